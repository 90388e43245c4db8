import random

import numpy as np
import pytest

from chainwright.kinds import get_kind
from chainwright.solving.validation import validate
from chainwright.whatif import Change, apply_changes
from chainwright.whatif.cells import MOST_CELLS
from chainwright.whatif.inputs import input_differences
from tests.files.books import read_csv
from tests.support.scenarios import load

BASE = read_csv(changeovers="time\n4\n", pins="pin,product\nforbid,B\n").scenario


def differences(baseline, other):
    return list(input_differences(get_kind(baseline["kind"]).scenario_type, baseline, other))


def cells(baseline, other):
    return [
        (table.table, *cell.keys.values(), cell.column, cell.change, cell.baseline, cell.value)
        for table in differences(baseline, other)
        for cell in table.cells
    ]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            {"op": "scale", "table": "demand", "column": "maximum", "factor": 2},
            [("demand", "A", "maximum", "changed", 100, 200)],
        ),
        (
            {"op": "set", "table": "demand", "where": {"period": "W2"}, "column": "maximum", "value": 7},
            [("demand", "A", "W2", "maximum", "changed", 100, 7)],
        ),
        (
            {"op": "set", "table": "demand", "column": "minimum", "value": 5},
            [("demand", "A", "minimum", "changed", 0, 5)],
        ),
        (
            {"op": "set", "table": "changeovers", "where": {"from_product": "A"}, "column": "time", "value": 9},
            [("changeovers", "A", "time", "changed", 4, 9)],
        ),
        (
            {"op": "set", "table": "periods", "where": {"name": "W1"}, "column": "length", "value": 1},
            [("periods", "W1", "length", "changed", 168, 1)],
        ),
        (
            {"op": "remove", "table": "lanes", "where": {"product": "B"}},
            [("lanes", "S", "B", "unit_cost", "removed", 0, None)],
        ),
        (
            {"op": "add", "table": "pins", "row": {"pin": "force", "line": "L"}},
            [("pins", "force", "L", None, "added", None, None)],
        ),
        ({"op": "set", "table": "demand", "where": {"period": "W2"}, "column": "maximum", "value": 100}, []),
        ({"op": "set", "table": "settings", "column": "name", "value": "Another title"}, []),
    ],
)
def test_a_change_shows_as_the_cells_that_it_changes_however_its_rows_are_written(change, expected):
    assert cells(BASE, apply_changes(BASE, [Change(**change)])) == expected


def test_settings_options_and_the_order_of_periods_are_inputs_too():
    base = load("small/process-expansion-1")
    first, second, *rest = base["periods"]
    assert cells(base, base | {"interest_rate": 0.5, "periods": [second, first, *rest]}) == [
        ("settings", "interest_rate", "changed", base["interest_rate"], 0.5),
        ("periods", first["name"], "position", "changed", 1, 2),
        ("periods", second["name"], "position", "changed", 2, 1),
    ]
    plants = load("small/batch-design-1")
    dropped, *kept = plants["unit_sizes"]
    ((table, *_, change, size, _),) = cells(plants, plants | {"unit_sizes": kept})
    assert (table, change, size) == ("unit_sizes", "removed", dropped["size"])


@pytest.mark.parametrize("seed", range(5))
def test_the_listed_cells_lead_from_one_table_to_the_other(seed):
    base, chance = load("papers/terrazas-2011-example-1"), random.Random(seed)
    old = validate(base).tables.grids["demand"]
    picks = [{key: chance.choice(axis.names) for key, axis in old.axes.items() if chance.random() < 0.5} for _ in "abc"]
    other = apply_changes(
        base, [Change(op="scale", table="demand", where=it, column="price", factor=2) for it in picks]
    )
    prices = old["price"].copy()
    for cell in differences(base, other)[0].cells:
        region = tuple(axis.index.get(cell.keys.get(key), slice(None)) for key, axis in old.axes.items())
        assert np.all(prices[region] == cell.baseline)
        prices[region] = cell.value
    assert np.array_equal(prices, validate(other).tables.grids["demand"]["price"])


def test_a_long_list_is_cut_and_says_so():
    (table,) = differences(BASE, BASE | {"markets": [{"name": f"M{number}"} for number in range(2 * MOST_CELLS)]})
    assert (len(table.cells), table.complete) == (MOST_CELLS, False)
