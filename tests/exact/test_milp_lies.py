"""A HiGHS that lies may cost time, but it brings no false proof."""

from types import SimpleNamespace

import numpy as np
import pytest

from pmedian_opt.core.goal import FRONTS
from pmedian_opt.exact import milp
from pmedian_opt.exact.milp import child, formulations, highs
from pmedian_opt.exact.milp.box import Box, Verdict
from pmedian_opt.runtime.budget import Budget
from tests.exact.test_milp import formulation, poor_archive, poor_brackets, rescored  # noqa: F401
from tests.random_cases import random_case, true_front

pytestmark = pytest.mark.milp


def infeasible(_):
    return highs.Outcome("kInfeasible", [])


def first_plan_is_optimal(truth):
    return highs.Outcome("kOptimal", truth.solutions[:1], 1e30) if truth.solutions else truth


def stopped_with_a_high_bound(_):
    return highs.Outcome("kTimeLimit", [], 1e30)


@pytest.fixture
def tell(monkeypatch):
    """Have the first solves, the second ones or both tell a lie. Returns the truths behind it."""
    run, truths = highs.run_milp, []

    def install(lie, when=(False,)):
        def lying(model, budget, columns, second=False):
            truth = run(model, budget, columns, second)
            if second not in when:
                return truth
            truths.append(truth.status)
            return lie(truth)

        monkeypatch.setattr(highs, "run_milp", lying)
        return truths

    return install


@pytest.mark.parametrize("formulation", ["milp", "assignment"], indirect=True)
@pytest.mark.parametrize(
    ("lie", "when"),
    [(infeasible, [False]), (infeasible, [True]), (first_plan_is_optimal, [False, True])],
)
def test_optima_and_fronts_survive(lie, when, tell, formulation):  # noqa: F811
    truths = tell(lie, when)
    for kind in ("rich", "ties"):
        case = random_case(kind, 0)
        brackets = poor_brackets(case)
        milp.prove_optima(brackets, Budget(), formulation=formulation)
        assert brackets.lower.tolist() == brackets.upper.tolist() == case.optima
        for front in FRONTS:
            archive = poor_archive(case, front)
            assert milp.prove_front(archive, Budget(), formulation=formulation) == 0
            assert rescored(case, front, archive) == true_front(kind, 0, front)
    assert truths


def test_the_bound_of_a_stopped_solve_is_not_taken(tell):
    tell(stopped_with_a_high_bound)
    brackets = poor_brackets(random_case("rich", 0))
    milp.prove_optima(brackets, Budget(), formulation="assignment")
    assert not brackets.lower.any()


@pytest.mark.parametrize("least_mass", [None, 1.0])
def test_a_known_plan_outweighs_both_solves(least_mass, tell):
    tell(infeasible, [False, True])
    brackets = poor_brackets(random_case("rich", 0))
    problem, known = brackets.problem, brackets.plans[:1]
    costs, ones = problem.costs(known)[0], np.ones(problem.scenarios)

    def verdict(level):
        step = SimpleNamespace(box=Box(0 * ones, ones, ones, ones > 0, level))
        program = formulations.assignment_program(problem, step, known, Budget(), least_mass)
        return program.solve(step)

    edge = costs.min() if least_mass else costs.max()
    assert (verdict(edge), verdict(edge - 1)) == (Verdict.UNDECIDED, Verdict.EMPTY)


def test_the_second_solve_has_other_settings_that_highs_accepts(monkeypatch):
    solve, seen = child.solve, []
    monkeypatch.setattr(child, "solve", lambda task, *rest: (seen.append(task), solve(task, *rest)))
    milp.prove_optima(poor_brackets(random_case("rich", 0)), Budget(), formulation="assignment")
    first, second = (options for _, options, _ in seen[-2:])
    changed = {name: value for name, value in second.items() if first.get(name) != value}
    assert set(changed) - {"objective_bound"} == {
        "presolve",
        "random_seed",
        "simplex_scale_strategy",
    }
    solver = highs.new_solver()
    assert {solver.setOptionValue(*option).name for option in changed.items()} == {"kOk"}
