"""Names, units and numbers as people read them, the same in the figures and in the report."""

import math
from collections.abc import Iterable, Sequence

from pmedian_opt.model.arrays import Id
from pmedian_opt.model.errors import counted
from pmedian_opt.model.phrases import radius_text
from pmedian_opt.model.result import Result
from pmedian_opt.model.terms import ADDED
from pmedian_opt.model.tradeoff import Alternatives, Plans

Answer = Result | Plans

SUFFIXES = ("", "k", "M", "B", "T")
_WORDS = ("", " thousand", " million", " billion", " trillion")


def noun(result: Answer) -> str:
    if isinstance(result, Alternatives):
        return "list"
    return "front" if isinstance(result, Result) else "curve"


def sizes(result: Answer) -> str:
    """Such as "5 sites", or "3 to 8 sites" where the plans differ in size."""
    counts = [len(point.sites) for point in result.points]
    return ("" if min(counts) == max(counts) else f"{min(counts):,} to ") + counted(
        max(counts), "site"
    )


def units(result: Answer) -> str | None:
    return result.layout.units if result.layout else None


def radius(result: Answer) -> str:
    within = result.question.within
    return "the radius" if within is None else radius_text(within, units(result))


def cost_is_distance(result: Answer) -> bool:
    return result.question.is_total_distance


def cost_unit(result: Answer) -> str:
    terms = result.question
    if terms.opening == ADDED or terms.unit_cost != 1:
        return "money"
    if terms.by_coverage:
        return "uncovered demand" if terms.fade_to is None else "uncovered demand, faded"
    power = terms.power or 1.0
    raised = {1.0: "", 2.0: "²", 3.0: "³"}.get(power, f"^{power:g}")
    return f"demand × {units(result) or 'distance'}{raised}"


def regret_unit(result: Result) -> str:
    if result.regret == "absolute":
        return cost_unit(result)
    names = {"optimum": "optimum", "best": "best cost found", "bound": "lower bound"}
    return f"% of the {names.get(result.baseline, 'given optimum')}"


def is_settled(result: Answer) -> bool:
    """Whether the fewest sites or the least cap is proved, if one was asked for."""
    return result.least is None or not result.least.gap


def status_label(result: Answer) -> str:
    if result.status == "optimal":
        return "proved optimal"
    if result.gap is None or result.gap >= 1 or not is_settled(result):
        return "not proved"
    return f"proved within {gap_text(result.gap)}"


def gap_text(gap: float) -> str:
    """Rounded up, so that the text never claims more than was proved."""
    step = 10.0 ** (math.floor(math.log10(max(gap, 1e-6))) - 1)
    return percent(math.ceil(max(gap, 1e-6) / step - 1e-9) * step, 2)


def site_labels(result: Answer, sites: Sequence[Id]) -> list[str]:
    """The sites' names, with the id added where two of them share a name."""
    if result.layout is None:
        return [str(site) for site in sites]
    names = result.layout.labels(sites)
    owners: dict[str, set[Id]] = {}
    for site, name in zip(sites, names, strict=True):
        owners.setdefault(name, set()).add(site)
    pairs = zip(sites, names, strict=True)
    return [name if len(owners[name]) == 1 else f"{name} [{site}]" for site, name in pairs]


def in_sentence(title: str) -> str:
    """A unit in the title keeps its case."""
    return title[0].lower() + title[1:]


def joined(items: Iterable[str], most: int = 8) -> str:
    """A list in a sentence. Names such as "Austin, TX" call for semicolons."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    if len(names) <= 2:
        return " and ".join(names)
    comma = any("," in name for name in names[:-1])
    return ("; " if comma else ", ").join(names[:-1]) + ("; and " if comma else " and ") + names[-1]


def significant(value: float, digits: int = 3) -> str:
    """Round to some digits, but never the whole part."""
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage. Only the whole is shown as 100%."""
    while digits < 12 and share < 1 and significant(100 * share, digits) == "100":
        digits += 1
    return significant(100 * share, digits) + "%"


def thousands(size: float) -> int:
    """The power of 1,000 in which to state a number; 0 where plain digits read better."""
    return int(math.log10(size) // 3) if 1e4 <= size < 1e15 else 0


def amount(value: float, digits: int = 3) -> str:
    """A number in a sentence, such as "1.25 billion"."""
    power = thousands(abs(value)) if abs(value) >= 1e6 else 0
    return significant(value / 1000**power, digits) + _WORDS[power]
