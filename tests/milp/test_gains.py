import math

import numpy as np
import pytest

from chainwright.milp.model import Model
from chainwright.milp.network_simplex import simplex
from chainwright.milp.network_simplex.network import FLOW, network_of
from chainwright.milp.solver import solve


def exchange(seed, *, quantity=1.0, money=1.0):
    """Goods move between five places and gain or lose on the way, so that cycles matter. Rows have every sense."""
    random, model = np.random.default_rng(seed), Model()
    moves = model.continuous(
        "moves", ~np.eye(5, dtype=bool), upper=random.uniform(2, 9, (5, 5)) * quantity, unit=quantity
    )
    sells = model.continuous("sells", (5,), upper=6 * quantity, unit=quantity)
    left = (moves * random.choice([0.5, 1.0, 1.0, 1.25], (5, 5))).sum(0) - moves.sum(1) - sells
    model.require("even", left[:3].equals(-random.uniform(0, 4, 3) * quantity))
    model.require("spare", left[3] >= -5 * quantity)
    model.require("short", left[4] <= 0.0)
    model.earn(sells * random.uniform(0, 9, 5) * money / quantity)
    model.pay(moves * random.uniform(-0.3, 1, (5, 5)) * money / quantity)
    return model.build()


def solved(problem):
    net = network_of(problem)
    assert simplex.solve(net, -math.inf, 1000)
    simplex.settle(net, True)
    return net


def optimum(problem):
    return solve(problem, "highs", seconds=60).value


@pytest.mark.parametrize(("seed", "quantity", "money"), [(0, 1, 1), (1, 1, 1), (2, 1e6, 1e-4), (3, 1e-5, 1e7)])
def test_after_each_change_of_bounds_it_finds_the_solvers_optimum_or_none(seed, quantity, money):
    problem, random = exchange(seed, quantity=quantity, money=money), np.random.default_rng(seed)
    net, outcomes = solved(problem), set()
    for column in random.permutation(problem.column_count):
        flow = random.choice([0.0, 0.3, 1.0, 1.0]) * problem.upper[column]
        changed = problem.fixed(np.array([column]), flow)
        simplex.set_bounds(net, column, flow, flow)
        outcomes.add(feasible := simplex.solve(net, -math.inf, 1000))
        assert feasible == (optimum(changed) > -math.inf)
        simplex.settle(net, feasible)
        problem = changed if feasible else problem
        assert net.profit[0] == pytest.approx(optimum(problem), abs=1e-6 * money)
        assert problem.value(net.arcs[: problem.column_count, FLOW]) == pytest.approx(net.profit[0], abs=1e-6 * money)
    assert outcomes == {True, False}


@pytest.mark.parametrize("margin", [-1e-3, 1e-3])
def test_a_change_is_given_up_only_if_it_ends_below_the_floor(margin):
    problem = exchange(0)
    net = solved(problem)
    column = int(np.argmax(net.arcs[: problem.column_count, FLOW] * problem.profit))
    simplex.set_bounds(net, column, 0.0, 0.0)
    assert simplex.solve(net, optimum(problem.fixed(np.array([column]), 0.0)) + margin, 1000) == (margin < 0)


@pytest.mark.parametrize(("rows", "upper"), [(3, 1.0), (2, np.inf)])
def test_a_column_in_three_rows_or_with_no_limit_is_refused(rows, upper):
    model = Model()
    model.require("rows", model.continuous("flow", (1,), upper=upper) * np.ones(rows) <= 1.0)
    with pytest.raises(ValueError, match="not a network"):
        network_of(model.build())
