"""`size`: how the front moves with n, at fixed p (thesis, 5.2.3 and 5.3.3)."""

from dataclasses import replace

from pmedian_opt.report.wording import joined
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import Findings, Row, comparisons, overview, point_rows, winners

QUESTION = "How does the front move with n, the number of clients, at a fixed p?"
FRONTS = ("robust", "reliable")


def conduct(lab: Lab) -> Findings:
    parts = [(n, 0, f"n-{n}") for n in lab.settings.sizes]
    parts += [(len(data.clients), t, f"other-{t}") for t, data in enumerate(lab.instances) if t]
    parts.sort()
    cases = {
        (front, stem): replace(lab.exact(f"{stem}-{front}", front), source=source, clients=n)
        for n, source, stem in reversed(parts)
        for front in FRONTS
    }
    found = lab.feasible(list(cases.values()))

    tables: dict[str, list[Row]] = {"size": [], "points": [], "comparisons": []}
    sentences = []
    for front in FRONTS:
        fronts = {}
        for n, source, stem in parts:
            if (result := found.get(cases[front, stem].name)) is not None:
                repeated = source and sum(part[0] == n for part in parts) > 1
                data = f"n = {n}" + f" (other {source})" * bool(repeated)
                fronts[data] = result
                labels = {"front": front, "data": data, "n": n}
                tables["size"].append(labels | overview(result))
                tables["points"] += point_rows(result, None, **labels)
        pairs = comparisons(fronts, "data")
        tables["comparisons"] += pairs
        beats = [f"{key} beats {joined(others)}" for key, others in winners(pairs, "data").items()]
        verdict = "; ".join(beats) or "no size beats another over its whole front"
        sentences.append(f"On the {front} front, {verdict}.")
    sentences.append(
        "One front beats another if it weakly dominates all of it, and is not the same. Regret "
        "grows with total demand, so compare it with the cost beside it."
    )
    return Findings(sentences, tables)
