import weakref

import pytest

from chainwright.kinds import KIND_NAMES, get_kind
from chainwright.whatif import compare, compare_outlines, outline
from chainwright.whatif.cells import MOST_CELLS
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


def with_rows(**tables):
    made = result(1, 1, kind="process_expansion")
    return made | {"plan": made["plan"] | tables}


def expansion(process, size):
    return {"process": process, "period": "2030", "size": size, "cost": 9.0}


def sale(market, quantity):
    return {"market": market, "chemical": "C", "period": "2030", "quantity": quantity, "value": 0.0}


def test_plans_that_take_the_same_decisions_differ_in_their_amounts():
    before = with_rows(expansions=[expansion("A", 250), expansion("B", 80), expansion("C", 5)], sales=[sale("M", 3)])
    after = with_rows(expansions=[expansion("A", 230), expansion("B", 80 + 1e-8)], sales=[sale("N", 4)])
    found = difference(before, after)
    assert [it.decision["process"] for it in found.decisions] == ["C"]
    assert [
        (table.table, next(iter(cell.keys.values())), cell.column, cell.baseline, cell.value)
        for table in found.amounts
        for cell in table.cells
    ] == [
        ("expansions", "A", "size", 250, 230),
        ("sales", "M", "quantity", 3, None),
        ("sales", "N", "quantity", None, 4),
    ]
    assert (difference(before, before).amounts, found.inputs) == ([], None)


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_every_amount_of_every_kinds_plan_is_compared(kind):
    base = result(1, 1, kind=kind)
    for table, field in get_kind(kind).plan_type.model_fields.items():
        columns = field.annotation.__args__[0].model_fields
        row = {name: {float: 1.0, int: 1}.get(it.annotation, "running") for name, it in columns.items()}
        for column in (name for name in columns if columns[name].annotation is float):
            sides = (base | {"plan": {table: [each]}} for each in (row, row | {column: 2.0}))
            (found,) = compare_outlines(outline("", side) for side in sides).differences
            assert found.decisions or [cell.column for cell in found.amounts[0].cells] == [column], (table, column)


def test_of_too_many_amounts_the_largest_differences_are_kept():
    count = MOST_CELLS + 10
    sides = (with_rows(sales=[sale(str(at), 1 + step * at) for at in range(1, count + 1)]) for step in (0, 1))
    (sales,) = difference(*sides).amounts
    assert [cell.keys["market"] for cell in sales.cells] == [str(at) for at in range(11, count + 1)]
    assert not sales.complete


def test_the_rounding_of_sums_is_no_difference():
    found = difference(result(69711.73, 69711.73), result(69711.73 - 3.21e-10, 69711.73 - 3.21e-10))
    assert [found.objective_difference, found.breakdown[0].difference, found.lowest_difference] == [0, 0, 0]
    assert difference(result(69711.73, None), result(69711.74, None)).objective_difference == pytest.approx(0.01)


def test_results_without_plans_are_not_said_to_be_worth_anything():
    found = difference(result(None, None), result(None, None))
    assert (found.verdict, found.message) == (
        "same",
        "base and other are both infeasible, so there is no plan to compare.",
    )
