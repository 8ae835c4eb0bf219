"""What was asked and how much of the answer is proved, in sentences that claim no more."""

from pmedian_opt.model.errors import counted
from pmedian_opt.model.phrases import cost_meaning, least_text, money_text, radius_text
from pmedian_opt.model.result import Result
from pmedian_opt.model.storage import optima_within
from pmedian_opt.model.terms import SPLIT
from pmedian_opt.model.tradeoff import Alternatives, Plans
from pmedian_opt.report import wording
from pmedian_opt.report.objectives import axes_of
from pmedian_opt.report.wording import Answer, percent

_AIMS = {
    "robust": "low expected regret against low maximum regret",
    "reliable": "low maximum regret against high reliability",
    "robust-reliable": "low expected regret, low maximum regret and high reliability",
}
_STOPS = {
    "time_limit": "The search stopped at its time limit",
    "interrupted": "The search was interrupted",
    "within_tolerance": "The search stopped at the tolerance that was asked for",
}
_BASELINES = {
    "best": "the best cost found in each scenario, which is not proved to be the least, so true "
    "regrets may be larger",
    "bound": "a lower bound on each scenario's cost, so true regrets may be smaller",
    "given": "the optima that were given, which were not proved",
}


def question(result: Answer) -> str:
    layout, count = result.layout, len(result.scenarios)
    allowed = f"{result._sizes.spoken} sites" if result.p_range else wording.sizes(result)
    text = f"Open {allowed}"
    if layout is not None:
        text += f" out of {len(layout.sites):,}, to serve {counted(len(layout.clients), 'client')}"
    text += f" in {count:,} scenarios" if count > 1 else ""
    cost, rules = f"Cost is {cost_meaning(result.question, wording.units(result))}.", _rules(result)
    plain = wording.cost_is_distance(result)
    if isinstance(result, Alternatives):
        apart = f"any two differ in {counted(result.differ, 'site')} or more"
        return " ".join(
            [f"{text}, and list the cheapest plans in order, so that {apart}.", cost, *rules]
        )
    if isinstance(result, Plans):
        x, y = axes_of(result)
        return " ".join(
            [
                f"{text}, weighing {y.title.lower()} against {wording.in_sentence(x.title)}.",
                cost,
                *rules,
            ]
        )
    if count == 1:
        aim = (
            ["at the least total of demand times distance."]
            if plain
            else ["at the least cost.", cost]
        )
        return " ".join([text, *aim, *rules])
    if result.alpha is not None:
        text += (
            f", with the least maximum regret at a reliability of {percent(result.alpha)} or more."
        )
    else:
        text += f", weighing {_AIMS[result.front]}."
    if result.min_reliability and result.front != "robust":
        text += f" Only a reliability of {percent(result.min_reliability)} or more counts."
    regret = "Regret is what a plan costs above the best plan for a scenario."
    return " ".join([text, *rules, *([] if plain else [cost]), regret])


def _rules(result: Answer) -> list[str]:
    terms, least, rules = result.question, result.least, []
    always = " in every scenario" if len(result.scenarios) > 1 else ""
    if share := terms.min_coverage:
        part = "All" if share == 1 else f"At least {percent(share, 12)} of the"
        rules.append(f"{part} demand must be within {wording.radius(result)}{always}.")
    if least is not None and least.of == "max_distance":
        rules.append("The longest trip must be as short as it can be.")
    elif isinstance(terms.max_distance, float | int):
        cap = radius_text(terms.max_distance, wording.units(result))
        rules.append(f"No trip may be longer than {cap}.")
    if terms.assignment is not None:
        how = "may be shared between sites" if terms.assignment == SPLIT else "goes to one site"
        rules.append(f"No site may take more than its capacity, and each client {how}.")
    if terms.budget is not None:
        rules.append(f"The sites may cost at most {money_text(terms.budget)} to open.")
    if least is not None and least.of == "p":
        rules.append("The number of sites must be the fewest that will do.")
    return rules


def proof(result: Answer) -> str:
    least = least_text(result.least, wording.units(result))
    text = f"{_verdict(result)} {least}".strip()
    if result.status == "optimal" or not isinstance(result, Result):
        return text
    if result.baseline in _BASELINES:
        text += f" Regret is measured from {_BASELINES[result.baseline]}."
    if 0 < (gap := optima_within(result).gap or 0) < 1:
        text += f" Each scenario's least cost is known to within {wording.gap_text(gap)}."
    return text


def _verdict(result: Answer) -> str:
    sets_aside = isinstance(result, Result) and result.front != "robust"
    if result.status == "optimal":
        floor = isinstance(result, Result) and (result.alpha or result.min_reliability)
        choice = "choice that is reliable enough" if floor and sets_aside else "choice"
        if isinstance(result, Alternatives):
            return (
                "Each plan is proved to be the cheapest that differs enough from those before it."
            )
        if getattr(result, "against", None) == "sites":
            return "Each plan is proved optimal: no other of its size costs less."
        if len(result.points) == 1:
            return f"The plan is proved optimal: no other {choice} does better."
        return (
            f"The {wording.noun(result)} of {len(result.points):,} plans is proved optimal and "
            f"complete: any other {choice} is matched or beaten on every count by one of them."
        )
    stop = _STOPS.get(result.status, f"The method {result.method} searched without a full proof")
    if result.gap is None or result.gap >= 1:
        return f"Not proved. {stop}, so better plans may exist."
    # The gap says nothing of plans with fewer sites or under a lower cap.
    plan = "plan"
    if result.least is not None and not wording.is_settled(result):
        plan += " of this size" if result.least.of == "p" else " under this cap"
    gap = wording.gap_text(result.gap)
    if isinstance(result, Alternatives):
        claim = f"no {plan} that could stand in a place of the list costs over {gap} less"
    elif isinstance(result, Plans):
        x, y = axes_of(result)
        counts = f"in {y.title.lower()} and in {x.minimised}"
        claim = f"every {plan} is matched to within {gap}, {counts}, by one shown"
    else:
        claim = f"no {plan} has regrets more than {gap} below those of some plan shown"
        claim += " that is at least as reliable" if sets_aside else ""
    return f"Not proved optimal. {stop}. It is proved that {claim}."
