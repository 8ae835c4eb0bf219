"""A study's CSV tables and its summary, as text."""

import re
from collections.abc import Sequence
from typing import Any

from pmedian_opt.model.errors import counted
from pmedian_opt.model.instance import Instance
from pmedian_opt.model.result import Result
from pmedian_opt.report import wording
from pmedian_opt.report.exports import id_cells
from pmedian_opt.report.sheets import write_table
from pmedian_opt.runtime.files import PathLike
from pmedian_opt.studies.cases import Lab
from pmedian_opt.studies.findings import Findings, Row, is_proved

# The methods that studies examine. Every other case was meant to be exact.
_RIVALS = ("nsga2", "consensus")
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$]|\b_|_\b")


def case_rows(lab: Lab) -> list[Row]:
    blank = dict.fromkeys(["method", "front", "p", "seed", "status", "gap", "points", "seconds"])
    rows = []
    for name, answer in lab.answers.items():
        row = {"case": name} | blank | {"status": "infeasible"}
        if isinstance(answer, Result):
            row |= {key: getattr(answer, key) for key in blank}
            row |= {"points": len(answer.points), "seconds": round(answer.seconds, 4)}
        rows.append(row)
    return rows


def unproved(lab: Lab) -> dict[str, Result]:
    """The cases that should have been exact, and are not."""
    return {
        name: answer
        for name, answer in lab.answers.items()
        if isinstance(answer, Result) and answer.method not in _RIVALS and not is_proved(answer)
    }


def proof_sentences(lab: Lab) -> list[str]:
    sentences = []
    for name, result in unproved(lab).items():
        known = wording.status_label(result)
        known = known if known == "not proved" else f"only {known}"
        why = "the time limit ended it" if result.status == "time_limit" else "no proof was tried"
        sentences.append(" ".join([f"The front of case {name} is {known}: {why}.", *result.notes]))
    return (sentences or ["Every front that should be exact is proved."]) + [
        f"Case {name} has no feasible plan, and is left out: {answer}."
        for name, answer in lab.answers.items()
        if isinstance(answer, str)
    ]


def write_csv(rows: list[Row], path: PathLike) -> None:
    columns: dict[str, Sequence[Any]] = {}
    for name, first in rows[0].items():
        cells = [row[name] for row in rows]
        is_ids = isinstance(first, tuple)
        columns[name] = id_cells(cells, set().union(*cells)) if is_ids else cells
    write_table(columns, path, "study")


def summary_text(lab: Lab, question: str, findings: Findings, files: Sequence[str]) -> str:
    """The same settings and data give the same text, so it holds no times."""
    settings = [
        {"setting": name, "value": "none" if value is None else value}
        for name, value in lab.settings.stated().items()
    ]
    seeds = lab.settings.seeds(max(lab.settings.runs, lab.settings.optimum_runs))
    parts = [
        f"# The {lab.settings.study} study",
        question,
        _bullets([*findings.sentences, *proof_sentences(lab)]),
        _table(next(iter(findings.tables.values()))),
        *(f"![{name.removesuffix('.png')}]({name})" for name in files if name.endswith(".png")),
        "## Data",
        _bullets([_described(instance) for instance in lab.instances]),
        "## Settings",
        _table(settings),
        *([f"The seeds of runs 1 to {len(seeds)}: {', '.join(map(str, seeds))}."] * bool(seeds)),
        "## Tables",
        ", ".join(f"[{name}]({name})" for name in files if name.endswith(".csv")),
    ]
    return "\n\n".join(parts) + "\n"


def _described(instance: Instance) -> str:
    odds = [f"{probability:.4g}" for probability in instance.probabilities]
    likely = "equal" if len(set(odds)) == 1 else wording.joined(odds, 12)
    return (
        f"{counted(len(instance.clients), 'client')}, "
        f"{counted(len(instance.sites), 'site')} and "
        f"{counted(len(odds), 'scenario')}; the probabilities are {likely}. "
        f"Costs and regrets are in demand × {instance.units or 'distance'}."
    )


def _escaped(text: str) -> str:
    """Ids and units are the user's text, not Markdown."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))


def _bullets(lines: Sequence[str]) -> str:
    return "\n".join(f"- {_escaped(line)}" for line in lines)


def _table(rows: list[Row]) -> str:
    cells = [[name.replace("_", " ") for name in rows[0]], ["---"] * len(rows[0])]
    cells += [[_escaped(_shown(value)) for value in row.values()] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return wording.significant(value, 4)
    return "" if value is None else str(value)
