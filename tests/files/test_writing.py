import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chainwright.files import (
    Reading,
    read_scenario,
    read_upload,
    result_csv_zip,
    result_workbook,
    template_workbook,
    write_scenario,
)
from chainwright.kinds import KIND_NAMES, get_kind
from chainwright.solving.validation import validate
from chainwright.tables.schema import table_specs
from tests.files.books import read_csv, refusal
from tests.whatif.results import result

ENDINGS = [".json", ".xlsx", ".zip", ""]
AWKWARD = [
    *("=1+1", "'=x", "-1", "@a", "+", " padded ", "a\r\nb", 'q"uote', '="007"', "007", "7", "1,234", "a;=b", "\ta"),
    *(
        "01/02/2027",
        "2027-02-01",
        *("Total", "Summe", "A Total", "-----", "(2 rows)", "Printed May 4", "Product", "product", "ditto", "KW 1"),
        "*",
        "name",
        "#N/A",
        "TRUE",
        "e\u0301",
        "é",
        "_x0041_",
        "<r>&</r>",
        "\x01",
        " ",
    ),
]


def round_trip(scenario, path):
    write_scenario(scenario, path)
    return read_scenario(path)


def naming(names, number=1):
    products = [{"name": name} for name in names]
    rates = [{"product": name, "rate": number} for name in names]
    return {
        "kind": "line_scheduling",
        "name": names[0],
        "products": products,
        "rates": rates,
        "lanes": [{}],
        "pins": [],
    }


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("kind", KIND_NAMES)
def test_a_scenario_comes_back_the_same(kind, ending, tmp_path):
    scenario = get_kind(kind).generate(1)
    scenario = {name: part for name, part in scenario.items() if part is not None}
    opened = round_trip(scenario, tmp_path / f"plan{ending}")
    assert (opened.scenario, opened.warnings) == (scenario, [])


@pytest.mark.parametrize("ending", ENDINGS)
def test_awkward_names_and_numbers_come_back_the_same(ending, tmp_path):
    for names in (AWKWARD, *([name] for name in AWKWARD)):
        scenario = naming(names, 0.1 + 0.2)
        assert round_trip(scenario, tmp_path / f"plan{ending}").scenario == scenario


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    names=st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1), min_size=1, unique=True),
    number=st.floats(1e-300, 1e15),
)
def test_any_names_and_numbers_come_back_the_same(names, number, tmp_path_factory):
    for ending in (".xlsx", ".zip"):
        scenario = naming(names, number)
        assert round_trip(scenario, tmp_path_factory.getbasetemp() / f"any{ending}").scenario == scenario


@pytest.mark.parametrize("ending", [".xlsx", ".zip"])
def test_blank_keys_are_written_so_that_no_reading_takes_them_for_the_name_above(ending, tmp_path):
    rates = [{"line": "L", "product": "A", "rate": 1}, {"product": "B", "rate": 2}, {"rate": 3}]
    scenario = read_csv().scenario | {"rates": rates}
    assert round_trip(scenario, tmp_path / f"plan{ending}").warnings == []
    assert read_scenario(tmp_path / f"plan{ending}", Reading(fill_down=True)).scenario == scenario


def test_what_a_workbook_would_lose_is_refused(tmp_path):
    scenario = read_csv().scenario | {"colours": [{"name": "red"}]}
    assert refusal(write_scenario, scenario, tmp_path / "plan.xlsx").code == "unknown_table"
    assert refusal(write_scenario, read_csv().scenario, tmp_path / "plan.ods").code == "unknown_format"
    assert not list(tmp_path.iterdir())


def test_a_table_of_an_earlier_scenario_does_not_linger_in_a_folder(tmp_path):
    write_scenario(read_csv(storage="site\nS\n").scenario, tmp_path)
    assert round_trip(read_csv().scenario, tmp_path).scenario["storage"] == []


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_a_template_is_a_valid_scenario_with_a_note_on_every_column(kind):
    content = template_workbook(kind)
    opened = read_upload("template", content)
    assert (validate(opened.scenario).kind.name, opened.warnings) == (kind, [])
    book = openpyxl.load_workbook(io.BytesIO(content))
    for name, spec in table_specs(get_kind(kind).scenario_type).items():
        assert [cell.value for cell in book[name][1]] == list(spec.columns)
        assert all(spec.columns[cell.value].description in cell.comment.text for cell in book[name][1])


def test_a_result_has_a_table_for_each_list_and_its_names_stay_text():
    unmet = [{"keys": {"market": "=1+1"}, "quantity": 2.5, "reason": "unreachable"}]
    explanation = {"basis": "LP", "bottlenecks": [], "marginal_values": [], "unmet_demand": unmet}
    written = result(10.0, 11.0, ["=SUM(A1)"]) | {"explanation": explanation}
    book = openpyxl.load_workbook(io.BytesIO(result_workbook(written)))
    assert book.sheetnames == ["summary", "breakdown", *written["plan"], "unmet_demand"]
    assert ("objective", 10) in book["summary"].values
    assert list(book["unmet_demand"].values) == [("market", "quantity", "reason"), ("=1+1", 2.5, "unreachable")]
    assert (book["plants"]["A2"].value, book["plants"]["A2"].data_type) == ("=SUM(A1)", "s")
    with zipfile.ZipFile(io.BytesIO(result_csv_zip(written))) as archive:
        assert archive.namelist() == [f"{name}.csv" for name in book.sheetnames]
        assert next(csv.DictReader(io.StringIO(archive.read("plants.csv").decode())))["plant"] == "'=SUM(A1)"


def test_a_results_workbook_holds_its_marginal_values_and_whether_they_are_all():
    values = [{"table": "supply", "column": "maximum", "keys": {"market": "M"}, "limit": 0, "value": 1.5}]
    explanation = {"basis": "LP", "bottlenecks": [], "marginal_values": values, "unmet_demand": [], "complete": False}
    book = openpyxl.load_workbook(io.BytesIO(result_workbook(result(1, 1) | {"explanation": explanation})))
    assert list(book["marginal_values"].values)[1] == ("supply", "maximum", "M", 0, 1.5)
    assert ("bottlenecks_complete", False) in book["summary"].values


def test_a_result_without_a_plan_gives_its_diagnosis():
    remedy = {"message": "Lower it.", "table": "demand", "keys": {"product": "A"}, "column": "quantity", "amount": 1}
    book = openpyxl.load_workbook(io.BytesIO(result_workbook(result(None, None) | {"diagnosis": [remedy]})))
    assert book.sheetnames == ["summary", "diagnosis"]
    assert list(book["diagnosis"].values)[1][:3] == ("Lower it.", "demand", "A")
