"""`validate`: anyone's plans against the proved front."""

from typing import Any

import numpy as np

from pmedian_opt.model.errors import InputError, counted
from pmedian_opt.model.instance import Instance, asking, settled
from pmedian_opt.model.result import Result
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.runtime.files import PathLike
from pmedian_opt.solving.baseline import KnownOptima
from pmedian_opt.validation.asked import asked_front, asked_p, check_same_data
from pmedian_opt.validation.claims import false_claims
from pmedian_opt.validation.comparison import Comparison
from pmedian_opt.validation.curves import CurveScorer
from pmedian_opt.validation.least import check_least
from pmedian_opt.validation.plans import Row, read_plans
from pmedian_opt.validation.reference import (
    Reference,
    Scored,
    bracket,
    check_fits,
    loaded_reference,
    proved_reference,
    rescored,
)
from pmedian_opt.validation.scoring import InvalidPlan, Scorer
from pmedian_opt.validation.thresholds import checked_thresholds, judge
from pmedian_opt.validation.verdict import Validation


def validate(
    instance: Instance,
    result_or_plans: Any,
    p: int | str | None = None,
    front: str | None = None,
    *,
    against: str | None = None,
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
    encoding: str | None = None,
    decimal: str | None = None,
) -> Validation:
    """Score plans again from the data, and compare them with the exact front.

    Parameters
    ----------
    instance : Instance
    result_or_plans : Result, Tradeoff, path, DataFrame, or a list or array of plans
        A plan is a sequence of site ids, a mask over the sites, or a dict with ``sites`` and,
        optionally, ``scenarios`` and the claimed ``expected_regret``, ``max_regret`` and
        ``reliability``. A table has columns of those names.
    p, front, alpha, min_reliability, regret : optional
        The problem, as for `solve`. Those left out are taken from the result or the reference.
    against : str, optional
        Judge by this curve of `tradeoff`, in place of a front. A plan then claims its
        ``expected_cost`` and ``value``. A Tradeoff states its own.
    min_recall, min_precision, max_epsilon, min_hypervolume_ratio : float, optional
        Thresholds for `Validation.passed`. Without any, only bad plans and claims fail.
    reference : Result or path, optional
        A saved front of this instance, used in place of a new proof.
    optima : Optima, Result, path or sequence of K numbers, optional
        The scenario optima, for the proof.
    time_limit, jobs, progress
        For the proof, as in `solve`.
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
    known_p = p or (saved.p if saved else instance.default_p)
    submission = read_plans(result_or_plans, scorer, known_p, encoding, decimal, against)
    stated = {**(saved.to_dict() if saved else {}), **submission.stated}
    p = asked_p(instance, p, stated, submission.rows)
    check_same_data(submission.stated, instance, p, against)
    if against := against or stated.get("against"):
        _refuse(front=front, alpha=alpha, min_reliability=min_reliability, regret=regret)
        _refuse(optima=optima)
    question = asked_front({} if against else stated, front, alpha, min_reliability, regret)
    instance, sought = asking(instance, p)
    search = {"time_limit": time_limit, "jobs": jobs, "progress": progress}
    result = saved or proved_reference(instance, p, question, against, optima, **search)
    if sought is not None:
        check_least(instance, sought, result, (row.sites for row in submission.rows))
        instance = settled(instance, result.least)
    p = result.p if isinstance(p, str) else p
    if saved is not None:
        check_fits(saved, instance, p, question, against)
    scorer.relative = question.regret == "relative"
    scorer = CurveScorer(instance, against) if against else scorer.asked(instance)
    rows, scored, invalid = _scored(scorer, submission.rows, p, question.front)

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
    if result.least is not None and result.least.gap:
        failures.append(f"the least {result.least.of} is not proved; allow more time")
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
        front="tradeoff" if against else question.front,
        against=against,
        p=p,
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
    p: int | str | None = None,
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
        raise InputError(f"{name} belongs to a front of regrets, not to a curve; leave it out")


def _scored(
    scorer: Scorer, rows: list[Row], p: int, front: str
) -> tuple[list[Row], list[Scored], list[dict[str, Any]]]:
    """The rows that are plans, their scores, and a report on each of the others."""
    valid, scored, invalid = [], [], []
    for row in rows:
        try:
            plan = scorer.plan(row.sites, p)
            chosen = row.scenarios is not None or front == "robust"
            kept = scorer.kept(row.scenarios) if chosen else None
            if front == "robust" and kept is not None and not kept.all():
                raise InvalidPlan("the robust front keeps every scenario; is another front meant?")
            scored.append(Scored(plan, scorer.costs(plan), kept))
            valid.append(row)
        except InvalidPlan as error:
            sites = tuple(scorer.site_id(name) for name in row.sites)
            invalid.append({"row": row.number, "sites": sites, "reason": str(error)})
    return valid, scored, invalid
