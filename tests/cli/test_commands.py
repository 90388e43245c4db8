import json
import signal
import subprocess
from pathlib import Path

import highspy
import pytest
from typer.testing import CliRunner

from chainwright.cli import app
from chainwright.kinds import all_examples
from tests.support.scenarios import FOLDER, OPTIMA, load
from tests.support.servers import COMMAND

TRAP = FOLDER / "small" / "superset-cut-trap.json"
LARGE = Path(__file__).parents[2] / "benchmarks" / "scenarios" / "process-expansion-38x10.json"


def chainwright(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def saved(scenario, folder):
    (folder / "scenario.json").write_text(json.dumps(scenario))
    return folder / "scenario.json"


def test_json_is_all_that_reaches_standard_output_even_from_cbc():
    done = subprocess.run([*COMMAND, "solve", TRAP, "--json", "--algorithm", "bilevel"], capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["objective"], result["solver"]) == (0, 90, "cbc")


def test_people_get_progress_and_a_summary_in_which_names_stay_text(tmp_path):
    scenario = json.loads(TRAP.read_text().replace('"New"', '"[red]\\u001b[2J"'))
    done = chainwright("solve", saved(scenario, tmp_path))
    assert "bound" in done.stderr
    assert "Profit 90.00" in done.stdout
    assert "[red]\\x1b[2J" in done.stdout


def test_no_plan_exits_with_1_and_says_what_to_relax():
    done = chainwright("solve", FOLDER / "small" / "infeasible-orders.json")
    assert done.exit_code == 1
    assert "minimum demand for C at Market 2 in Week 1" in done.stdout
    assert "Market 1" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "nowhere.json"], "nowhere.json"),
        (["solve", TRAP, "--algorithm", "benders"], "It has auto, full_space, bilevel, lagrangean."),
        (["solve", TRAP, "--gap", "nan"], "gap must be a finite number"),
        (["solve", TRAP, "--solver", "gurobi"], "'cbc' or 'highs'"),
        (["solve", TRAP, "--time-limit", "1e9"], "CHAINWRIGHT_MAX_TIME_LIMIT"),
        (["solve", TRAP, "--report", "nowhere/report.html"], "nowhere"),
        (["solve", TRAP, "--warm-start", TRAP], "result"),
        (["export", TRAP, "nowhere/model.mps"], "nowhere"),
        (["examples", "terrazas"], "There is no example"),
    ],
)
def test_invalid_input_exits_with_2_and_names_the_cause(arguments, cause):
    done = chainwright(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_validate_names_table_row_and_column(tmp_path):
    assert "A valid site_capacity scenario" in chainwright("validate", TRAP).stdout
    scenario = load("small/superset-cut-trap") | {"demand": [{"price": float("nan"), "maximum": 1}]}
    done = chainwright("validate", saved(scenario, tmp_path))
    assert done.exit_code == 2
    assert "demand, row 1, price: price must be a finite number" in done.stderr


def test_a_result_is_saved_reported_and_started_from(tmp_path):
    chainwright("solve", TRAP, "--output", tmp_path / "result.json", "--report", tmp_path / "report.html")
    assert "A second train beats sharing the first" in (tmp_path / "report.html").read_text()
    again = json.loads(chainwright("solve", TRAP, "--json", "--warm-start", tmp_path / "result.json").stdout)
    assert (again["trace"][0]["source"], again["trace"][0]["objective"]) == ("warm_start", 90)


def test_an_exported_cost_model_is_minimised(tmp_path):
    chainwright("export", FOLDER / "small" / "batch-design-1.json", tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(OPTIMA["small/batch-design-1"], rel=1e-4)


def test_examples_are_listed_and_printed():
    listed = [line.split()[0] for line in chainwright("examples").stdout.splitlines()]
    assert {name: json.loads(chainwright("examples", name).stdout) for name in listed} == all_examples()


def test_an_interrupt_stops_the_solve_and_keeps_the_plan(tmp_path):
    command = [*COMMAND, "solve", LARGE, "--gap", "0", "--threads", "1", "--output", tmp_path / "result.json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.split()[2:3] == ["plan"] and line.split()[3] != "–")
        process.send_signal(signal.SIGINT)
        process.communicate()
    result = json.loads((tmp_path / "result.json").read_text())
    assert (process.returncode, result["status"], result["stopped_by"]) == (0, "feasible", "request")
