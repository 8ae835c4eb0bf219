"""Scored rows beside a reference front: what is found, what is missed, and what is certain."""

from typing import Any, NamedTuple

import numpy as np

from pmedian_opt.model.arrays import Bools, Floats, Ints
from pmedian_opt.solving.question import Question
from pmedian_opt.validation import indicators
from pmedian_opt.validation.reference import ProofError, Scored
from pmedian_opt.validation.scoring import Scorer

# A gap is itself a rounded number.
_GAP_MARGIN = 1e-9


class Points(NamedTuple):
    """Points in the scorer's form, and the place of each one's plan in its list."""

    values: Floats
    owner: Ints


class Comparison:
    """The rows against the best front known, which is the true one if the `gap` is 0.

    Regret is measured from `upper`. The true optima lie between `lower` and `upper`.
    """

    def __init__(
        self,
        scorer: Scorer,
        question: Question,
        rows: list[Scored],
        reference: list[Scored],
        gap: float | None,
        lower: Floats,
        upper: Floats,
    ) -> None:
        self._scorer, self._question, self._front = scorer, question, question.front
        self._plans, self._gap, self._upper = reference + rows, gap, upper
        self._optima_proved = bool((lower == upper).all())
        self._first_row = len(reference)
        # The true values are no lower than the first set's, and no higher than the second's.
        low = self._points([scorer.regrets(plan.costs, upper) for plan in self._plans])
        high = low
        if not self._optima_proved:
            high = self._points([scorer.regret_ceilings(plan.costs, lower) for plan in self._plans])
        self._unlevelled = low.values
        levelled = scorer.levelled([low.values, high.values], upper)
        if question.alpha is not None:
            # Any reliability from alpha on answers the question equally well.
            for values in levelled:
                values[:, 2] = scorer.total
        self._low, self._high = Points(levelled[0], low.owner), Points(levelled[1], high.owner)
        self._ours: Bools = low.owner >= self._first_row
        self._check_not_beaten()

        values = self._low.values
        # The earliest of equal points, so that the reference's plans stand for the front.
        front = self._counted(values[indicators.non_dominated(values, self._front)])
        tied = np.flatnonzero(_among(self._counted(values), front))
        first = np.unique(self._counted(values[tied]), axis=0, return_index=True)[1]
        self._best = tied[np.sort(first)]
        ours, best = values[self._ours], values[self._best]
        self._found = _among(self._counted(best), self._counted(ours))
        owners = low.owner[self._ours] - self._first_row
        self.judged: Ints = np.unique(owners)  # the rows with a point in the part that is asked for
        self.on_front: Ints = np.unique(owners[_among(self._counted(ours), self._counted(best))])
        self.front_size = len(best)

    def measures(self) -> dict[str, float]:
        """The indicators that do not count rows."""
        ours, best = self._scorer.shown(self._low.values[self._ours]), self._best_shown()
        ours = ours[indicators.non_dominated(ours, self._front)]
        named = ("epsilon", "additive_epsilon", "hypervolume_ratio", "igd_plus")
        found = float(self._found.mean())
        # No row beats the best front known, so a point that is covered is a point that is found.
        measures = {"recall": found, "coverage": found}
        return measures | {n: getattr(indicators, n)(ours, best, self._front) for n in named}

    def missed(self) -> list[dict[str, Any]]:
        return [self._entry(point) for point in self._best[~self._found].tolist()]

    def dominated(self) -> list[tuple[int, dict[str, Any]]]:
        """Each row that is off the front, with its most reliable point and one that beats it."""
        entries, best = [], self._low.values[self._best]
        for row in np.setdiff1d(self.judged, self.on_front).tolist():
            start, stop = np.searchsorted(self._low.owner, self._first_row + row + np.arange(2))
            point = int(start + self._unlevelled[start:stop, 2].argmax())
            better = (self._counted(best) <= self._counted(self._low.values[[point]])).all(1)
            rival = self._entry(int(self._best[better.argmax()]))
            entries.append((row, self._entry(point) | {"dominated_by": rival}))
        return entries

    def ranges(self, rows: int) -> dict[str, tuple[float, float]]:
        """The least and the most that each indicator can be against the unknown true front."""
        front, best = self._front, self._best_shown()
        hopeful = self._low.values[self._ours]
        sure = self._high.values[self._high.owner >= self._first_row]
        reached = self._high.values[indicators.non_dominated(self._high.values, front)]
        ideal = self._ideal()

        beaten = indicators.covers(reached, hopeful, front, 0.0)
        beaten &= ~_among(self._counted(hopeful), self._counted(reached))
        standing = len(np.unique(self._low.owner[self._ours][~beaten]))
        recall = 1.0
        if not indicators.covers(hopeful, reached, front, 0.0).all():
            # One true point may lie behind all the missed ones.
            found = int(self._found.sum())
            recall = found / (found + 1) if self._optima_proved else float(np.nextafter(1, 0))

        def epsilon(points: Floats, reference: Floats) -> float:
            ours = self._scorer.shown(points[indicators.non_dominated(points, front)])
            return indicators.epsilon(ours, self._scorer.shown(reference), front)

        def volume(points: Floats) -> float:
            return indicators.hypervolume_ratio(self._scorer.shown(points), best, front)

        return {
            "recall": (0.0, recall if standing else 0.0),
            "precision": (0.0, standing / max(rows, 1)),
            "epsilon": (max(1.0, epsilon(hopeful, reached)), epsilon(sure, ideal)),
            "hypervolume_ratio": (
                volume(sure) / volume(ideal),
                min(1.0, volume(hopeful) / max(volume(reached), 1e-300)),
            ),
        }

    def _points(self, regrets: list[Floats]) -> Points:
        """The points that each plan stands for, in the part of the front that is asked for."""
        scorer, question = self._scorer, self._question
        parts = [
            scorer.best_points(values, self._front)
            if plan.kept is None
            else scorer.point(values, plan.kept)[None]
            for plan, values in zip(self._plans, regrets, strict=True)
        ]
        points = np.concatenate(parts)
        owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        wanted = scorer.reaches(points, question.alpha or question.min_reliability or 0.0)
        return Points(points[wanted], owner[wanted])

    def _ideal(self) -> Floats:
        """Points that, by the proved gap, are at least as good as the whole true front."""
        if self._gap is None:
            return np.array([[0.0, 0.0, self._scorer.total]])
        ideal = self._low.values[~self._ours]
        if self._gap > 0:
            ideal[:, :2] *= max(0.0, 1 - self._gap - _GAP_MARGIN)
        return ideal

    def _check_not_beaten(self) -> None:
        values, owner = self._high
        if self._gap:
            values = values + self._scorer.slack(values, self._upper) * [1, 1, 0]
        for point in np.flatnonzero(~indicators.covers(self._ideal(), values, self._front, 0.0)):
            sites = self._scorer.site_ids(self._plans[owner[point]].plan)
            reached = self._named(values[point])
            raise ProofError(
                f"the plan {list(sites)} reaches {reached}, which beats the reference front"
                + (f" by more than its proved gap of {self._gap:.3g}" if self._gap else "")
            )

    def _entry(self, point: int) -> dict[str, Any]:
        scorer, plan = self._scorer, self._plans[self._low.owner[point]]
        return {
            "sites": scorer.site_ids(plan.plan),
            "scenarios": None if plan.kept is None else scorer.scenario_ids(plan.kept),
            **self._named(self._unlevelled[point]),
        }

    def _named(self, point: Floats) -> dict[str, float]:
        return dict(zip(self._scorer.objectives, self._scorer.shown(point).tolist(), strict=False))

    def _counted(self, values: Floats) -> Floats:
        """The front's own objectives, all to be minimised."""
        counted: Floats = (values * [1, 1, -1])[:, indicators.COLUMNS[self._front]]
        return counted

    def _best_shown(self) -> Floats:
        return self._scorer.shown(self._low.values[self._best])


def _among(rows: Floats, others: Floats) -> Bools:
    """Which rows are also rows of `others`. One column at a time rules out nearly all the rest."""
    found = np.zeros(len(rows), bool)
    likely, rivals = np.arange(len(rows)), others
    for column in range(rows.shape[1]):
        likely = likely[np.isin(rows[likely, column], rivals[:, column])]
        rivals = rivals[np.isin(rivals[:, column], rows[likely, column])]
    known = set(map(tuple, rivals.tolist()))
    found[likely] = [tuple(row) in known for row in rows[likely].tolist()]
    return found
