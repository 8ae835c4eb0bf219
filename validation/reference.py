"""The optima and the front that plans are judged by, re-scored before they are trusted."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.model.errors import InputError
from pmedian_opt.model.instance import Instance, fingerprint
from pmedian_opt.model.questions import other_question
from pmedian_opt.model.result import Outcome, Result
from pmedian_opt.model.sizes import Sizes
from pmedian_opt.model.storage import load_points
from pmedian_opt.model.tradeoff import Alternatives, Plans, scenarios_of
from pmedian_opt.runtime.files import PathLike
from pmedian_opt.runtime.interrupts import CtrlC
from pmedian_opt.solving import solve, tradeoff
from pmedian_opt.solving.baseline import KnownOptima
from pmedian_opt.solving.choices import ranked
from pmedian_opt.solving.question import Question
from pmedian_opt.solving.run import start_run
from pmedian_opt.validation.scoring import InvalidPlan, Scorer

Reference = Result | Plans


class ProofError(RuntimeError):
    """A plan is better than what was proved best: a solver is wrong, or a saved file was edited."""

    def __str__(self) -> str:
        return (
            f"{super().__str__()}. If the proof came from a saved file, compute it again; "
            "otherwise this is a bug in pmedian-opt, so please report it with the data"
        )


@dataclass(frozen=True)
class Scored:
    """A feasible plan, its costs, and its kept scenarios, unless those are left to choose."""

    plan: Ints
    costs: Floats
    kept: Bools | None


def loaded_reference(reference: Reference | PathLike | None) -> Reference | None:
    if isinstance(reference, str | os.PathLike):
        return load_points(reference)
    if reference is not None and not isinstance(reference, Reference):
        raise InputError(
            f"the reference is a {type(reference).__name__}; give a Result or a saved result's path"
        )
    return reference


def proved_reference(
    instance: Instance,
    p: Sizes | str,
    question: Question,
    against: str | None,
    optima: KnownOptima | None,
    **search: Any,
) -> Reference:
    """The exact front, or as much of it as the time allows. Ctrl-C leaves no verdict."""
    with _to_the_end():
        result = (
            tradeoff(instance, p, against, **search)
            if against
            else solve(instance, p, **asdict(question), optima=optima, **search)
        )
    if isinstance(result, Result) and result.baseline == "given":
        for scenario, given in zip(result.scenarios, result.baselines, strict=True):
            if given < scenario.lower_bound * (1 - 1e-12):
                raise InputError(
                    f"the optimum given for scenario {scenario.name!r} is {given:.17g}, but no "
                    f"plan costs under {scenario.lower_bound:.17g}; correct it, or leave it out"
                )
    return result


def proved_ranks(
    instance: Instance, p: Sizes | str, count: int, differ: int, given: list[Ints], **search: Any
) -> Alternatives:
    """For each place, the best plan that could follow the given ones before it."""
    run = start_run(
        instance, p, "auto", fixed_for="a list of alternatives", tolerance=0.0, seed=0, **search
    )
    with _to_the_end():
        return ranked(run, count, differ, given=given)


@contextmanager
def _to_the_end() -> Iterator[None]:
    """A search answers Ctrl-C with what it has so far, and no verdict may rest on that."""
    with CtrlC() as ctrl_c:
        yield
    if ctrl_c.pressed:
        raise KeyboardInterrupt


def check_fits(
    reference: Reference, instance: Instance, p: Sizes, question: Question, against: str | None
) -> None:
    """Refuse a saved front that answers another question."""
    if fault := _mismatch(reference, instance, p, question, against):
        raise InputError(f"the reference is for {fault}; compute it again, or leave it out")
    optima = reference.scenarios if isinstance(reference, Result) else ()
    settled = all(s.lower_bound == s.optimum for s in optima)
    if (reference.status == "optimal") != (reference.gap == 0 and settled):
        raise _damage(f"the reference's gap contradicts its status, {reference.status}", True)
    if isinstance(reference, Plans):
        return
    floor = question.alpha or question.min_reliability or 0.0
    if max(point.reliability for point in reference.points) < floor - 1e-12:
        raise InputError(f"the reference has no point with a reliability of {floor}; leave it out")


def _mismatch(
    result: Reference, instance: Instance, p: Sizes, question: Question, against: str | None
) -> str | None:
    """What sets the result's problem apart from this one, if anything does."""
    if isinstance(result, Alternatives):
        return "a list of alternatives, which depends on how it broke its ties"
    if result._sizes != p:
        return f"p = {result._sizes}, not {p}"
    if result.fingerprint != fingerprint(instance, p):
        return other_question(result.question, instance)
    names, chances = scenarios_of(result)
    if list(map(str, names)) != list(map(str, instance.scenarios)):
        return "scenarios of other names"
    if not np.allclose(chances, instance.probabilities, 1e-14, 0):
        return "other probabilities"
    if (theirs := getattr(result, "against", None)) != against:
        kinds = (f"the curve against {name}" if name else "a front" for name in (theirs, against))
        return ", not ".join(kinds)
    if isinstance(result, Plans):
        same = against != "coverage" or result.question.within == instance.within
        return None if same else "another --within"
    if result.front != question.front:
        return f"the {result.front} front, not {question.front}"
    if result.regret != question.regret:
        return f"{result.regret} regret, not {question.regret}"
    floor = question.alpha or question.min_reliability or 0.0
    holds_it = result.alpha is None and (result.min_reliability or 0.0) <= floor
    if _cut(result) != _cut(question) and not holds_it:
        return f"{_cut(result)}, not {_cut(question)}"
    return None


def bracket(
    scorer: Scorer, outcome: Outcome, plans: list[Scored], saved: bool
) -> tuple[Floats, Floats]:
    """Each scenario's proved bound and best cost, which the plans may improve but not refute."""
    lower = np.array([scenario.lower_bound for scenario in outcome.scenarios])
    upper = np.empty(len(lower))
    for k, scenario in enumerate(outcome.scenarios):
        what = f"the optimum of scenario {scenario.name!r}"
        try:
            upper[k] = scorer.costs(scorer.plan(scenario.sites, outcome._sizes))[k]
        except InvalidPlan as error:
            raise _damage(f"{what} is no plan: {error}", saved) from error
        # With capacities, an unproved cost is only that of the best assignment that was found.
        excused = scorer.assigns and (scenario.lower_bound < scenario.optimum or scorer.unproved)
        if excused:
            upper[k] = min(upper[k], scenario.optimum)
        if abs(upper[k] - scenario.optimum) > scorer.cost_slack(upper[k]) and not excused:
            fault = f"{what} is stated as {scenario.optimum:.17g}, but costs {upper[k]:.17g}"
            raise _damage(fault, saved)
        if scenario.lower_bound == scenario.optimum:
            lower[k] = upper[k]
    for scored in plans:
        for k in np.flatnonzero(scored.costs < lower - scorer.cost_slack(lower)).tolist():
            raise ProofError(
                f"the plan {list(scorer.site_ids(scored.plan))} costs {scored.costs[k]:.17g} in "
                f"scenario {outcome.scenarios[k].name!r}, under the proved bound of {lower[k]:.17g}"
            )
        upper = np.minimum(upper, scored.costs)
    return np.minimum(lower, upper), upper


def rescored(scorer: Scorer, reference: Reference, saved: bool) -> list[Scored]:
    """The reference's points, after checking that their plans give the values that it states."""
    points, baselines = [], np.array(getattr(reference, "baselines", [0.0]))
    stated_points: Sequence[Any] = reference.points
    for number, point in enumerate(stated_points, 1):
        try:
            plan = scorer.plan(point.sites, reference._sizes)
            kept = scorer.kept(getattr(point, "scenarios", None))
            costs = scorer.costs_in_turn(plan, number)
        except InvalidPlan as error:
            raise _damage(f"point {number} of the reference is no plan: {error}", saved) from error
        actual = scorer.point(scorer.regrets(costs, baselines), kept)
        slack = scorer.shown(2 * scorer.slack(actual, baselines) + 1e-14 * actual)
        stated = [getattr(point, name) for name in scorer.objectives]
        shown = scorer.shown(actual)[: len(stated)]
        excused = scorer.assigns and (reference.status != "optimal" or scorer.unproved)
        if (abs(shown - stated) > slack[: len(stated)]).any() and not excused:
            fault = f"point {number} of the reference states {stated}, but its plan gives"
            raise _damage(f"{fault} {shown.tolist()}", saved)
        points.append(Scored(plan, costs, kept))
    return points


def _damage(fault: str, saved: bool) -> Exception:
    return InputError(f"{fault}; compute it again") if saved else ProofError(fault)


def _cut(asked: Result | Question) -> str:
    if asked.alpha is not None:
        return f"alpha = {asked.alpha}"
    if asked.min_reliability and asked.front != "robust":
        return f"min_reliability = {asked.min_reliability}"
    return "the whole front"
