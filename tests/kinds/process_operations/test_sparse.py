import tracemalloc

import pytest

from chainwright import InvalidInputError
from chainwright.kinds.process_operations import KIND
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.solving.validation import validate
from tests.kinds.process_operations.cases import named, reactor
from tests.support.kind_contract import close_to, exactly


def with_unused_names(scenario, count):
    spare = [f"Spare {number}" for number in range(count)]
    more = dict.fromkeys(["chemicals", "markets", "delivery_modes"], named(*spare))
    more["schemes"] = [{"name": name, "main_product": name} for name in spare]
    return scenario | {table: [*rows, *scenario[table]] for table, rows in more.items()}


def test_unused_names_change_neither_the_model_nor_the_plan():
    scenario = KIND.generate(1, periods=3)
    padded = with_unused_names(scenario, 500)
    assert validate(padded).model_columns == validate(scenario).model_columns
    assert exactly(padded).plan == exactly(scenario).plan


def test_a_site_that_no_row_names_stays_if_it_can_sell_on_what_it_buys():
    feed = {"market": "Town", "chemical": "Feed", "price": 2, "maximum": 5}
    closed = {"market": "Port", "site": "Works", "cost": 99}
    scenario = reactor(demand=[feed], deliveries=[closed], transfers=[], storage=[])
    assert exactly(scenario).objective == close_to(15)
    assert validate(scenario | {"demand": []}).data.sites.names == ["Works"]


def test_a_chemical_that_no_one_has_stays_if_moving_it_pays():
    scenario = reactor(chemicals=named("Feed", "Glue", "Paint", "Tar", "Air"), demand=[])
    scenario["transfers"] = [{"chemical": "Air", "unit_cost": -1, "capacity": 1}]
    assert exactly(scenario).objective == close_to(6)


def test_a_market_with_nothing_to_trade_stays_if_its_delivery_can_meet_a_pin():
    deliveries = [{"mode": "Rail", "cost": 1}, {"mode": "Rail", "market": "Port", "cost": 50}]
    scenario = reactor(demand=[], deliveries=deliveries, pins=[{"pin": "force", "mode": "Rail"}])
    assert exactly(scenario).objective == close_to(-1)


def peak_bytes_to_build(processes):
    scenario = KIND.generate(0, processes=processes, technologies=processes, chemicals=processes * 3 // 4, periods=3)
    tracemalloc.start()
    try:
        Tight(validate(scenario).data)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_grows_as_the_processes_do_and_not_as_their_square():
    assert peak_bytes_to_build(800) < 5 * peak_bytes_to_build(200)


def test_one_row_that_stands_for_too_many_lanes_is_refused_without_listing_them():
    scenario = reactor(sites=named("Works", "Depot", *map(str, range(700))))
    tracemalloc.start()
    try:
        with pytest.raises(InvalidInputError) as refusal:
            validate(scenario)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    assert refusal.value.faults[0].table == "transfers"
