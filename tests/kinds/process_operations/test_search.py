from unittest.mock import Mock

import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds.process_operations import KIND, auto, drafting, tight, windows
from chainwright.kinds.process_operations.diving import dive
from chainwright.kinds.process_operations.improving import Improver
from chainwright.kinds.process_operations.neighbourhoods import Neighbourhoods
from chainwright.kinds.process_operations.root import boxed_root, cut_rounds
from chainwright.kinds.process_operations.writing import as_formulation
from tests.kinds.process_operations.cases import named, prepared, tiny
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


def test_a_plan_is_drafted_block_by_block_and_then_improved_by_two_threads(monkeypatch):
    monkeypatch.setattr(drafting, "_BLOCK_COLUMNS", 1)
    model, context = prepared(KIND.generate(3, processes=6, periods=12), threads=2)
    improver = Improver(model)
    improver.offer(drafting.draft(model, context).values, "rounding", context)
    drafted, tries = context.ledger.value, iter(range(10))
    context.together(*[lambda lane: improver.improve(lane, lambda: next(tries, None) is None)] * 2)
    assert drafted < context.ledger.value == close_to(improver.value)


def test_the_bound_by_blocks_holds_for_any_duals_and_is_the_lp_bound_for_the_best(monkeypatch):
    monkeypatch.setattr(drafting, "_BLOCK_COLUMNS", 1)
    model, context = prepared(KIND.generate(2, sites=5, periods=7))
    whole = context.solve(model.plain.relaxed())
    assert drafting.bound_by_blocks(model, whole.duals, context) == close_to(whole.bound)
    drafted = drafting.bound_by_blocks(model, drafting.draft(model, context).duals, context)
    assert whole.bound <= drafted < drafting.bound_by_blocks(model, 0 * whole.duals, context)


@pytest.fixture
def _large(monkeypatch):
    monkeypatch.setattr(tight, "_SMALL_COLUMNS", 0)
    monkeypatch.setattr(tight, "_LARGE_COLUMNS", 0)


@pytest.mark.usefixtures("_large")
def test_a_dive_ends_on_a_plan_and_changes_only_its_window():
    model, context = prepared(KIND.generate(1, periods=7, modes=2))
    root, plain = [*cut_rounds(model, context)][-1], model.plain
    values = dive(model, root, plain.lower, plain.lower < plain.upper, context)
    assert context.offer(as_formulation(model.network).read(values), "dive") == close_to(plain.value(values))
    free = Neighbourhoods(model).whole(range(1))
    again = dive(model, root, values, free, context)
    assert again[~free] == pytest.approx(values[~free])
    assert context.offer(as_formulation(model.network).read(again), "dive") == close_to(plain.value(again))


@pytest.mark.usefixtures("_large")
def test_windows_lower_the_bound_but_never_below_the_optimum(monkeypatch):
    monkeypatch.setattr(windows, "_UNDECIDED_PER_WINDOW", 1)
    monkeypatch.setattr(windows, "_LEAST_PERIODS", 3)
    scenario = KIND.generate(1, processes=4, periods=6)
    model, context = prepared(scenario, threads=2)
    root = [*cut_rounds(model, context)][-1]
    context.together(*[windows.Windows(model, root.relaxation()).grow] * 2)
    assert root.bound - 0.1 > context.ledger.bound >= exactly(scenario).objective - 1e-6


@pytest.mark.usefixtures("_large")
@pytest.mark.parametrize("scenario", [tiny(0), tiny(1), tiny(2), tiny(3), KIND.generate(2, sites=3, periods=3)])
def test_the_box_of_the_rough_relaxation_keeps_a_best_plan(scenario):
    model, context = prepared(scenario)
    root = [*cut_rounds(model, context)][-1]
    boxed = context.solve(root.problem.bounded(np.arange(len(root.box)), upper=root.box))
    assert boxed.value == close_to(context.solve(model.plain).value)


@pytest.mark.parametrize(
    ("options", "large", "huge"),
    [
        ({"threads": 1}, 0, 0),
        ({"threads": 3}, 0, 10**6),
        ({"threads": 2}, 10**6, 10**6),
        ({"threads": 2, "solver": "cbc"}, 10**6, 10**6),
    ],
)
def test_the_search_for_larger_models_proves_the_same_optimum(options, large, huge, monkeypatch):
    monkeypatch.setattr(tight, "_SMALL_COLUMNS", 0)
    monkeypatch.setattr(tight, "_LARGE_COLUMNS", large)
    turns = dict.fromkeys(["_SHORT_TURNS", "_LONG_TURNS"], auto._Turns(0.3, 0.01, 0.3))
    settings = {"_HUGE_COLUMNS": huge, "_BRIEF_SECONDS": 0.1, **turns}
    for name, setting in settings.items():
        monkeypatch.setattr(auto, name, setting)
    scenario = KIND.generate(3, periods=3)
    optimum = exactly(scenario, formulation="published").objective
    assert exactly(scenario, algorithm="auto", gap=1e-6, **options).objective == close_to(optimum)


@pytest.mark.parametrize(("seed", "threads"), [(5, 2), (7, 2), (4, 1)])
def test_a_middling_model_is_proved_by_a_tree_that_prunes_by_the_plan(seed, threads, monkeypatch):
    scenario = KIND.generate(seed, processes=4, periods=5)
    optimum = exactly(scenario).objective
    monkeypatch.setattr(tight, "_SMALL_COLUMNS", 0)
    monkeypatch.setattr(auto, "_SHORT_TURNS", auto._Turns(0.2, 0.01, 1.0))
    monkeypatch.setattr(windows, "Parts", parts := Mock(wraps=windows.Parts))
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
