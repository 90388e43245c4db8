from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest

from chainwright import solve
from chainwright.algorithms.lns import Lns, LnsParameters
from chainwright.kinds.process_operations import KIND
from chainwright.kinds.process_operations.methods import construction, window_trees
from chainwright.kinds.process_operations.methods.diving import dive
from chainwright.kinds.process_operations.methods.moves import Moves
from chainwright.kinds.process_operations.methods.neighbourhoods import SHAPES, Neighbourhoods
from chainwright.kinds.process_operations.model import tight
from chainwright.kinds.process_operations.model.cutting_planes import boxed_root, cut_rounds
from chainwright.kinds.process_operations.writing import as_formulation, solution_of
from tests.kinds.process_operations.cases import machine, named, prepared, tiny, tune
from tests.support.kind_contract import assert_brackets, close_to, exactly


def test_spell_inequalities_close_the_gap_of_one_machine_with_firm_orders():
    days = [f"D{day}" for day in range(8)]
    scenario = {
        "kind": "process_operations",
        "periods": named(*days),
        "chemicals": named("A", "B"),
        "sites": named("Works"),
        "markets": named("Town"),
        "schemes": [{"name": name, "main_product": name} for name in "AB"],
        "processes": [{"name": "Machine", "site": "Works", "capacity": 1}],
        "process_schemes": [{}],
        "changeovers": [{"cost": 20}],
        "storage": [{"holding_cost": 1}],
        "demand": [{"period": day, "price": 0, "minimum": 1, "maximum": 1} for day in ("D3", "D7")],
    }
    model, context = prepared(scenario)
    bounds = [root.bound for root in cut_rounds(model, context)]
    optimum = exactly(scenario, formulation="published").objective
    assert bounds[0] > optimum + 10
    assert bounds[-1] == close_to(optimum)


def test_a_plan_is_constructed_block_by_block_and_then_improved_by_two_threads(monkeypatch):
    tune(monkeypatch, construction, block_columns=1)
    model, context = prepared(KIND.generate(3, processes=6, periods=12), threads=2)
    idle = context.offer(construction.idle_plan(model), "idle")
    assert [block.complete for block in construction.roll_horizon(model, context)] == [False] * 5 + [True]
    rolled = context.ledger.value
    moves = Moves(model)
    lns = Lns({name: partial(moves.optimise, name) for name in SHAPES}, LnsParameters(first_size=0.15, seconds=100))
    context.map(lambda part: [lns.step(part) for _ in range(3)], [context] * 2)
    assert idle < rolled < context.ledger.value


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_reads_back_as_a_solution_of_the_same_value(seed):
    model, _ = prepared(tiny(seed))
    result, plain = exactly(tiny(seed)), model.plain
    values = solution_of(model.network, result.plan)
    assert plain.value(values) == close_to(result.objective)
    assert np.clip(plain.matrix @ values, plain.row_lower, plain.row_upper) == pytest.approx(
        plain.matrix @ values, abs=1e-8
    )


def test_the_bound_by_blocks_holds_for_any_duals_and_is_the_lp_bound_for_the_best(monkeypatch):
    tune(monkeypatch, construction, block_columns=1)
    model, context = prepared(KIND.generate(2, sites=5, periods=7))
    whole = context.solve(model.plain.relaxed())
    assert construction.bound_by_blocks(model, whole.duals, context) == close_to(whole.bound)
    rolled = construction.bound_by_blocks(model, [*construction.roll_horizon(model, context)][-1].duals, context)
    assert whole.bound <= rolled < construction.bound_by_blocks(model, 0 * whole.duals, context)


@pytest.fixture
def _large(monkeypatch):
    tune(monkeypatch, tight, small_columns=0)


@pytest.mark.usefixtures("_large")
def test_a_dive_ends_on_a_plan_and_changes_only_its_window():
    model, context = prepared(KIND.generate(1, periods=7, modes=2))
    root, plain = [*cut_rounds(model, context)][-1], model.plain
    values, *_ = dive(model, root, plain.lower, plain.lower < plain.upper, context)
    assert context.offer(as_formulation(model.network).read(values), "dive") == close_to(plain.value(values))
    free = Neighbourhoods(model).whole(range(1))
    again, *_ = dive(model, root, values, free, context)
    assert again[~free] == pytest.approx(values[~free])
    assert context.offer(as_formulation(model.network).read(again), "dive") == close_to(plain.value(again))


@pytest.mark.usefixtures("_large")
def test_windows_lower_the_bound_but_never_below_the_optimum(monkeypatch):
    tune(monkeypatch, window_trees, fractional_per_window=1, least_periods=3)
    scenario = KIND.generate(1, processes=4, periods=6)
    model, context = prepared(scenario, threads=2)
    root = [*cut_rounds(model, context)][-1]
    trees = window_trees.WindowTrees(model, root.relaxation())
    while not trees.spent:
        context.map(trees.grow, [context] * 2)
    assert root.bound - 0.1 > context.ledger.bound >= exactly(scenario).objective - 1e-6


@pytest.mark.usefixtures("_large")
@pytest.mark.parametrize("scenario", [tiny(0), tiny(1), tiny(2), tiny(3), KIND.generate(2, sites=3, periods=3)])
def test_the_box_of_the_first_order_relaxation_keeps_a_best_plan(scenario):
    model, context = prepared(scenario)
    root = [*cut_rounds(model, context)][-1]
    boxed = context.solve(root.problem.bounded(np.arange(len(root.box)), upper=root.box))
    assert boxed.value == close_to(context.solve(model.plain).value)


@pytest.mark.usefixtures("_large")
@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 3}, {"threads": 2, "solver": "cbc"}])
def test_the_search_for_larger_models_proves_the_same_optimum(options, monkeypatch):
    tune(monkeypatch, construction, block_columns=100)
    scenario = KIND.generate(3, periods=3)
    optimum = exactly(scenario, formulation="published").objective
    assert exactly(scenario, algorithm="auto", gap=1e-6, **options).objective == close_to(optimum)


@pytest.mark.parametrize(("seed", "threads"), [(5, 2), (7, 2), (4, 1)])
def test_a_larger_model_is_proved_by_a_tree_that_prunes_by_the_plan(seed, threads, monkeypatch):
    scenario = KIND.generate(seed, processes=4, periods=5)
    optimum = exactly(scenario).objective
    tune(monkeypatch, tight, small_columns=0)
    monkeypatch.setattr(window_trees, "Parts", parts := Mock(wraps=window_trees.Parts))
    result = solve(scenario, {"gap": 1e-4, "threads": threads, "explain": False})
    assert result.status == "optimal"
    assert_brackets(result, optimum)
    assert parts.called


def test_an_exact_root_is_given_a_box_that_keeps_a_best_plan():
    model, context = prepared(KIND.generate(2, periods=3))
    exact = [*cut_rounds(model, context)][-1]
    assert exact.relaxation() is None
    assert context.solve(boxed_root(model, exact).relaxation().problem).value == close_to(
        context.solve(model.plain).value
    )


def test_the_first_order_bound_is_near_the_lp_even_where_stock_has_no_limit():
    scenario = KIND.generate(1, processes=7, chemicals=6, periods=30)
    scenario["storage"] = [row | {"capacity": None} for row in scenario["storage"]]
    model, context = prepared(scenario)
    root, exact = next(cut_rounds(model, context)), context.solve(model.plain.relaxed()).bound
    assert root.box is not None
    assert exact <= root.bound <= 1.01 * exact


@pytest.mark.usefixtures("_large")
def test_crossover_joins_the_better_halves_of_two_plans():
    scenario = KIND.generate(3, processes=6, periods=6)
    model, context = prepared(scenario)
    optimum, plain = exactly(scenario), model.plain
    best, deliveries = solution_of(model.network, optimum.plan), np.zeros(plain.column_count, dtype=bool)
    deliveries[model.network.arrives.columns] = True
    early, late = (
        context.solve(plain.with_choices(best * ~(deliveries & half))).values
        for half in (model.period < 3, model.period >= 3)
    )
    assert max(plain.value(late), context.offer_solution(model.formulation, early, "dive")) < optimum.objective - 1
    Moves(model).recombine([late], "crossover", context)
    assert context.ledger.value == pytest.approx(optimum.objective, rel=1e-4)


def test_where_firm_orders_defeat_the_rolling_horizon_the_solver_rounds_to_a_plan(monkeypatch):
    tune(monkeypatch, construction, block_columns=1, look_ahead=0)
    model, context = prepared(machine(0, periods=16, load=1.0))
    list(construction.roll_horizon(model, context))
    assert context.ledger.best is None
    assert construction.round_by_solver(model, None, context)
    assert context.ledger.best is not None
