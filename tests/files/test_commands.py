import json

import openpyxl
import pytest
import typer
from typer.testing import CliRunner

import chainwright
from chainwright.cli import app
from chainwright.files import Reading
from tests.files.books import csv_files, read_csv, zipped
from tests.whatif.results import result


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, document in files.items():
            (tmp_path / f"{name}.json").write_text(json.dumps(document))
        return CliRunner().invoke(app, line.split())

    return run


def test_convert_goes_through_every_format(run):
    scenario = read_csv().scenario
    for line in ("convert a.json b.xlsx", "convert b.xlsx c", "convert c d.zip"):
        assert run(line, a=scenario).exit_code == 0
    assert json.loads(run("convert d.zip -").stdout) == scenario


def test_an_ambiguous_file_exits_with_2_until_an_option_settles_it(run, tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped(csv_files(demand="price;maximum\n2;1,234\n")))
    refused = run("convert a.zip b.json")
    assert (refused.exit_code, "a.zip/demand.csv, cell B2" in refused.stderr) == (2, True)
    assert json.loads(run("convert a.zip - --decimal-mark comma").stdout)["demand"][0]["maximum"] == 1.234


@pytest.mark.parametrize("command", ["solve", "validate", "export", "convert", "change"])
def test_every_command_that_reads_a_scenario_has_a_flag_for_each_choice(command):
    flags = {parameter.name for parameter in typer.main.get_command(app).commands[command].params}
    assert Reading.model_fields.keys() - flags == {"exact_names"}


def test_flags_make_an_extract_a_scenario_and_overrule_its_settings(run, tmp_path):
    settings = "setting,value\nkind,line_scheduling\nadd_up_repeats,true\nrename,Orders=demand\n"
    orders = "Item,price,Qty\nA,2,5\n,2,5\n"
    (tmp_path / "a.zip").write_bytes(zipped(csv_files(settings=settings, demand=None, Orders=orders)))
    line = "convert a.zip - --rename Item=product --rename Qty=maximum --fill-down"
    maxima = [
        [row["maximum"] for row in json.loads(run(it).stdout)["demand"]] for it in (line, f"{line} --no-add-up-repeats")
    ]
    assert maxima == [[10], [5, 5]]


def test_template_needs_a_kind_and_a_workbook(run):
    lines = ("template batch_design a.xlsx", "validate a.xlsx", "template batch a.xlsx", "template batch_design a.csv")
    assert [run(line).exit_code for line in lines] == [0, 0, 2, 2]


def test_a_result_converts_to_a_workbook(run):
    assert run("convert a.json a.xlsx", a=result(5, 5, ["P"])).exit_code == 0
    assert openpyxl.load_workbook("a.xlsx")["plants"]["A2"].value == "P"


def test_change_applies_a_diagnosis(run):
    scenario = read_csv(
        demand="product,price,maximum,minimum\nA,2,9000,9000\n", pins="pin,product\nforbid,B\n"
    ).scenario
    refused = chainwright.solve(scenario).model_dump(mode="json")
    mended = json.loads(run("change a.json b.json -", a=scenario, b=refused).stdout)
    assert (refused["status"], chainwright.solve(mended, {"explain": False}).status) == ("infeasible", "optimal")


def test_a_fault_in_a_sheet_has_only_the_sheets_row_number(run, tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped(csv_files(demand="product,price,maximum\nZ,2,100\n")))
    assert "demand.csv, cell A2, demand, product: 'Z'" in run("convert a.zip -").stderr


def test_compare_shows_the_amounts_where_the_decisions_are_the_same(run):
    busier = result(5, 5, ["North"])
    busier["plan"]["plants"][0]["hours"] = 4321
    assert "4,321.00" in run("compare a.json b.json", a=result(5, 5, ["North"]), b=busier).stdout
    assert "The plans are the same." in run("compare b.json b.json").stdout


def test_compare_prints_the_verdict_and_the_decisions(run):
    shown = run("compare a.json b.json", a=result(100, 90, ["North"]), b=result(95, 95, ["[b]South"])).stdout
    assert all(words in shown for words in ("5.00 better", "not proved", "North", "[b]South"))
    assert json.loads(run("compare a.json b.json --json").stdout)["differences"][0]["proved"] is False
    assert run("compare a.json").exit_code == 2
