"""What explanations and diagnoses say, whatever the kind."""

import math
from dataclasses import replace

import pytest

from chainwright import solve
from chainwright.cli.summary import print_summary
from chainwright.solving.elastic_model import ElasticModel
from chainwright.whatif import apply_changes
from chainwright.whatif.changes import read_changes
from tests.files.books import read_csv

QUICK = {"algorithm": "full_space", "solver": "highs", "threads": 1}
FREE = "time\n0\n"


def solved(**tables):
    return solve(read_csv(changeovers=FREE, **tables).scenario, QUICK)


def test_a_limit_of_zero_is_a_bottleneck_and_ranks_by_its_usual_size():
    lanes = "product,period,capacity\nA,W1,0\nA,W2,99\nB,*,1\n"
    explanation = solved(
        lanes=lanes, pins="pin,product,period\nforce,A,W1\n", demand="product,price,maximum\nA,2,100\nB,1,100\n"
    ).explanation
    ranking = [(each.keys["product"], each.limit) for each in explanation.bottlenecks]
    assert (set(ranking[:2]), ranking[2:]) == ({("A", 0), ("A", 99)}, [("B", 1), ("B", 1)])
    assert explanation.complete


@pytest.mark.parametrize(
    "in_time", [lambda worths: None, lambda worths: [replace(it, slope=math.nan) for it in worths]]
)
@pytest.mark.parametrize("minimum", [0, 9000])
def test_a_ranking_that_ran_out_of_time_says_so(monkeypatch, capsys, in_time, minimum):
    worths = ElasticModel.worths
    monkeypatch.setattr(ElasticModel, "worths", lambda *arguments: in_time(worths(*arguments)))
    result = solved(demand=f"product,price,maximum,minimum\nA,2,9000,{minimum}\n")
    assert result.explanation.complete is False
    print_summary(result)
    assert "Time ran out" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("rows", "add_row", "ending"),
    [
        ("A,W1,2,9000,2000\n", False, "to 1,680."),
        ("A,*,2,9000,2000\nA,W2,,,0\n", True, "so add a row for this one."),
        ("A,*,2,9000,2000\nA,W2,,,0\nA,W1,3,,\n", False, "in this one's own row."),
    ],
)
def test_a_diagnosis_says_when_its_cell_has_no_row_of_its_own(rows, add_row, ending):
    (change,) = solved(demand=f"product,period,price,maximum,minimum\n{rows}").diagnosis
    assert (change.keys["period"], change.add_row) == ("W1", add_row)
    assert change.message.endswith(ending)


def test_a_diagnosed_pin_is_named_by_its_keys_and_removed_alone():
    scenario = read_csv(changeovers=FREE, demand="product,period,price,maximum,minimum\nA,W1,2,9,9\n").scenario
    scenario["pins"] = [{"pin": "forbid", "product": "A"}, {"pin": "forbid", "product": "A", "period": "W2"}]
    scenario["pins"] += [{"pin": "force", "product": "A", "period": "W1"}] * 2
    result = solve(scenario, QUICK)
    assert [change.message for change in result.diagnosis] == ["The pin to forbid product A cannot hold: remove it."]
    assert apply_changes(scenario, read_changes(result.model_dump(mode="json")))["pins"] == scenario["pins"][1:]
