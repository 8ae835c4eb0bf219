"""``fewest`` and ``least``: what a plan from outside says of the value that was found."""

from collections.abc import Iterable

import numpy as np

from pmedian_opt.model.arrays import Id
from pmedian_opt.model.document import Stored
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.terms import FEWEST, LEAST
from pmedian_opt.validation.reference import ProofError
from pmedian_opt.validation.scoring import InvalidPlan, Scorer

FLAGS = {"p": f"-p {FEWEST}", "max_distance": f"--max-distance {LEAST}"}


def check_least(
    instance: Instance, sought: str, proof: Stored, plans: Iterable[Iterable[Id]]
) -> None:
    """No feasible plan may do with less. The instance's cap is yet to be settled."""
    least, sizes, scorer = proof.least, proof._sizes, Scorer(instance)
    if least is None or least.of != sought:
        raise InputError(
            f"the saved file was not solved with {FLAGS[sought]}; give its {sought} as a number"
        )
    for ids in map(tuple, plans):
        # A smaller plan can be filled up, unless the budget does not pay for that.
        too_few = sought != "p" and instance.budget is not None and len(ids) < sizes.least
        if not ids or too_few or len(ids) > sizes.most:
            continue
        try:
            scorer.costs(plan := scorer.plan(ids, len(ids)))
        except InvalidPlan:
            continue
        needs = (
            len(plan)
            if least.of == "p"
            else scorer.longest(plan, float(np.nextafter(least.value, 0)))
        )
        fact = f"the plan {list(scorer.site_ids(plan))} does with a {least.of} of {needs:.15g}"
        if needs < least.lower_bound:
            raise ProofError(f"{fact}, under the proved bound of {least.lower_bound:.15g}")
        if needs < least.value:
            raise InputError(
                f"{fact}, and the search for {FLAGS[least.of]} stopped at {least.value:.15g}; "
                "allow it more time, or give the number"
            )
