"""Routes, layers and the tree, on scenarios small enough that `auto` would otherwise leave them to a solver."""

import itertools
import time
from functools import partial
from importlib import import_module

import numpy as np
import pytest

from chainwright import solve
from chainwright.algorithms import nodes
from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.nodes import Lens
from chainwright.algorithms.run import Run
from chainwright.kinds.process_expansion.audit import audit
from chainwright.kinds.process_expansion.generate import generate
from chainwright.kinds.process_expansion.layers import add_layers
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.routed import Routed
from chainwright.kinds.process_expansion.routes import Routes
from chainwright.milp.solver import solve as solve_problem
from chainwright.options import Options
from chainwright.solving.validation import validate
from tests.kinds.process_expansion import test_contract
from tests.kinds.process_expansion.cases import one_plant, varied
from tests.support.kind_contract import assert_brackets, close_to, exactly
from tests.support.scenarios import OPTIMA, load

CONTRACT = test_contract.TestProcessExpansion()
AUTO = import_module("chainwright.kinds.process_expansion.auto")


@pytest.fixture(autouse=True)
def _always_search(monkeypatch):
    monkeypatch.setattr(AUTO, "_FEW_CHOICES", 0)


def layered(scenario, most_routes=40, levels=(0, 9, 14, 22, 40, np.inf)):
    data = validate(scenario).data
    reach = Reach.of(data)
    routed = Routed.build(reach, Routes.limited(data, most_routes))
    top = np.maximum((reach.most / data.length).max(axis=1, keepdims=True), data.initial_capacity)
    levels = np.clip(
        levels, data.initial_capacity, np.where(data.allowed.any(1, keepdims=True), top, data.initial_capacity)
    )
    layers = add_layers(routed.model, data, levels, routed.investments, routed.built, routed.streams)
    problem = routed.formulation().problem
    while (relaxed := solve_problem(problem.relaxed(), "highs", seconds=100)).values is not None:
        broken = layers.broken_inequalities(relaxed.values)
        if not broken.upper.size:
            break
        problem = problem.with_rows(broken)
    return problem, relaxed.bound


@pytest.mark.parametrize("seed", range(8))
def test_routes_and_layers_never_cut_off_the_optimum(seed):
    scenario = varied(seed, processes=6, chemicals=5, periods=3)
    problem, _ = layered(scenario, most_routes=1 if seed % 3 == 0 else 40)
    outcome = solve_problem(problem, "highs", seconds=100)
    optimum = exactly(scenario, formulation="published").objective
    assert (None if outcome.infeasible else outcome.value) == close_to(optimum)


def test_layers_charge_a_whole_fixed_cost_for_a_small_step():
    # The best plan builds 20 at once. Without layers, the relaxation builds 10 and adds 10 for half the fixed cost.
    late = {"period": "Late", "unit_cost": 0.1}
    scenario = one_plant(expansions=[{"maximum": 50, "fixed_cost": 5, "unit_cost": 0.5}, late])
    assert layered(scenario, levels=(0, np.inf))[1] == pytest.approx(46.5)
    assert layered(scenario, levels=(0, 10, np.inf))[1] == pytest.approx(45)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_proves_the_optimum_with_any_solver_and_any_cores(seed):
    scenario = varied(100 + seed, processes=5, chemicals=5, periods=3)
    optimum = exactly(scenario).objective
    result = exactly(scenario, algorithm="auto", solver=[None, "highs", "cbc"][seed % 3], threads=1 + seed // 2)
    assert result.objective == close_to(optimum)
    assert_brackets(result, optimum)


@pytest.mark.parametrize("seed", range(2))
def test_bounds_through_a_lens_on_the_periods_of_scarce_money_are_true(monkeypatch, seed):
    scenario = generate(seed, processes=5, chemicals=6, periods=5)
    scenario["periods"] = [period | {"budget": 70} for period in scenario["periods"]]
    lenses = []
    monkeypatch.setattr(nodes, "Lens", lambda *parts: lenses.append(Lens(*parts)) or lenses[-1])
    # With no plans from elsewhere, a bound that is too low loses the optimum.
    monkeypatch.setattr(AUTO.Search, "_lead", lambda *_, alone: None)
    result = exactly(scenario, algorithm="auto", threads=2)
    assert lenses
    assert_brackets(result, exactly(scenario).objective)


def test_a_node_whose_split_was_interrupted_can_be_cut_again():
    data = validate(load("small/process-expansion-1")).data
    ledger = Ledger(partial(audit, data), sense="maximize", target_gap=0.0, clock=time.monotonic)
    run = Run(Options(), ledger, deadline=time.monotonic() + 300)
    tree = AUTO.Search(Reach.of(data))._plant(run)
    for allowed in itertools.chain(*[(1, 1, 2, 5, 12)] * 6, itertools.repeat(10**6)):
        polls = itertools.count()
        tree.grow(run.within(until=lambda polls=polls, allowed=allowed: next(polls) >= allowed))
        if ledger.closed:
            break
    assert ledger.value == close_to(OPTIMA["small/process-expansion-1"])


def test_the_first_plan_is_near_the_best_and_needs_no_relaxation():
    scenario = generate(1, processes=10, chemicals=9, periods=3)
    result = exactly(scenario, algorithm="auto", gap=0.01)
    greedy = next(point for point in result.trace if point.source == "greedy")
    assert greedy.bound is None
    assert greedy.objective >= 0.8 * result.objective


def test_the_search_handles_pins_infeasibility_and_edge_cases():
    for scenario in [*CONTRACT.pinned(), *CONTRACT.infeasible(), *CONTRACT.edge_cases(), one_plant(demand=[])]:
        assert exactly(scenario, algorithm="auto", solver=None).objective == close_to(exactly(scenario).objective)


@pytest.mark.parametrize("factor", [1e-4, 1e4])
def test_units_do_not_change_the_search(factor):
    name = "small/process-expansion-2"
    scenario = CONTRACT.scale_quantities(CONTRACT.scale_money(load(name), 1 / factor), factor)
    assert exactly(scenario, algorithm="auto", solver=None).objective * factor == close_to(OPTIMA[name])


@pytest.mark.parametrize("seconds", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("many_columns", [0, 10**6])
def test_a_search_that_is_cut_short_still_brackets_the_optimum(monkeypatch, many_columns, seconds):
    monkeypatch.setattr(AUTO, "_MANY_COLUMNS", many_columns)
    name = "small/process-expansion-1"
    assert_brackets(solve(load(name), {"time_limit": seconds, "gap": 0.0, "explain": False}), OPTIMA[name])
