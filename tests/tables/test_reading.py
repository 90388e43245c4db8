import math
import random
from itertools import combinations, product
from typing import Literal

import numpy as np
import pytest

from chainwright import InvalidInputError
from chainwright import tables as t
from chainwright.limits import Limits


class Period(t.NamedRow):
    length: t.Positive | None = t.value("Hours.", default=1)


class Line(t.NamedRow):
    market: t.Name = t.key("markets", "Where.", blank=False)


class Demand(t.Row):
    market: t.Name | None = t.key("markets", "Who.")
    product: t.Name | None = t.key("products", "What.")
    period: t.Name | None = t.key("periods", "When.")
    price: t.Money | None = t.required("Per unit.")
    maximum: t.Amount | None = t.required("Most.")
    minimum: t.Amount | None = t.value("Least.", default=0, at_most="maximum")


class Changeover(t.Row):
    from_product: t.Name | None = t.key("products", "From.")
    to_product: t.Name | None = t.key("products", "To.")
    time: t.Amount | None = t.value("Hours.", default=0)
    capacity: t.Count | None = t.value("Most.", unlimited=True)


class Size(t.Row):
    market: t.Name | None = t.key("markets", "Where.")
    size: t.Positive | None = t.required("Litres.")


class Shop(t.Scenario):
    kind: Literal["shop"]
    rate: t.Amount = 0
    markets: list[t.NamedRow] = t.entities("Markets.")
    products: list[t.NamedRow] = t.entities("Products.")
    periods: list[Period] = t.entities("Periods.")
    lines: list[Line] = t.entities("Lines.")
    demand: list[Demand] = t.keyed("Demand.")
    changeovers: list[Changeover] = t.keyed("Changeovers.")
    sizes: list[Size] = t.options("Sizes.")


AXES = {"market": ["North", "South"], "product": ["A", "B"], "period": ["1", "2"]}


def read(limits=None, **tables):
    names = {f"{key}s": [{"name": name} for name in names] for key, names in AXES.items()}
    return t.read_tables(Shop, {"kind": "shop", **names, **tables}, limits or Limits())


def faults(**tables):
    with pytest.raises(InvalidInputError) as refusal:
        read(**tables)
    return refusal.value.faults


def places(found):
    return [(fault.code, fault.table, fault.row, fault.column) for fault in found]


def test_a_price_everywhere_and_two_quantities_make_two_demands():
    rows = [{"price": 3}] + [{"market": "North", "product": "A", "period": at, "maximum": 5} for at in "12"]
    demand = read(demand=rows).grids["demand"]
    assert np.argwhere(demand.exists).tolist() == [[0, 0, 0], [0, 0, 1]]
    assert demand["price"].sum() == 6
    assert (demand.row_of((0, 0, 1), "price"), demand.row_of((0, 0, 1), "maximum")) == (1, 3)


def _by_the_letter(rows):
    """The format's rules applied to one cell at a time: the prices, or None for a refusal."""
    prices = {}
    for cell in product(*AXES.values()):
        named = dict(zip(AXES, cell, strict=True))
        covering = [
            ({key for key in AXES if key in row}, row["price"])
            for row in rows
            if all(row.get(key, name) == name for key, name in named.items())
        ]
        for (first, one), (second, other) in combinations(covering, 2):
            settled = first < second or second < first or any(first < keys > second for keys, _ in covering)
            if one != other and not settled:
                return None
        prices[cell] = max(covering, key=lambda row: len(row[0]))[1] if covering else 0
    return list(prices.values())


def test_overrides_follow_the_format_to_the_letter():
    generator, outcomes = random.Random(0), set()
    for _ in range(400):
        rows = [
            {key: generator.choice(names) for key, names in AXES.items() if generator.random() < 0.55}
            | {"price": generator.randint(1, 2), "maximum": 1}
            for _ in range(generator.randint(1, 6))
        ]
        expected = _by_the_letter(rows)
        outcomes.add(expected is None)
        if expected is None:
            assert {fault.code for fault in faults(demand=rows)} == {"clashing_rows"}
        else:
            assert read(demand=rows).grids["demand"]["price"].ravel().tolist() == expected
    assert outcomes == {True, False}


def test_every_fault_is_reported_at_once_and_only_once():
    found = faults(
        rate=-1,
        demnd=[],
        lines=[{"name": "L"}, {"name": "L", "market": "North"}],
        demand=[
            {"market": "Nort", "product": "A", "period": "2", "price": 1, "maximum": 1},
            {"market": "North", "product": "A", "price": 1, "maximum": 1},
            {"product": "A", "period": "1", "price": 2, "maximum": 1},
            {"market": "North", "product": "B", "period": "1", "price": 1, "maximum": 1, "minimum": 2},
            {"market": "North", "product": "B", "period": "2", "price": math.nan, "maximum": 1},
            {"market": "South", "product": "B", "period": "1", "price": 1},
            {"market": "South", "product": "B", "period": "2", "price": 1, "maximun": 1},
        ],
    )
    assert places(found) == [
        ("unknown_table", "demnd", None, None),
        ("out_of_range", None, None, "rate"),
        ("missing_value", "lines", 1, "market"),
        ("duplicate_name", "lines", 2, "name"),
        ("unknown_name", "demand", 1, "market"),
        ("clashing_rows", "demand", 3, "price"),
        ("minimum_above_maximum", "demand", 4, "minimum"),
        ("not_finite", "demand", 5, "price"),
        ("missing_value", "demand", 6, "maximum"),
        ("unknown_column", "demand", 7, "maximun"),
    ]
    messages = " ".join(fault.message for fault in found)
    for words in ("Did you mean 'demand'?", "Did you mean 'North'?", "Did you mean 'maximum'?", "Rows 2 and 3"):
        assert words in messages


def test_a_misspelt_key_does_not_blame_the_rows_that_lean_on_it():
    rows = [{"market": "Nort", "price": 1}, {"market": "North", "period": "1", "maximum": 1}]
    assert places(faults(demand=rows)) == [("unknown_name", "demand", 1, "market")]


@pytest.mark.parametrize("bad", ["3", True, [1], {"a": 1}, math.inf, 1e30, 10**400, -1])
def test_a_quantity_is_a_finite_number_from_zero_up(bad):
    (fault,) = faults(demand=[{"price": 1, "maximum": bad}])
    assert (fault.table, fault.row, fault.column) == ("demand", 1, "maximum")
    assert len(fault.message) < 200


@pytest.mark.parametrize("table", ["markets", "demand", "sizes", "lines"])
@pytest.mark.parametrize("bad", [3, "x", [3], [None], [[]], [{"market": ["x"]}], [{"name": {}}], [{"name": "\ud800"}]])
def test_malformed_tables_are_refused_by_name(table, bad):
    assert table in {fault.table for fault in faults(**{table: bad})}


def test_a_thing_paired_with_itself_is_ignored():
    rows = [{"from_product": "A", "to_product": "A", "time": time} for time in (1, 2)] + [{"time": 4}]
    changeovers = read(changeovers=rows).grids["changeovers"]
    assert changeovers["time"].tolist() == [[0, 4], [4, 0]]
    assert changeovers["capacity"].tolist() == [[0, math.inf], [math.inf, 0]]


def test_options_add_up():
    sizes = read(sizes=[{"size": 5}, {"market": "South", "size": 2}, {"market": "South", "size": 5}]).grids["sizes"]
    assert sizes["size"].tolist() == [[0, 5], [2, 5]]


def test_a_blank_key_over_no_entities_covers_nothing():
    assert read(markets=[], demand=[{"price": 1, "maximum": 1}]).grids["demand"].shape == (0, 2, 2)


def test_a_huge_expansion_is_refused_before_it_is_made():
    many = [{"name": str(number)} for number in range(20_000)]
    tables = read(markets=many, products=many, periods=many, demand=[{"price": 1, "maximum": 1}])
    with pytest.raises(InvalidInputError) as refusal:
        tables.grids["demand"]
    (fault,) = refusal.value.faults
    assert (fault.code, fault.table) == ("limit_exceeded", "demand")
    assert "CHAINWRIGHT_MAX_CELLS" in fault.message


def test_a_table_is_read_only_where_an_index_asks_however_many_names_it_has():
    many = [{"name": str(number)} for number in range(20_000)]
    rows = [{"product": str(number), "price": number} for number in (5, 9)]
    rows += [{"market": "7", "product": "9", "maximum": 2}, {"market": "3", "product": "5", "maximum": 4, "minimum": 1}]
    table = read(markets=many, products=many, demand=rows).keyed["demand"]
    market, made = table.combinations("market", "product")
    assert (market.tolist(), made.tolist()) == ([3, 7], [5, 9])
    positions = {"market": np.append(market, -1)[:, None], "product": np.append(made, 5)[:, None]}
    cells = table.at(t.Index(table.axes, positions | {"period": np.arange(2)[None]}))
    assert cells["price"].tolist() == [[5, 5], [9, 9], [0, 0]]
    assert (cells.keys_of((1, 0)), cells.row_of((1, 0), "maximum")) == (
        {"market": "7", "product": "9", "period": "1"},
        3,
    )
    assert cells.index.locate([np.array([7, 3]), np.array([9, 9]), np.array([1, 1])]).tolist() == [3, -1]


def test_dropping_names_keeps_those_referred_to_and_the_rows_numbers():
    rows = [
        {"market": "North", "price": 1, "maximum": 1},
        {"market": "South", "product": "B", "price": 2, "maximum": 3},
    ]
    tables = read(demand=rows, lines=[{"name": "L", "market": "South"}])
    fewer = tables.only(markets=np.array([False, False]), products=np.array([False, True]))
    demand = fewer.grids["demand"]
    assert (demand["price"].tolist(), demand.row_of((0, 0, 0))) == ([[[2, 2]]], 2)
    assert (fewer.entities["lines"].refers("market").tolist(), fewer.entities["products"].row_of((0,))) == ([0], 2)


def test_a_scenario_uses_what_it_says_beyond_the_defaults():
    rows = [{"price": 1, "maximum": 1, "minimum": 0}]
    assert read(demand=rows, rate=0).used == {"demand", "demand.price", "demand.maximum"}
    assert read(changeovers=[{}], rate=2).used == {"changeovers", "rate"}


def test_a_long_name_names_its_limit():
    (fault,) = faults(markets=[{"name": "x" * 11}], limits=Limits(max_name_length=10))
    assert "CHAINWRIGHT_MAX_NAME_LENGTH" in fault.message


@pytest.mark.parametrize("column", ["price", "market"])
def test_a_list_that_is_cut_at_a_hundred_says_so(column):
    found = faults(demand=[{"price": 1, "maximum": 1, column: f"x{number}"} for number in range(5000)])
    assert (len(found), found[98].row, found[99].code) == (100, 99, "more_faults")


@pytest.mark.parametrize(
    ("row", "start"),
    [
        ({"price": "x", "maximum": 1}, "price must be a number"),
        ({"price": 1, "maximun": 1}, "There is no column 'maximun'"),
        ({"market": "Nort", "price": 1, "maximum": 1}, "'Nort' is not in markets"),
        ({"price": 1}, "maximum is blank"),
    ],
)
def test_one_cause_is_one_message_and_hides_no_other(row, start):
    many, other = faults(demand=[row] * 3000, sizes=[{"size": -1}])
    assert (many.row, many.message.startswith(start), other.table) == (1, True, "sizes")
    assert many.message.endswith("row 6 of demand and 2,994 more.")


def test_an_unknown_name_is_one_cause_in_all_tables_and_so_is_an_empty_table_of_names():
    sizes = [{"market": "East", "size": 1}]
    (fault,) = faults(lines=[{"name": "L", "market": "East"}], sizes=sizes)
    assert fault.message.endswith("The same goes for row 1 of sizes.")
    (fault,) = faults(markets=[], lines=[{"name": "L", "market": "West"}], sizes=sizes)
    assert "no rows" in fault.message


def test_endless_bad_rows_are_not_all_looked_at():
    assert [fault.code for fault in faults(demand=[{"price": "x"}] * 60_000)] == ["wrong_type", "more_faults"]
