"""The fast path for facility location."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from chainwright.kinds.batch_design.generate import generate
from chainwright.kinds.batch_design.methods import location
from chainwright.kinds.batch_design.methods.location.lagrangean import Location, ascend
from chainwright.kinds.batch_design.methods.switches import Switches
from tests.kinds.batch_design.cases import alone, tune, varied
from tests.support.kind_contract import close_to, exactly


def cost_with(problem, opened):
    orders = len(problem.demand)
    loads, served = np.kron(np.eye(len(opened)), np.ones(orders)), np.tile(np.eye(orders), len(opened))
    solved = linprog(problem.unit_cost.ravel(), loads, problem.capacity * opened, served, problem.demand)
    return solved.fun + problem.fixed @ opened if solved.status == 0 else np.inf


@pytest.mark.parametrize("seed", range(3))
def test_no_set_of_warehouses_beats_the_bounds_that_cover_it(seed):
    random = np.random.default_rng(seed)
    demand = random.uniform(1, 9, 15)
    problem = Location(random.random((5, 15)), demand, random.uniform(5, 20, 5), random.uniform(20, 45, 5), 0.0)
    switches = Switches(np.arange(5) < seed % 2, np.arange(5) < 5 - seed // 2)
    ascent = ascend(problem, switches, problem.first_multipliers(), steps=300, enough=np.inf, over=lambda: False)
    sets = [np.array(each) for each in itertools.product([False, True], repeat=5)]
    costs = [(each, cost_with(problem, each)) for each in sets if (switches.must <= each).all()]
    costs = [(each, cost) for each, cost in costs if (each <= switches.may).all()]
    assert all(np.where(each, ascent.if_open, ascent.if_closed).max() <= cost + 1e-9 for each, cost in costs)
    optimum = min(cost for _, cost in costs)
    assert 0.97 * optimum < ascent.bound <= optimum + 1e-9
    free = switches.may & ~switches.must
    assert np.minimum(ascent.if_open, ascent.if_closed)[free] == pytest.approx(ascent.bound)


@pytest.mark.parametrize("pins", [[], [{"pin": "force", "warehouse": "M1"}, {"pin": "forbid", "warehouse": "M2"}]])
@pytest.mark.parametrize("seed", range(2))
def test_it_proves_the_optimum_where_there_is_one_plant_to_build(seed, pins, monkeypatch):
    tune(monkeypatch, location, "PARAMETERS", least_lanes=0)
    scenario = generate(seed, plants=1, warehouses=9, customers=20, sizes=1, tanks=0, parallel=1) | {"pins": pins}
    scenario["capital_charge_factor"] = 0.05
    ledger = alone(location.LOCATION, scenario)
    assert ledger.closed
    assert -ledger.value == close_to(exactly(scenario).objective)


def test_it_ends_with_a_true_bound_where_the_plants_matter(monkeypatch):
    tune(monkeypatch, location, "PARAMETERS", least_lanes=0)
    scenario = varied(0, plants=3, warehouses=6, customers=9, stages=2, sizes=2)
    ledger = alone(location.LOCATION, scenario)
    assert 0 < -ledger.bound < exactly(scenario).objective <= -ledger.value * (1 + 1e-9) < np.inf
