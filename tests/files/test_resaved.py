"""The files under `resaved` were opened and saved again by LibreOffice 7.4."""

from pathlib import Path

import pytest

from chainwright.files import read_scenario
from tests.files.books import codes, rows_of

FILES = Path(__file__).parent


@pytest.mark.parametrize(
    ("resaved", "ours"),
    [
        ("scenario.xlsx", "process_expansion/scenario.xlsx"),
        ("template.ods", "process_expansion/template.xlsx"),
        ("lookalikes.xls", "lookalikes/scenario.xlsx"),
    ],
)
def test_our_workbook_reads_the_same_once_another_program_has_saved_it(resaved, ours):
    theirs, original = read_scenario(FILES / "resaved" / resaved), read_scenario(FILES / "released" / ours)
    assert (theirs.scenario, codes(theirs)) == (original.scenario, codes(original))


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_each_format_tells_of_hidden_cells_merged_cells_currencies_and_minutes(ending):
    opened = read_scenario(FILES / f"resaved/shown.{ending}")
    assert rows_of(opened, "demand") == ["A W1 2 900", "A W2 2 900", "B W1 3 1", "B W2 3 2"]
    assert [(warning.code, warning.source.partition("sheet ")[2]) for warning in opened.warnings] == [
        ("hidden_cells", "demand, row 3"),
        ("hidden_cells", "demand, cell D1"),
        ("merged_quantity", "demand, cell C2"),
        ("units_ignored", "changeovers, cell C2"),
        ("mixed_units", "demand, cell B3"),
    ]
