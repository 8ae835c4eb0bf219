"""`validate`: anyone's plans against the proved front."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from pmedian_opt.model.arrays import Floats
from pmedian_opt.model.errors import InputError, check_whole, counted
from pmedian_opt.model.instance import Instance, checked_p, fingerprint
from pmedian_opt.model.result import Result
from pmedian_opt.runtime.budget import Progress
from pmedian_opt.runtime.files import PathLike
from pmedian_opt.solving.baseline import KnownOptima
from pmedian_opt.solving.question import Question, checked_question
from pmedian_opt.validation.claims import wrong_claims
from pmedian_opt.validation.comparison import Comparison
from pmedian_opt.validation.plans import Row, Submission, read_plans
from pmedian_opt.validation.reference import (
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
    p: int | None = None,
    front: str | None = None,
    *,
    min_recall: float | None = None,
    min_precision: float | None = None,
    max_epsilon: float | None = None,
    min_hypervolume_ratio: float | None = None,
    reference: Result | PathLike | None = None,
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
    result_or_plans : Result, path, DataFrame, or a list or array of plans
        A plan is a sequence of site ids, a mask over the sites, or a dict with ``sites`` and,
        optionally, ``scenarios`` and the claimed ``expected_regret``, ``max_regret`` and
        ``reliability``. A table has columns of those names.
    p, front, alpha, min_reliability, regret : optional
        The problem, as for `solve`. Those left out are taken from the result or the reference.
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
    submission = read_plans(result_or_plans, scorer, known_p, encoding, decimal)
    _check_same_data(submission.stated, instance)
    stated = {**(vars(saved) if saved else {}), **submission.stated}
    p = _p_of(instance, stated.get("p") if p is None else p, submission.rows)
    question = _question(stated, front, alpha, min_reliability, regret)
    scorer.relative = question.regret == "relative"
    if saved is not None:
        check_fits(saved, instance, p, question)
    rows, scored, invalid = _scored(scorer, submission.rows, p, question.front)

    result = saved or proved_reference(instance, p, question, optima, time_limit, jobs, progress)
    from_file = saved is not None or optima is not None
    points = rescored(scorer, result, saved is not None)
    lower, upper = bracket(scorer, result, points + scored, from_file)
    proved = result.status == "optimal"
    comparison = Comparison(scorer, question, scored, points, result.gap, lower, upper)
    wrong, notes = _false_claims(scorer, submission, rows, scored, lower, upper)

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
        front=question.front,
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
    p: int | None = None,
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


def _check_same_data(stated: Mapping[str, Any], instance: Instance) -> None:
    """A result for other data is a slip in the call, and not a fault of its method."""
    if "fingerprint" not in stated or "p" not in stated:
        return
    remedy = "read the instance with the options that the result was solved with"
    if stated["fingerprint"] != fingerprint(instance, check_whole("p", stated["p"], 1)):
        raise InputError(
            "the result is for other demand, distances, sites or constraints (the fingerprint "
            f"differs); {remedy}"
        )
    try:
        theirs = [scenario["probability"] for scenario in stated["scenarios"]]
        same = np.allclose(theirs, instance.probabilities, 1e-12, 0)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError("the result is damaged: its scenarios cannot be read") from error
    if not same:
        raise InputError(f"the result is for other probabilities; {remedy}")


def _p_of(instance: Instance, p: int | None, rows: list[Row]) -> int:
    sizes = {len(row.sites) for row in rows}
    if p is None and instance.default_p is None and len(sizes) == 1:
        p = sizes.pop() or None
    return checked_p(instance, p)


def _question(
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


def _false_claims(
    scorer: Scorer,
    submission: Submission,
    rows: list[Row],
    scored: list[Scored],
    lower: Floats,
    upper: Floats,
) -> tuple[list[dict[str, Any]], list[str]]:
    """The wrong claims, and notes. A result's claims are read in the terms that it states."""
    stated, notes = submission.stated, []
    asked = "relative" if scorer.relative else "absolute"
    if stated.get("regret", asked) != asked:
        notes.append(f"The result sought {stated['regret']} regret, but is judged by {asked}.")
        scorer = copy.copy(scorer)
        scorer.relative = not scorer.relative
    if "baselines" in stated:
        try:
            baselines = np.array(stated["baselines"], np.float64).reshape(upper.shape)
        except (TypeError, ValueError) as error:
            raise InputError(f"the result is damaged: it needs {len(upper)} baselines") from error
        if not np.isfinite(baselines).all():
            raise InputError("the result is damaged: a baseline is not a finite number")
        differs = (abs(baselines - upper) > scorer.cost_slack(upper)).any()
        # One that says it measures from the optima is held to the real ones.
        if differs and stated.get("baseline") != "optimum":
            lower = upper = baselines
            notes.append(
                "The result measures regret from other values than the best costs known. Its "
                "claims are checked against its own values, and its plans against the best."
            )
    if (lower < upper).any() and any(row.claims for row in rows):
        notes.append(
            "The optima are not proved, so a claimed regret counts as wrong only if no optima "
            "within their bounds give it."
        )
    wrong = [
        {
            "row": row.number,
            "sites": scorer.site_ids(plan.plan),
            "objective": name,
            "claimed": row.claims[name],
            "actual": actual,
        }
        for row, plan in zip(rows, scored, strict=True)
        for name, actual in wrong_claims(scorer, row.claims, plan, lower, upper)
    ]
    return wrong, notes
