"""The question that plans are judged on: the call's own words, and then what a result states."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pmedian_opt.model import fields
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, fingerprint, terms_of
from pmedian_opt.model.questions import asking, for_curve, other_question, settled
from pmedian_opt.model.sizes import P, Sizes, checked_sizes
from pmedian_opt.model.terms import FEWEST, Least, Terms
from pmedian_opt.solving.question import Question, checked_question
from pmedian_opt.validation.plans import Row


def stated_question(stated: Mapping[str, Any]) -> tuple[Terms, Least | None]:
    try:
        return fields.question(dict(stated)), fields.least(dict(stated))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the result is damaged: its question cannot be read ({error})") from error


def check_same_data(
    stated: Mapping[str, Any], instance: Instance, p: Sizes | str, against: str | None
) -> None:
    """A result for other data is a slip in the call, and not a fault of its method."""
    remedy = "read the instance with the options that the result was solved with"
    (terms, least), (instance, sought) = stated_question(stated), asking(instance, p)
    instance = for_curve(instance, stated.get("against"))
    if sought == "max_distance":
        least = least or Least(sought, terms.cap, 0.0)
    instance = settled(instance, least if sought else None)
    if against not in (None, theirs := stated.get("against", against)):
        raise InputError(f"the curve is against {theirs}, not {against}; leave --against out")
    if stated.get("against") == "coverage" and terms.within not in (None, instance.within):
        raise InputError(f"the curve is for --within {terms.within:g}; {remedy}")
    if "fingerprint" not in stated or "p" not in stated:
        # An exported table has no fingerprint, but may state its question.
        ours = terms_of(instance)
        # A workbook keeps fewer digits of a cap.
        same_cap = terms.max_distance is None or math.isclose(terms.cap, ours.cap, rel_tol=1e-14)
        if "question" in stated and not (
            same_cap and terms.beyond_distance() == ours.beyond_distance()
        ):
            raise InputError(f"the table is for {other_question(terms, instance)}; {remedy}")
        return
    try:
        sizes = fields.sizes(dict(stated))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the result is damaged: {error}") from error
    if stated["fingerprint"] != fingerprint(instance, sizes):
        raise InputError(f"the result is for {other_question(terms, instance)}; {remedy}")
    try:
        chances = stated.get("probabilities") or [s["probability"] for s in stated["scenarios"]]
        same = np.allclose(chances, instance.probabilities, 1e-12, 0)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError("the result is damaged: its scenarios cannot be read") from error
    if not same:
        raise InputError(f"the result is for other probabilities; {remedy}")


def asked_p(
    instance: Instance, p: P | None, stated: Mapping[str, Any], rows: list[Row], against: str | None
) -> Sizes | str:
    if p is None:
        least = stated_question(stated)[1]
        p = FEWEST if least is not None and least.of == "p" else stated.get("p")
        p = stated.get("p_range") if p is None else p
    sizes = {len(row.sites) for row in rows} - {0}
    if p is None and against == "sites" and sizes:
        p = min(sizes), max(sizes)
    if p is None and instance.default_p is None and len(sizes) == 1:
        p = sizes.pop()
    if isinstance(p, str) and p == FEWEST:
        return FEWEST
    return checked_sizes(instance, p, each=against == "sites")


def asked_front(
    stated: Mapping[str, Any],
    front: str | None,
    alpha: float | None,
    min_reliability: float | None,
    regret: str | None,
) -> Question:
    if alpha is None:
        front = stated.get("front") if front is None else front
        if min_reliability is None and front == stated.get("front"):
            alpha, min_reliability = stated.get("alpha"), stated.get("min_reliability")
    regret = stated.get("regret", "absolute") if regret is None else regret
    return checked_question(front, alpha, min_reliability, regret)
