"""The local search of `auto`, against linear programmes and proved optima."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from chainwright.kinds.site_capacity import KIND
from chainwright.kinds.site_capacity.methods.kernels.constants import IDLE
from chainwright.kinds.site_capacity.methods.kernels.crews import earnings, room_for, set_level
from chainwright.kinds.site_capacity.methods.kernels.rerouting import BEST
from chainwright.kinds.site_capacity.methods.lagrangean.annealing import Annealer
from chainwright.kinds.site_capacity.methods.lagrangean.sharing import Rivals, blocks_of
from tests.kinds.site_capacity.cases import prepared, two_trains, with_every_column
from tests.support.kind_contract import exactly


def no_rivals(offers):
    return Rivals(0 * offers.size, 0 * offers.size)


@pytest.mark.parametrize("seed", range(4))
def test_a_crew_earns_what_the_linear_programme_does(seed):
    offers = prepared(KIND.generate(seed, sites=5, products=9, levels=3, markets=3))[0].root.offers
    random = np.random.default_rng(seed)
    blocks = blocks_of(offers, no_rivals(offers), random)
    (_, trains, outlets), room = blocks.margin.shape, room_for(blocks)
    rows = np.vstack([np.kron(np.eye(trains), np.ones(outlets)), np.kron(np.ones(trains), np.eye(outlets))])
    for block in range(len(blocks.keys)):
        levels = np.where(random.random(trains) < 0.4, random.integers(3, size=trains), -1)
        for train in range(1, trains):
            set_level(blocks, block, train, levels[train])
        for levels[0] in (2, 0, -1):
            capacity = np.where(levels >= 0, blocks.capacity[block, levels], 0.0)
            exact = -linprog(-blocks.margin[block].ravel(), rows, [*capacity, *blocks.size[block]]).fun
            found = earnings(blocks, room, block, 0 if levels[0] >= 0 else -1, levels[0])
            assert found == pytest.approx(exact * blocks.money[block], abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_without_shared_products_its_gain_is_the_gain_in_profit(seed):
    scenario = KIND.generate(seed, sites=3, products=3, families=3, periods=5)
    scenario["family_products"] = list({row["product"]: row for row in scenario["family_products"]}.values())
    scheduler, context = prepared(scenario)
    scheduler.begin(context)
    root, start = scheduler.root, scheduler.root.network.nearest(context.random.random(scheduler.root.data.shape))
    search = Annealer(root, no_rivals(root.offers), root.use >= 0, start, context.random)
    search.anneal(context, 1, 0.0)
    before = search.state[3].value[BEST] - scheduler.offer(search.best_routes, context, "test")
    search.anneal(context, 2000, 0.2)
    profit = scheduler.offer(search.best_routes, context, "test")
    assert search.state[3].value[BEST] - profit == pytest.approx(before, abs=1e-4)
    assert profit == pytest.approx(exactly(scenario).objective)


@pytest.mark.parametrize("seed", range(3))
def test_restarting_finds_the_optimum_with_every_column_and_proves_nothing(seed):
    scenario = with_every_column(seed, sites=3, trains_per_site=1, periods=4)
    scheduler, context = prepared(scenario)
    scheduler.begin(context)
    bound = context.ledger.bound
    for _ in range(5):
        scheduler.restart(context, 300)
    assert (context.ledger.value, context.ledger.bound) == (
        pytest.approx(exactly(scenario).objective),
        pytest.approx(bound),
    )


@pytest.mark.parametrize("moves", [20, 200], ids=["interpreted", "compiled"])
def test_it_repairs_a_schedule_that_misses_orders_and_pins(moves):
    scenario = two_trains(
        pins=[{"pin": "force", "decision": "conversion", "from_family": "B"}],
        demand=[*two_trains()["demand"], {"product": "a", "period": "Y4", "price": 0, "maximum": 30, "minimum": 30}],
    )
    scheduler, context = prepared(scenario)
    idle = np.full((2, 4), IDLE)
    assert scheduler.offer(idle, context, "test") == -math.inf
    assert scheduler.improve(idle, context, "test", moves=moves) == pytest.approx(exactly(scenario).objective)
