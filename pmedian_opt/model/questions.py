"""The question that a call puts to an instance: what it implies, and how another differs."""

from typing import Any

from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, with_terms
from pmedian_opt.model.terms import (
    ADDED,
    APART,
    FEWEST,
    LEAST,
    SPLIT,
    WHOLE,
    Least,
    Terms,
)


def for_curve(instance: Instance, against: str | None) -> Instance:
    """Opening costs that are one figure of a curve are no part of the other."""
    if against != "opening-cost":
        return instance
    if instance.opening_cost is None:
        raise InputError("--against opening-cost needs --opening-cost, a column or a number")
    if instance.rate == 0:
        raise InputError("--rate is 0, so every plan of the curve would cost nothing; raise it")
    return with_terms(instance, opening=APART)


def for_fewest(instance: Instance) -> Instance:
    """The question that ``p="fewest"`` asks: `within` alone is a wish to cover all demand."""
    terms = instance._terms
    if terms.max_distance == LEAST:
        raise InputError(
            "-p fewest and --max-distance least each need the other to be fixed; give one as a "
            "number, or use tradeoff to see what a shorter longest trip costs"
        )
    filling = terms.assignment is not None and terms.needs_routes
    if terms.max_distance is None and terms.within is None and not filling:
        raise InputError(
            "-p fewest needs something to achieve; give --within, with --min-coverage for less "
            "than all the demand, or --max-distance, or --capacity with no --unserved-cost"
        )
    share = terms.min_coverage
    if share is None and terms.max_distance is None and terms.within is not None:
        share = 1.0
    unsaid = share is not None and terms.measure is None and terms.power is None
    unsaid = unsaid and terms.unserved_cost is None
    return with_terms(instance, min_coverage=share, measure="coverage" if unsaid else terms.measure)


def asking(instance: Instance, p: object) -> tuple[Instance, str | None]:
    """The instance as `p` asks it, and the name of the term that is yet to be found, if any."""
    if isinstance(p, str) and p == FEWEST:
        return for_fewest(instance), "p"
    return instance, "max_distance" if instance.max_distance == LEAST else None


def settled(instance: Instance, least: Least | None) -> Instance:
    """The instance that was solved, once ``fewest`` or ``least`` had this answer."""
    if least is None:
        return instance
    if least.of == "p":
        return for_fewest(instance)
    return (
        with_terms(instance, max_distance=least.value)
        if instance.max_distance == LEAST
        else instance
    )


def other_question(saved: Terms, instance: Instance) -> str:
    """What a file with these terms and another fingerprint is for."""
    theirs, ours = saved.beyond_distance(), instance._terms.beyond_distance()
    if saved.max_distance not in (None, instance.max_distance):
        theirs["max_distance"] = saved.max_distance
        ours |= {} if instance.max_distance is None else {"max_distance": instance.max_distance}
    if theirs == ours:
        costs = "opening costs, " if saved.opening else ""
        costs += "capacities, loads, " if saved.assignment else ""
        return f"other demand, distances, {costs}sites or constraints (the fingerprint differs)"

    def flags(terms: dict[str, Any]) -> str:
        opening = {ADDED: "opening costs in the cost", APART: "opening costs outside the cost"}
        opening |= {WHOLE: "capacities", SPLIT: "capacities and --split"}
        stated = (
            opening[value]
            if name in ("opening", "assignment")
            else f"--{name.replace('_', '-')} {value}"
            for name, value in terms.items()
        )
        return " ".join(text.removesuffix(".0") for text in stated) or "the total distance"

    return f"another question ({flags(theirs)}, not {flags(ours)})"
