"""The two formulations of a step's distances: cuts, and the published assignment block."""

import numpy as np

from pmedian_opt.core.problem import Problem
from pmedian_opt.exact.milp.box import Box, Step
from pmedian_opt.exact.milp.cuts import client_columns, joined, with_side_rows
from pmedian_opt.exact.milp.program import MARGIN, Program
from pmedian_opt.exact.milp.relaxation import Relaxation
from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.runtime.budget import Budget

# Beside distance cuts, HiGHS's own cuts cost more than they save.
_LEAN = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
}
# Each pair of a client and a site takes a column, a row and about a kilobyte inside HiGHS.
_MOST_PAIRS = 1_000_000


def cuts_program(
    relaxation: Relaxation, step: Step, state: Ints, known: Ints, budget: Budget
) -> Program:
    """The MILP on the sites that the LP left, with its cuts and those of the `known` plans."""
    problem, columns = relaxation.problem, relaxation.neighbours.columns
    program = Program(problem, step.box, relaxation.sites, state, columns, known, budget)
    program.milp.options.update(_LEAN)
    neighbours = program.neighbours
    # Each missing cut can cost a whole solve, so those next to the LP's radii go in at once.
    likely = neighbours.around(relaxation.radius, 2, 3)
    edge = _exclude_edge(program, step.box, known)
    program.add_cuts(joined(relaxation.cuts, likely, *map(neighbours.of_plan, edge)))
    program.add_covers(relaxation.covers)
    return program


def assignment_program(
    problem: Problem, step: Step, known: Ints, budget: Budget, least_mass: float | None = None
) -> Program:
    """The published MILP, with one block for all the scenarios that share distances."""
    columns = client_columns(problem, with_side_rows(problem, np.flatnonzero(step.box.kept)))
    if len(columns) * problem.sites > _MOST_PAIRS:
        raise InputError(
            f"the assignment formulation needs {len(columns) * problem.sites:,} variables here "
            f"(the limit is {_MOST_PAIRS:,}); use the formulation cuts"
        )
    sites, free = np.arange(problem.sites), np.zeros(problem.sites, np.int64)
    program = Program(problem, step.box, sites, free, columns, known, budget, least_mass)
    program.add_assignment()
    if least_mass is None:
        _exclude_edge(program, step.box, known)
    else:
        for plan in np.unique(known, axis=0):
            program.exclude(plan)
    return program


def _exclude_edge(program: Program, box: Box, known: Ints) -> Ints:
    """Exclude the known plans that the margin lets in, and return those that nearly get in."""
    known = np.unique(known, axis=0)
    costs = program.problem.costs(known)
    for plan in known[box.holds(costs, 4 * MARGIN)]:
        program.exclude(plan)
    return known[box.holds(costs, 1e-3)]
