"""The gate's thresholds, each of them met, missed or left open by an unproved reference."""

from typing import NamedTuple

from pmedian_opt.model.errors import check_number

# So that a recall of 14/15 meets a threshold that was computed as 1 - 1/15.
_SLACK = 1e-12


class Threshold(NamedTuple):
    name: str  # min_ or max_, and the indicator
    limit: float

    @property
    def indicator(self) -> str:
        return self.name[4:]

    def is_met(self, value: float) -> bool:
        # A limit of 1 asks for the whole front, so it has no slack.
        slack = 0.0 if self.limit == 1 else _SLACK
        if self.name.startswith("min"):
            return value >= self.limit - slack
        return value <= self.limit + slack


def checked_thresholds(**limits: float | None) -> list[Threshold]:
    return [
        Threshold(
            name,
            check_number(name, limit, 0, 1) if name[:3] == "min" else check_number(name, limit, 1),
        )
        for name, limit in limits.items()
        if limit is not None
    ]


def judge(
    thresholds: list[Threshold], ranges: dict[str, tuple[float, float]]
) -> tuple[list[str], list[str]]:
    """Why each threshold is not known to be met, and the names of those that are left open."""
    failures, undecided = [], []
    for threshold in thresholds:
        least, most = ranges[threshold.indicator]
        what, asked = threshold.indicator.replace("_", " "), f"{threshold.name} = {threshold.limit}"
        if threshold.is_met(least) and threshold.is_met(most):
            continue
        if threshold.is_met(least) or threshold.is_met(most):
            undecided.append(threshold.name)
            failures.append(
                f"{asked} is undecided: the unproved reference puts {what} between {least:.6g} "
                f"and {most:.6g}; allow more time"
            )
            continue
        value, side = (most, "at most ") if threshold.name[:3] == "min" else (least, "at least ")
        text = f"{value:.6g}" if not threshold.is_met(float(f"{value:.6g}")) else repr(value)
        failures.append(f"{what} is {side * (least != most)}{text}, which misses {asked}")
    return failures, undecided
