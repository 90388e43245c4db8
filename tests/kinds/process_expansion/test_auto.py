"""Routes, layers and the tree, on scenarios small enough that `auto` would otherwise leave them to a solver."""

from dataclasses import replace

import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds import auto
from chainwright.kinds.process_expansion.generate import generate
from chainwright.kinds.process_expansion.methods import general
from chainwright.kinds.process_expansion.methods.branch_and_cut import BranchAndCut
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.layers import add_layers
from chainwright.kinds.process_expansion.model.routed import Routed
from chainwright.kinds.process_expansion.model.routes import Routes
from chainwright.milp.solver import solve as solve_problem
from chainwright.solving.validation import validate
from tests.kinds.process_expansion import test_contract
from tests.kinds.process_expansion.cases import one_plant, varied
from tests.support.kind_contract import assert_brackets, close_to, exactly
from tests.support.scenarios import OPTIMA, load

CONTRACT = test_contract.TestProcessExpansion()


@pytest.fixture(autouse=True)
def _always_search(monkeypatch):
    monkeypatch.setattr(general, "PARAMETERS", general.OutlineParameters(few_choices=0))


def layered(scenario, most_routes=40, levels=(0, 9, 14, 22, 40, np.inf), *, together=True, by_market=True):
    data = validate(scenario).data
    routes = Routes.limited(data, most_routes)
    routes = routes if together else replace(routes, fleets=routes.fleets[: len(data.processes)])
    routed = Routed.of(Bounds.of(data), routes)
    initial = routed.fleets.members @ data.initial_capacity
    top = np.maximum(routed.fleets.most.max(axis=1, keepdims=True), initial)
    layers = add_layers(routed.parts, np.clip(levels, initial, top), routed.fleets)
    problem = routed.parts.problem()
    while (relaxed := solve_problem(problem.relaxed(), "highs", seconds=100)).values is not None:
        broken = [each.broken_inequalities(relaxed.values) for each in (layers, routed.dependence)[: 1 + by_market]]
        if not any(each.upper.size for each in broken):
            break
        problem = problem.with_rows(*broken)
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


@pytest.mark.parametrize("family", ["together", "by_market"])
def test_fleets_and_markets_each_lower_the_bound(family):
    scenario, levels = generate(3, processes=9, chemicals=7, periods=4), (0, *np.geomspace(15, 300, 12), np.inf)
    scenario["periods"] = [period | {"budget": 130} for period in scenario["periods"]]
    weak, strong = (layered(scenario, levels=levels, **{family: used})[1] for used in (False, True))
    assert weak - 0.1 > strong >= exactly(scenario).objective


@pytest.mark.parametrize("seed", range(6))
def test_the_search_proves_the_optimum_with_any_solver_and_any_cores(seed):
    scenario = varied(100 + seed, processes=5, chemicals=5, periods=3)
    optimum = exactly(scenario).objective
    result = exactly(scenario, algorithm="auto", solver=[None, "highs", "cbc"][seed % 3], threads=1 + seed // 2)
    assert result.objective == close_to(optimum)
    assert_brackets(result, optimum)


@pytest.mark.parametrize("seed", range(2))
def test_the_tree_alone_proves_the_optimum_when_money_is_scarce(monkeypatch, seed):
    scenario = generate(seed, processes=5, chemicals=6, periods=5)
    scenario["periods"] = [period | {"budget": 70} for period in scenario["periods"]]
    # With no plans from elsewhere, a bound that is too low loses the optimum.
    for heuristic in ("_construct", "_improve", "_dive"):
        monkeypatch.setattr(BranchAndCut, heuristic, lambda *_: iter(()))
    monkeypatch.setattr(auto, "_after", lambda *_: [])
    result, optimum = exactly(scenario, algorithm="auto", threads=2), exactly(scenario).objective
    assert result.objective == close_to(optimum)
    assert_brackets(result, optimum)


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
def test_a_search_that_is_cut_short_still_brackets_the_optimum(seconds):
    name = "small/process-expansion-1"
    assert_brackets(solve(load(name), {"time_limit": seconds, "gap": 0.0, "explain": False}), OPTIMA[name])
