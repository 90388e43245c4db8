from dataclasses import replace

import numpy as np
import pytest

from chainwright.milp.first_order.boxes import boxed
from chainwright.milp.first_order.solver import FirstOrder, Start
from chainwright.milp.model import Model
from chainwright.milp.solver import solve


def depots(seed, *, quantity=1.0, money=1.0, most=np.inf):
    """Rows of every sense, and flows that only the rows limit."""
    random, model = np.random.default_rng(seed), Model()
    demand = random.uniform(5, 20, 12) * quantity
    ships = model.continuous("ships", (5, 12), upper=most, unit=10 * quantity)
    opens = model.binary("opens", (5,))
    model.require("serve", ships.sum(0).equals(demand))
    model.require("room", ships.sum(1) <= opens * demand.sum() * 0.6)
    model.require("several", opens.sum() >= 2)
    model.pay(ships * random.uniform(1, 4, (5, 12)) * money / quantity)
    model.pay(opens * random.uniform(30, 90, 5) * money)
    model.earn(1000 * money)
    return model.build()


def start(problem, lower=0.0, upper=1.0, duals=0.0):
    values, duals = np.zeros(problem.column_count), np.broadcast_to(duals, problem.row_count)
    return Start(np.zeros(5) + lower, np.zeros(5) + upper, values.astype(np.float32), duals.astype(np.float32))


def exact(problem, start):
    held = problem.bounded(np.flatnonzero(problem.integer), lower=start.lower, upper=start.upper)
    return solve(held.relaxed(), "highs", seconds=60).bound


@pytest.mark.parametrize("steps", [0, 1, 7, 100])
def test_the_bound_holds_after_any_number_of_steps_from_any_duals(steps):
    problem, random = boxed(depots(0)), np.random.default_rng(steps)
    duals = [*random.normal(0, 3, (4, problem.row_count)), np.nan, np.inf]
    starts = [start(problem, duals=each) for each in duals]
    for solution in FirstOrder(problem).solve(starts, steps, bool):
        assert exact(problem, starts[0]) <= solution.bound < np.inf
        assert ((problem.lower <= solution.values + 1e-5) & (solution.values <= problem.upper + 1e-5)).all()


@pytest.mark.parametrize(("count", "quantity", "money"), [(1, 1, 1), (19, 1, 1), (3, 1e6, 1e-4), (3, 1e-5, 1e7)])
def test_every_slot_reaches_its_own_optimum_in_any_units(count, quantity, money):
    problem, random = boxed(depots(1, quantity=quantity, money=money)), np.random.default_rng(count)
    starts = [
        start(problem, lower=np.eye(5)[one], upper=1 - np.eye(5)[one - 1]) for one in random.integers(5, size=count)
    ]
    for own, solution in zip(starts, FirstOrder(problem).solve(starts, 4000, bool), strict=True):
        assert (solution.bound, solution.estimate) == pytest.approx((exact(problem, own),) * 2, rel=1e-3)
        assert solution.bound >= exact(problem, own) * (1 - 1e-9)


def test_the_bound_of_an_infeasible_slot_falls_without_harming_the_others():
    problem = boxed(depots(2))
    starts = [start(problem, upper=0.0), *[start(problem)] * 2]
    shut, free, _ = FirstOrder(problem).solve(starts, 2000, bool)
    assert shut.bound < -10 * free.bound
    assert free.bound == pytest.approx(exact(problem, starts[1]), rel=1e-3)


def test_a_stop_leaves_a_true_bound():
    problem = boxed(depots(3))
    (solution,) = FirstOrder(problem).solve([start(problem)], 10**4, lambda: True)
    assert solution.bound == 1000


def test_boxes_follow_from_the_rows_and_are_refused_where_they_stay_huge():
    problem = depots(4, most=1e9)
    assert boxed(problem).upper[:12] == pytest.approx(problem.row_upper[:12])
    assert boxed(problem.with_only(np.array([17]))) is None
    assert boxed(replace(problem, lower=problem.lower - np.inf)) is None
