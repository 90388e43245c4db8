"""Problems whose numbers pass the solvers' tolerances, checked against arithmetic."""

import itertools

import numpy as np
import pytest

from chainwright.milp.model import Model
from chainwright.milp.refinement import breaches
from chainwright.milp.solver import solve

pytestmark = pytest.mark.parametrize("solver", ["cbc", "highs"])
RENT, COST = np.array([30.0, 11.0, 4.0]), np.array([1.0, 2.0, 3.5])


def plants(order, *, most, dump_price, unit):
    """Three plants fill one order, and may dump the rest."""
    model = Model()
    opened, made = model.binary("opened", (3,)), model.continuous("made", (3,), unit=unit)
    dumped = model.continuous("dumped", (1,), upper=most, unit=unit)
    model.require("open", made <= opened * most)
    model.require("order", (made.sum() - dumped.sum()).equals(order))
    model.pay(opened * RENT)
    model.pay(made * COST)
    model.earn(dumped * dump_price)
    return model.build()


@pytest.mark.parametrize("dump_price", [0.0, 1.0])
def test_no_big_m_leaks_whatever_the_declared_unit(solver, dump_price):
    """At a price of 1 dumping costs nothing, so no bound on the profit can cut the big M down."""
    for order, most, unit in itertools.product([1e-6, 10.0, 25.0], [1e9, 1e15], [1.0, 1e9]):
        problem = plants(order, most=most, dump_price=dump_price, unit=unit)
        outcome = solve(problem, solver, seconds=60, exact=True)
        assert (outcome.value, outcome.bound) == pytest.approx((-(RENT + COST * order).min(),) * 2), (order, most, unit)
        assert not breaches(problem, outcome.values).any()


@pytest.mark.parametrize("most", [1e9, 1e15])
def test_a_huge_limit_that_binds_is_kept(solver, most):
    outcome = solve(plants(10.0, most=most, dump_price=1.5, unit=10.0), solver, seconds=60)
    assert (outcome.value, outcome.bound) == pytest.approx((0.5 * most,) * 2, rel=1e-6)


@pytest.mark.parametrize(("order", "optimum"), [(5.0, -5.0), (12.0, -10.0 - 2e12)])
def test_a_prohibitive_cost_is_paid_only_if_it_must_be_and_then_in_full(solver, order, optimum):
    model = Model()
    bought = model.continuous("bought", (3,), upper=10.0, unit=10.0)
    model.require("order", bought.sum() >= order)
    model.pay(bought * [1.0, 1e15, 1e12])
    outcome = solve(model.build(), solver, seconds=60)
    assert (outcome.value, outcome.bound) == pytest.approx((optimum, optimum), rel=1e-6)


def test_a_trace_ingredient_still_costs_and_still_limits(solver):
    model = Model()
    made, trace = (
        model.continuous("made", (1,), upper=100.0, unit=1),
        model.continuous("trace", (1,), upper=4e-9, unit=1),
    )
    model.require("recipe", (made * 1e-10).equals(trace))
    model.earn(made * 3.0 - trace * 1e10)
    outcome = solve(model.build(), solver, seconds=60, exact=True)
    assert (outcome.value, outcome.bound) == pytest.approx((80.0, 80.0))


def test_a_shortfall_far_inside_the_tolerance_is_still_infeasible(solver):
    model = Model()
    made = model.continuous("made", (2,), upper=5e8, unit=1e9)
    model.require("order", made.sum() >= 1e9 + 1)
    model.pay(made)
    assert solve(model.build(), solver, seconds=60, exact=True).infeasible


def test_an_income_too_faint_for_its_declared_unit_is_still_earned(solver):
    model = Model()
    made, resold = model.continuous("made", (1,), upper=10.0, unit=10.0), model.continuous("resold", (1,), unit=1e-8)
    bought = model.continuous("bought", (1,), upper=30.0, unit=1e-8)
    model.require("pass_on", resold.equals(bought))
    model.earn(made * 5.0 + resold * 1.2 - bought)
    assert solve(model.build(), solver, seconds=60).value == pytest.approx(56.0)


@pytest.mark.parametrize("most", [1e9, 1e12, 1e15])
def test_huge_flows_that_only_the_relaxation_allows_hide_no_small_gain(solver, most):
    """The huge sale needs both steps, and only one may be chosen. Each also serves a small market."""
    model = Model()
    chosen = model.binary("chosen", (2,))
    made, sold = model.continuous("made", (2,), unit=10.0), model.continuous("sold", (2,), upper=[20, 21], unit=10.0)
    both = model.continuous("both", (1,), upper=most, unit=10.0)
    model.require("one", chosen.sum() <= 1)
    model.require("open", made <= chosen * most)
    model.require("share", made.equals(sold + both))
    model.earn((sold * 3.0).sum() + both * 5.0 - made.sum() - chosen.sum() * 7.0)
    outcome = solve(model.build(), solver, seconds=60)
    assert (outcome.value, outcome.bound) == pytest.approx((35.0, 35.0))
