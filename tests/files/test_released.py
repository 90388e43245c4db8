"""The files under `released` were written by version 0.1.0. They are never written again, and open in every version."""

import json
from pathlib import Path

import openpyxl
import pytest

from chainwright.files import read_scenario, write_result
from chainwright.files.results import checked_result
from chainwright.kinds import KIND_NAMES
from chainwright.solving.validation import validate

RELEASED = Path(__file__).parent / "released"
FORMS = ("scenario.json", "scenario.xlsx", "scenario.zip")


def stored(folder):
    return json.loads((RELEASED / folder / "scenario.json").read_bytes())


@pytest.mark.parametrize(
    ("kind", "name"), [*((kind, name) for kind in KIND_NAMES for name in FORMS), ("process_expansion", "tables")]
)
def test_a_released_scenario_reads_the_same_without_a_warning(kind, name):
    opened = read_scenario(RELEASED / kind / name)
    assert (opened.scenario, opened.warnings) == (stored(kind), [])
    assert validate(opened.scenario).kind.name == kind


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_a_released_template_reads_as_its_example(kind):
    opened = read_scenario(RELEASED / kind / "template.xlsx")
    assert {name: part for name, part in opened.scenario.items() if part != []} == stored(kind)
    assert opened.warnings == []


@pytest.mark.parametrize("name", FORMS)
def test_released_rows_that_look_like_totals_footers_and_repeats_keep_their_meaning(name):
    assert read_scenario(RELEASED / "lookalikes" / name).scenario == stored("lookalikes")


def test_a_released_result_converts_to_all_that_its_workbook_held(tmp_path):
    def columns(path):
        sheets = openpyxl.load_workbook(path)
        return {(sheet.title, cells[0]): cells for sheet in sheets for cells in zip(*sheet.values, strict=True)}

    folder = RELEASED / "process_expansion"
    write_result(checked_result(read_scenario(folder / "result.json").scenario), tmp_path / "result.xlsx")
    then, now = columns(folder / "result.xlsx"), columns(tmp_path / "result.xlsx")
    summary = [("summary", "field"), ("summary", "value")]
    assert set(zip(*map(then.pop, summary), strict=True)) <= set(zip(*map(now.pop, summary), strict=True))
    assert then.items() <= now.items()
