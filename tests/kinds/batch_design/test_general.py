"""The construction and the neighbourhoods of the general path."""

import pytest

from chainwright.algorithms.lns import fix_and_optimise
from chainwright.kinds.batch_design.generate import generate
from chainwright.kinds.batch_design.methods import construction, neighbourhoods
from chainwright.kinds.batch_design.methods.neighbourhoods import Neighbourhoods
from tests.kinds.batch_design.cases import begun, tune, two_sites
from tests.support.kind_contract import close_to, exactly


@pytest.mark.parametrize(
    ("name", "changes", "tuning"),
    [
        ("plants", {"pins": [{"pin": "forbid", "plant": "North"}]}, {}),
        ("plants", {"pins": [{"pin": "forbid", "plant": "North"}]}, {"most_listed": 1}),
        ("equipment", {"tank_sizes": []}, {}),
        ("warehouses", {"pins": [{"pin": "forbid", "warehouse": "Near"}]}, {}),
        ("warehouses", {"pins": [{"pin": "force", "warehouse": "Far"}]}, {"few_lanes": 0, "lanes_per_order": 1}),
    ],
)
def test_each_neighbourhood_mends_its_own_sort_of_decision(name, changes, tuning, monkeypatch):
    tune(monkeypatch, neighbourhoods, "PARAMETERS", **tuning)
    data, context = begun(two_sites())
    optimum = exactly(two_sites()).objective
    assert -context.offer(exactly(two_sites(**changes)).plan, "start") > optimum + 1
    move = fix_and_optimise(name, getattr(Neighbourhoods(data), name))
    for _ in range(3):
        assert move(context, 1.0)
    assert -context.ledger.value == close_to(optimum)


def test_a_network_with_many_lanes_is_constructed_from_its_busiest_warehouses(monkeypatch):
    tune(monkeypatch, construction, "PARAMETERS", many_lanes=0)
    data, context = begun(generate(0, warehouses=12, customers=20))
    construction.head_start(data, context)
    assert 0 < len(context.ledger.best.plan.warehouses) < 12
    assert context.ledger.value < context.ledger.bound < 0
