"""`validate`: anyone's plans against the proved front."""

from dataclasses import replace
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Ints
from pmedian_opt.model.errors import InputError, check_choice, check_whole, counted
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.questions import asking, for_curve, settled
from pmedian_opt.model.result import Result
from pmedian_opt.model.sizes import P, Sizes, with_added
from pmedian_opt.model.tradeoff import AGAINST
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.runtime.files import PathLike
from pmedian_opt.solving.baseline import KnownOptima
from pmedian_opt.solving.run import AUTO_SECONDS
from pmedian_opt.validation.asked import asked_front, asked_p, check_same_data
from pmedian_opt.validation.claims import false_claims
from pmedian_opt.validation.comparison import Comparison
from pmedian_opt.validation.curves import CurveScorer, RankScorer
from pmedian_opt.validation.given import given_shares, shares_of
from pmedian_opt.validation.least import check_least
from pmedian_opt.validation.plans import Row, Submission, read_plans
from pmedian_opt.validation.reference import (
    Reference,
    Scored,
    bracket,
    check_fits,
    loaded_reference,
    proved_ranks,
    proved_reference,
    rescored,
)
from pmedian_opt.validation.scoring import InvalidPlan, Scorer
from pmedian_opt.validation.thresholds import checked_thresholds, judge
from pmedian_opt.validation.verdict import Validation


def validate(
    instance: Instance,
    result_or_plans: Any,
    p: P | None = None,
    front: str | None = None,
    *,
    add: P | None = None,
    against: str | None = None,
    differ: int | None = None,
    min_recall: float | None = None,
    min_precision: float | None = None,
    max_epsilon: float | None = None,
    min_hypervolume_ratio: float | None = None,
    reference: Reference | PathLike | None = None,
    optima: KnownOptima | None = None,
    alpha: float | None = None,
    min_reliability: float | None = None,
    regret: str | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    assigned: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Validation:
    """Score plans again from the data, and compare them with the exact front.

    Parameters
    ----------
    instance : Instance
    result_or_plans : Result, Tradeoff, Alternatives, path, DataFrame, or a list or array of plans
        A plan is a sequence of site ids, a mask over the sites, or a dict with ``sites`` and,
        optionally, ``scenarios`` and the claimed ``expected_regret``, ``max_regret`` and
        ``reliability``. A table has columns of those names.
    p, add, front, alpha, min_reliability, regret : optional
        The problem, as for `solve`. Those left out are taken from the result or the reference.
    against : str, optional
        Judge by this curve of `tradeoff`, in place of a front. A plan then claims its
        ``expected_cost`` and ``value``. A Tradeoff states its own.
    differ : int, optional
        Judge the rows as a list of `alternatives`: each must be the best that can follow those
        before it. Its ``value`` is its place. Alternatives state their own.
    min_recall, min_precision, max_epsilon, min_hypervolume_ratio : float, optional
        Thresholds for `Validation.passed`. Without any, only bad plans and claims fail.
    reference : Result or path, optional
        A saved front of this instance, used in place of a new proof.
    optima : Optima, Result, path or sequence of K numbers, optional
        The scenario optima, for the proof.
    time_limit, jobs, progress
        For the proof, as in `solve`.
    assigned : path, DataFrame or mapping from client to site, optional
        With capacities and one plan: who goes where, which must fit and be a cheapest way. The
        assignments in a result are checked in the same way.
    encoding, decimal : str, optional
        Of a plans file, as in `read`.

    Returns
    -------
    Validation

    Raises
    ------
    ProofError
        If a plan beats what was proved.
    KeyboardInterrupt
        On Ctrl-C, so that an interrupted gate never passes.
    """
    thresholds = checked_thresholds(
        min_recall=min_recall,
        min_precision=min_precision,
        max_epsilon=max_epsilon,
        min_hypervolume_ratio=min_hypervolume_ratio,
    )
    if reference is not None and optima is not None:
        raise InputError("a reference holds its own optima; give reference or optima, not both")
    scorer, saved = Scorer(instance), loaded_reference(reference)
    p = with_added(instance, p, add)
    known_p = p or (saved.p if saved else instance.default_p)
    submission = read_plans(
        result_or_plans, scorer, known_p, encoding, decimal, bool(against or differ)
    )
    stated = {**(saved.to_dict() if saved else {}), **submission.stated}
    asked = asked_p(instance, p, stated, submission.rows, against or stated.get("against"))
    check_same_data(submission.stated, instance, asked, against)
    against, differ = (
        against or stated.get("against"),
        stated.get("differ") if differ is None else differ,
    )
    curve = against is not None or differ is not None
    if curve:
        _refuse(front=front, alpha=alpha, min_reliability=min_reliability, regret=regret)
        _refuse(optima=optima)
    if against is not None:
        check_choice("against", against, AGAINST)
    if differ is not None and (against is not None or saved is not None):
        raise InputError(
            "alternatives are proved afresh, each after the rows before it; "
            f"leave {'--against' if saved is None else 'the reference'} out"
        )
    question = asked_front({} if curve else stated, front, alpha, min_reliability, regret)
    instance, sought = asking(for_curve(instance, against), asked)
    search = {"time_limit": time_limit, "jobs": jobs, "progress": progress}
    result: Reference
    if differ is not None:
        result = proved_ranks(instance, asked, 1, differ, [], **search)
    else:
        result = saved or proved_reference(instance, asked, question, against, optima, **search)
    least = result.least
    if sought is not None:
        check_least(instance, sought, result, (row.sites for row in submission.rows))
        instance = settled(instance, least)
    sizes = result._sizes if isinstance(asked, str) else asked
    if saved is not None:
        check_fits(saved, instance, sizes, question, against)
    scorer.relative = question.regret == "relative"
    if differ is not None:
        scorer = RankScorer(instance, differ)
    else:
        scorer = CurveScorer(instance, against) if against else scorer.asked(instance)
    scorer.seconds = AUTO_SECONDS if time_limit is None else time_limit
    if assigned is not None and len({frozenset(row.sites) for row in submission.rows}) > 1:
        raise InputError("an assignment belongs to one plan, but there are several; give one")
    rows, scored, invalid = _scored(scorer, submission, assigned, sizes, question.front)
    if differ is not None:
        count = max(check_whole("count", stated.get("count", 1), 1), len(submission.rows))
        result = proved_ranks(instance, sizes, count, differ, [s.plan for s in scored], **search)
    if isinstance(scorer, CurveScorer) and scorer.by_place:
        question = replace(question, front="robust-reliable")

    points = rescored(scorer, result, saved is not None)
    lower = upper = np.zeros(len(instance.scenarios))
    if isinstance(result, Result):
        lower, upper = bracket(scorer, result, points + scored, not (saved is optima is None))
    proved = result.status == "optimal"
    comparison = Comparison(scorer, question, scored, points, result.gap, lower, upper)
    wrong, notes = false_claims(scorer, submission, rows, scored, lower, upper)

    judged = len(comparison.judged) + len(invalid)
    measures = comparison.measures() | {"precision": len(comparison.on_front) / max(judged, 1)}
    exact = {name: (value, value) for name, value in measures.items()}
    failures, undecided = judge(thresholds, exact if proved else comparison.ranges(judged))
    for entries, fault in ((wrong, "wrong claim"), (invalid, "invalid plan")):
        if entries:
            failures.insert(0, counted(len(entries), fault))
    if left_out := len(scored) - len(comparison.judged):
        floor = question.alpha or question.min_reliability
        notes.append(f"Left out: {counted(left_out, 'row')} with a reliability under {floor}.")
    if not judged:
        failures.append("no row is reliable enough to be judged")
    if scorer.unproved:
        failures.append("the cheapest assignment of some plans is not proved; allow more time")
    if least is not None and least.gap:
        failures.append(f"the least {least.of} is not proved; allow more time")
    if not proved:
        gap = "no gap is proved" if result.gap is None else f"its gap is {result.gap:.3%}"
        notes.append(
            f"The reference is not proved ({result.status}; {gap}). The figures are against the "
            "best points known, and a threshold is met only where the gap shows it."
        )
    missed = tuple(comparison.missed())
    if missed and not (thresholds or failures):
        notes.append("No threshold, such as a least recall, is set, so missed points do not fail.")
    return Validation(
        passed=not failures,
        failures=tuple(failures),
        undecided=tuple(undecided),
        front="tradeoff" if against else "alternatives" if curve else question.front,
        against=against,
        p=sizes.fixed,
        p_range=sizes.span,
        regret=question.regret,
        reference_status=result.status,
        reference_gap=result.gap,
        rows=judged,
        on_front=len(comparison.on_front),
        front_size=comparison.front_size,
        missed=missed,
        dominated=tuple({"row": rows[t].number} | entry for t, entry in comparison.dominated()),
        invalid=tuple(invalid),
        wrong_claims=tuple(wrong),
        notes=(*submission.notes, *notes),
        **measures,
    )


def assert_front(
    instance: Instance,
    result_or_plans: Any,
    p: P | None = None,
    front: str | None = None,
    **options: Any,
) -> Validation:
    """`validate` for a test: raise AssertionError, with a table of what was missed, on failure.

    Where no threshold is given, it asks for the whole front: ``min_recall=1``.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    limits = ("min_recall", "min_precision", "max_epsilon", "min_hypervolume_ratio")
    if all(options.get(name) is None for name in limits):
        options["min_recall"] = 1.0
    validation = validate(instance, result_or_plans, p, front, **options)
    if not validation.passed:
        raise AssertionError(str(validation))
    return validation


def _refuse(**options: Any) -> None:
    for name in (name for name, value in options.items() if value is not None):
        raise InputError(
            f"{name} belongs to a front of regrets, not to a curve or a list; leave it out"
        )


def _scored(
    scorer: Scorer, submission: Submission, assigned: Any, p: Sizes, front: str
) -> tuple[list[Row], list[Scored], list[dict[str, Any]]]:
    """The rows that are plans, their scores, and a report on each of the others."""
    valid, scored, invalid = [], list[Scored](), []
    for row in submission.rows:
        try:
            plan = scorer.plan(row.sites, p)
            chosen = row.scenarios is not None or front == "robust"
            kept = scorer.kept(row.scenarios) if chosen else None
            if front == "robust" and kept is not None and not kept.all():
                raise InvalidPlan("the robust front keeps every scenario; is another front meant?")
            costs = scorer.costs_in_turn(plan, len(scored) + 1, (each.plan for each in scored))
            _check_assignment(scorer, plan, row, submission, assigned)
            scored.append(Scored(plan, costs, kept))
            valid.append(row)
        except InvalidPlan as error:
            sites = tuple(scorer.site_id(name) for name in row.sites)
            invalid.append({"row": row.number, "sites": sites, "reason": str(error)})
    return valid, scored, invalid


def _check_assignment(
    scorer: Scorer, plan: Ints, row: Row, submission: Submission, assigned: Any
) -> None:
    """One that comes with the plan must fit, and cost no more than the cheapest."""
    if assigned is not None:
        shares = given_shares(assigned, scorer.instance, plan)
    elif scorer.assigns and (parts := submission.parts.get(row.sites)) is not None:
        if parts.slot.shape[1:] != scorer.instance.demand.shape:
            raise InvalidPlan("its assignment is for other clients or scenarios")
        order = np.argsort([scorer.sites[site] for site in row.sites])
        shares = shares_of(parts, len(plan))[..., np.append(order, len(plan))]
    else:
        return
    costs, least = (scorer.costs_under(plan, each) for each in (shares, scorer.shares(plan)))
    for k in np.flatnonzero(costs > least + scorer.cost_slack(least)).tolist():
        raise InvalidPlan(
            f"its assignment costs {costs[k]:,.15g} in scenario {scorer.instance.scenarios[k]!r}, "
            f"but one that costs {least[k]:,.15g} fits too"
        )
