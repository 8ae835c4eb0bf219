from pathlib import Path

import pytest
import xlsxwriter

import pmedian_opt as pm

CASES = Path(__file__).parents[1] / "fixtures" / "cases"


def refusal(*args, **options):
    """The message with which `read` refuses this input."""
    with pytest.raises(pm.InputError) as caught:
        pm.read(*args, **options)
    return str(caught.value)


def notes(instance):
    return "\n".join(instance.notes)


def warnings(instance):
    return [note for note in instance.notes if note.startswith("Warning")]


def costs(instance):
    """The one matrix, by client and site id."""
    return {
        client: dict(zip(instance.sites, row, strict=True))
        for client, row in zip(instance.clients, instance.distances.tolist(), strict=True)
    }


def optimum(instance, p=None):
    """The first scenario's least cost and its sites."""
    best = pm.scenario_optima(instance, p=p).to_dict()["scenarios"][0]
    return best["optimum"], set(best["sites"])


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path
