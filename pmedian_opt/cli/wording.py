"""The sentences and tables that more than one command prints."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pmedian_opt.cli import console, numerals

if TYPE_CHECKING:
    from pmedian_opt.model.arrays import Id
    from pmedian_opt.model.document import Stored
    from pmedian_opt.model.instance import Instance

ENDINGS = {
    "within_tolerance": "Within the tolerance, but not proved optimal.",
    "time_limit": "Stopped at the time limit: not proved optimal.",
    "interrupted": "Interrupted: not proved optimal.",
    "heuristic": "Not proved optimal.",
}
BASELINES = {
    "optimum": "each scenario's proved optimum.",
    "best": "the best cost found in each scenario. Not all are proved, so the true regret may "
    "be larger.",
    "bound": "each scenario's lower bound, so the true regret may be smaller.",
    "given": "the values given with --optima, which are not proved to be the optima.",
}
# Of a plan with more sites, only the first are named.
MOST_SITES, _FIRST_SITES = 100, 20
BASELINE_TITLES = {"optimum": "Optimum", "best": "Best found", "bound": "Bound", "given": "Given"}


def show(blocks: Iterable[str]) -> None:
    """Print blocks with a blank line between them."""
    console.say("\n\n".join(filter(None, blocks)))


def prose(*sentences: str) -> str:
    return "\n".join(console.wrapped(sentence) for sentence in sentences if sentence)


def introduce(instance: "Instance", as_json: bool) -> None:
    """Say how the data were read, before the work starts, so that a misreading costs no time."""
    console.notes(instance.notes, as_json)
    if instance.notes and not as_json:
        console.say()


def new_notes(instance: "Instance", outcome: "Stored") -> list[str]:
    """The outcome's notes, less the warnings that `introduce` has shown."""
    return [note for note in outcome.notes if note not in instance.notes]


def heading(subject: str, outcome: "Stored") -> str:
    return f"{subject}, p = {outcome._sizes} ({outcome.method}, {outcome.seconds:,.2f} s)"


def proof(answer: "Stored", complete: str, figures: str) -> str:
    if answer.status == "optimal":
        return complete
    if answer.gap is None or answer.gap >= 1:
        return f"{ENDINGS[answer.status]} No gap is proved, so better plans may exist."
    return (
        f"{ENDINGS[answer.status]} The proved gap is {numerals.gap(answer.gap)}: "
        f"no plan improves {figures} by more."
    )


def least(instance: "Instance", answer: Any) -> str:
    from pmedian_opt.model.phrases import least_text

    return least_text(answer.least, instance.units)


def cost(instance: "Instance") -> str:
    """What the cost is, unless it is the total distance."""
    from pmedian_opt.model.instance import terms_of
    from pmedian_opt.model.phrases import cost_meaning

    terms = terms_of(instance)
    return (
        ""
        if terms.is_total_distance and not terms.opening
        else f"Cost is {cost_meaning(terms, instance.units)}."
    )


def measured_from(baseline: str, regret: str) -> str:
    extra = "the percentage of extra cost" if regret == "relative" else "the extra cost"
    return f"Regret is {extra} over {BASELINES[baseline]}"


def site_labels(instance: "Instance", plans: Iterable[Iterable["Id"]]) -> list[list[str]]:
    """Each plan's sites as "name (id)", or by id alone where there is no other name.

    A long list is cut short, and its last entry says so.
    """
    names = dict(zip(map(str, instance.sites), instance.site_names or (), strict=False))
    lists = []
    for plan in map(list, plans):
        shown = plan if len(plan) <= MOST_SITES else plan[:_FIRST_SITES]
        labels = [
            s if names.get(s, "") in ("", s) else f"{names[s]} ({s})" for s in map(str, shown)
        ]
        lists.append(labels + [f"and {len(plan) - len(shown):,} more"] * (shown is not plan))
    return lists
