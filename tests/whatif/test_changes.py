import copy
import random
from itertools import product

import numpy as np
import pytest

from chainwright.faults import InvalidInputError
from chainwright.kinds import get_kind
from chainwright.limits import Limits
from chainwright.tables import read_tables
from chainwright.whatif import Change, apply_changes
from chainwright.whatif.changes import read_changes
from tests.files.books import refusal
from tests.support.scenarios import load

NAMES = {"market": ["M1", "M2"], "product": ["A", "B", "C"], "period": ["W1", "W2"]}
BASE = {
    "kind": "line_scheduling",
    "periods": [{"name": name, "length": 168} for name in NAMES["period"]],
    "products": [{"name": name} for name in NAMES["product"]],
    "markets": [{"name": name} for name in NAMES["market"]],
    "sites": [{"name": "S"}, {"name": "T"}],
    "lines": [{"name": "L", "site": "S"}, {"name": "K", "site": "T"}],
    "rates": [{"line": "L", "rate": 5}, {"line": "K", "product": "A", "rate": 5}],
    "demand": [{"price": 2, "maximum": 175000, "minimum": 100000}],
}


def changed(scenario, *changes, limits=None):
    return apply_changes(scenario, [Change(**change) for change in changes], limits)


def grid(scenario, table):
    return read_tables(get_kind(scenario["kind"]).scenario_type, scenario, Limits()).grids[table]


def some(dice, names):
    return {key: dice.choice(choices) for key, choices in names.items() if dice.random() < 0.5}


def random_tables(dice, table, names, columns):
    """Valid scenarios whose rows overlap in every way."""
    while True:
        values = [{column: dice.randint(1, 3) for column in columns if dice.random() < 0.6} for _ in range(6)]
        scenario = BASE | {table: [some(dice, names) | row for row in values[: dice.randint(1, 6)]]}
        try:
            yield scenario, grid(scenario, table)
        except InvalidInputError:
            continue


@pytest.mark.parametrize(
    ("table", "names", "columns"),
    [
        ("demand", NAMES, ["price", "maximum", "backlog_cost"]),
        ("lanes", {"site": ["S", "T"]} | NAMES, ["unit_cost", "capacity"]),
        ("changeovers", {"line": ["L", "K"], "from_product": "ABC", "to_product": "ABC"}, ["time", "cost"]),
    ],
)
@pytest.mark.parametrize("op", ["set", "scale", "remove", "blank"])
def test_a_change_alters_exactly_the_cells_that_it_selects(table, names, columns, op):
    dice, applied = random.Random(op), 0
    for _, (scenario, before) in zip(range(60), random_tables(dice, table, names, columns), strict=False):
        where, column = some(dice, names), columns[-1] if op == "blank" else dice.choice(columns)
        cells = [where.items() <= dict(zip(names, cell, strict=True)).items() for cell in product(*names.values())]
        selected = np.reshape(cells, before.shape) & before.exists
        if not selected.any() or (op == "scale" and not (selected & before.given(column)).any()):
            continue
        fields = {"set": {"value": 7}, "blank": {"op": "set", "value": None}, "scale": {"factor": 2}}
        change = {"op": op, "table": table, "where": where} | ({"column": column} | fields[op] if op in fields else {})
        untouched = copy.deepcopy(scenario)
        after = grid(changed(scenario, change), table)

        assert scenario == untouched
        assert (after.exists == (before.exists & ~selected if op == "remove" else before.exists)).all()
        for name in columns:
            same = after.exists & ~(selected & (name == column))
            assert (after[name][same] == before[name][same]).all()
            assert (after.given(name)[same] == before.given(name)[same]).all()
        if op == "blank":
            assert not after.given(column)[selected].any()
        elif op != "remove":
            assert (after[column][selected] == (7 if op == "set" else 2 * before[column][selected])).all()
        applied += 1
    assert applied > 15


def test_scaling_one_market_adds_one_row_with_a_round_figure():
    change = {"op": "scale", "table": "demand", "where": {"market": "M2"}, "column": "maximum", "factor": 1.1}
    assert changed(BASE, change)["demand"] == [*BASE["demand"], {"market": "M2", "maximum": 192500}]


def test_empty_text_blanks_a_cell_as_null_does():
    blank = {"op": "set", "table": "demand", "column": "minimum"}
    assert changed(BASE, blank | {"value": ""})["demand"] == [{"price": 2, "maximum": 175000}]
    assert refusal(changed, BASE, blank | {"column": "price", "value": ""}).code == "missing_value"


def test_a_scenario_need_only_be_valid_after_the_last_change():
    double = {"op": "scale", "table": "demand", "factor": 2}
    doubled = changed(BASE, double | {"column": "minimum"}, double | {"column": "maximum"})
    assert doubled["demand"] == [{"price": 2, "maximum": 350000, "minimum": 200000}]
    assert refusal(changed, BASE, double | {"column": "minimum"}).code == "minimum_above_maximum"


def test_setting_a_fully_keyed_cell_makes_it_exist():
    change = {"op": "set", "table": "rates", "where": {"line": "K", "product": "B"}, "column": "rate", "value": 9}
    assert grid(changed(BASE, change), "rates")["rate"].tolist() == [[5, 5, 5], [5, 9, 0]]


def test_a_default_is_scaled_like_any_value():
    change = {"op": "scale", "table": "settings", "column": "max_batch_ratio", "factor": 3}
    assert changed({"kind": "batch_design"}, change)["max_batch_ratio"] == 3


def test_entities_pins_and_settings_can_be_changed():
    pin = {"pin": "force", "line": "L"}
    scenario = changed(
        BASE | {"pins": [pin, pin | {"period": "W1"}]},
        {"op": "scale", "table": "periods", "where": {"name": "W2"}, "column": "length", "factor": 0.5},
        {"op": "set", "table": "lines", "where": {"site": "T"}, "column": "initial_product", "value": "A"},
        {"op": "add", "table": "markets", "row": {"name": "M3"}},
        {"op": "set", "table": "demand", "where": {"market": "M3"}, "column": "price", "value": 3},
        {"op": "remove", "table": "pins", "where": {"line": "L", "period": None}},
        {"op": "set", "table": "settings", "column": "name", "value": "Short week"},
    )
    assert [row["length"] for row in scenario["periods"]] == [168, 84]
    assert [row.get("initial_product") for row in scenario["lines"]] == [None, "A"]
    assert grid(scenario, "demand")["price"][:, 0, 0].tolist() == [2, 2, 3]
    assert (scenario["pins"], scenario["name"]) == ([pin | {"period": "W1"}], "Short week")


def test_removing_a_thing_removes_all_that_is_said_about_it():
    demand = [
        {"product": "A", "price": 1},
        {"product": "B", "price": 1, "maximum": 1},
        {"market": "M1", "product": "A", "maximum": 1},
    ]
    scenario = changed(
        BASE | {"demand": demand},
        {"op": "remove", "table": "sites", "where": {"name": "T"}},
        {"op": "remove", "table": "markets", "where": {"name": "M1"}},
    )
    assert (scenario["lines"], scenario["rates"], scenario["demand"]) == (
        BASE["lines"][:1],
        BASE["rates"][:1],
        [demand[1]],
    )


def test_an_option_is_removed_only_where_asked():
    scenario = load("small/batch-design-1")
    before = grid(scenario, "unit_sizes")
    after = grid(
        changed(scenario, {"op": "remove", "table": "unit_sizes", "where": {"plant": "L2", "size": 300}}), "unit_sizes"
    )
    lost = np.argwhere(before.exists != after.exists).tolist()
    assert lost == [[1, stage, 0] for stage in range(3)]


SCALE = {"op": "scale", "table": "demand", "column": "maximum", "factor": 2}


@pytest.mark.parametrize(
    ("change", "code", "hint"),
    [
        (SCALE | {"table": "demands"}, "unknown_table", "'demand'"),
        (SCALE | {"column": "maxmum"}, "unknown_column", "'maximum'"),
        (SCALE | {"column": "market"}, "unknown_column", "value column"),
        (SCALE | {"where": {"markets": "M1"}}, "unknown_column", "'market'"),
        (SCALE | {"where": {"market": "m1"}}, "unknown_name", "'M1'"),
        (SCALE | {"column": "backlog_cost"}, "no_match", "blank"),
        (SCALE | {"table": "lanes", "column": "unit_cost"}, "no_match", "no such combination"),
        (SCALE | {"table": "settings", "column": "name"}, "unknown_setting", "'name'"),
        ({"op": "remove", "table": "rates", "where": {"line": "K", "product": "B"}}, "no_match", "combination"),
        ({"op": "remove", "table": "pins"}, "no_match", "no row"),
        ({"op": "set", "table": "demand", "column": "price", "value": "3"}, "wrong_type", "number"),
        ({"op": "set", "table": "demand", "column": "price", "value": None}, "missing_value", "remove"),
        ({"op": "add", "table": "markets", "row": {}}, "missing_value", "name"),
        ({"op": "add", "table": "lanes", "row": {"site": "Q"}}, "unknown_name", "'Q'"),
    ],
)
def test_a_bad_change_is_refused_by_its_number(change, code, hint):
    fault = refusal(changed, BASE, SCALE, change)
    assert (fault.code, fault.source, hint in fault.message) == (code, "change 2", True)


@pytest.mark.parametrize(
    ("row", "prices"),
    [
        ({"product": "A", "price": 9}, [[9, 4, 4], [9, 2, 2]]),
        ({"market": "M1", "price": 9}, [[9, 9, 9], [2, 2, 2]]),
        ({"price": 9}, [[4, 4, 4], [9, 9, 9]]),
    ],
)
def test_an_added_row_wins_where_it_would_clash_and_yields_to_more_specific_rows(row, prices):
    scenario = BASE | {"demand": [*BASE["demand"], {"market": "M1", "price": 4}]}
    assert (
        grid(changed(scenario, {"op": "add", "table": "demand", "row": row}), "demand")["price"][..., 0].tolist()
        == prices
    )


def test_a_change_may_not_expand_a_table_past_the_limit():
    change = SCALE | {"where": {"market": "M1"}}
    assert refusal(changed, BASE, change, limits=Limits(max_request_bytes=10)).code == "limit_exceeded"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"op": "set", "column": "price"}, "set needs value"),
        ({"op": "remove", "factor": 2}, "remove takes no factor"),
        ({"op": "add", "row": {}, "where": {"market": "M1"}}, "add takes no where"),
        ({"op": "scale", "column": "price", "factor": float("nan")}, "finite"),
        ({"op": "remove", "wher": {}}, "'where'"),
    ],
)
def test_a_change_has_the_fields_of_its_op(fields, cause):
    assert cause in refusal(read_changes, [{"table": "demand"} | fields]).message
