import weakref

import pytest

from chainwright.whatif import compare
from tests.files.books import refusal
from tests.whatif.results import result


def difference(baseline, other):
    return compare([("base", baseline), ("other", other)]).differences[0]


@pytest.mark.parametrize(
    ("baseline", "other", "verdict", "between"),
    [
        ((100, 101), (105, 150), "better", (4, 50)),
        ((100, 101), (90, 99), "worse", (-11, -1)),
        ((100, 110), (105, 105), "not_proved", (-5, 5)),
        ((100, 100), (95, 101), "not_proved", (-5, 1)),
        ((100, 101), (100, 101), "not_proved", (-1, 1)),
        ((100, None), (500, 500), "not_proved", (None, 400)),
        ((100, 100), (100, 100), "same", (0, 0)),
        ((100, 100), (100 + 1e-9, 100 + 1e-9), "same", (0, 0)),
    ],
)
def test_a_difference_is_proved_only_when_a_plan_beats_the_other_bound(baseline, other, verdict, between):
    profit = difference(result(*baseline, kind="site_capacity"), result(*other, kind="site_capacity"))
    cost = difference(*(result(*(figure and 1000 - figure for figure in side)) for side in (baseline, other)))
    assert profit.verdict == cost.verdict == verdict
    assert profit.proved == cost.proved == (verdict in ("better", "worse"))
    assert ("not proved" in profit.message) == (verdict == "not_proved")
    assert (profit.lowest_difference, profit.highest_difference) == pytest.approx(between, abs=1e-6)
    assert cost.lowest_difference == pytest.approx(-between[1], abs=1e-6)


@pytest.mark.parametrize(
    ("status", "bound", "verdict"),
    [("infeasible", None, "worse"), ("no_solution", None, "not_proved"), ("no_solution", 200, "worse")],
)
def test_a_result_without_a_plan_proves_only_what_its_status_and_bound_do(status, bound, verdict):
    found = difference(result(100, 100, ["A"]), result(None, bound, status=status))
    assert (found.verdict, found.objective_difference, found.decisions, found.breakdown) == (verdict, None, [], [])


def test_results_are_not_kept_whole():
    class Row(dict):
        pass

    rows = []

    def results():
        for number in range(5):
            assert sum(row() is not None for row in rows) <= 1
            read = result(number, number, ["A"])
            read["plan"]["plants"] = [row := Row(read["plan"]["plants"][0])]
            rows.append(weakref.ref(row))
            yield str(number), read

    assert len(compare(results()).differences) == 4


def test_each_result_is_set_against_the_first():
    results = [("a", result(10, 10, ["A", "B"])), ("b", result(12, 12, ["C", "B"])), ("c", result(7, 7, ["B", "A"]))]
    second, third = compare(results).differences
    assert [(it.change, it.decision) for it in second.decisions] == [
        ("removed", {"plant": "A"}),
        ("added", {"plant": "C"}),
    ]
    assert [(term.baseline, term.value, term.difference) for term in second.breakdown] == [(10, 12, 2)]
    assert (third.objective_difference, third.decisions) == (-3, [])
    assert third.message == "c is 3.00 better than a, and the bounds prove that it is better."


@pytest.mark.parametrize(
    ("others", "code"),
    [
        ([], "too_few_results"),
        ([result(1, 1, kind="site_capacity")], "different_kinds"),
        ([{"kind": "batch_design"}], "not_a_result"),
        ([[]], "wrong_type"),
    ],
)
def test_what_cannot_be_compared_is_refused(others, code):
    assert refusal(compare, [("label", it) for it in (result(1, 1), *others)]).code == code
