import time
from functools import partial

import numpy as np
import pytest

from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.run import Run
from chainwright.kinds.process_operations import KIND, auto, drafting, tight
from chainwright.kinds.process_operations.diving import dive
from chainwright.kinds.process_operations.improving import Improver
from chainwright.kinds.process_operations.pools import find_pools
from chainwright.kinds.process_operations.spells import violated_spells
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.options import Options
from chainwright.solving.validation import validate
from tests.kinds.process_operations.cases import named, tiny
from tests.support.kind_contract import close_to, exactly


def prepared(scenario, **options):
    data = validate(scenario).data
    ledger = Ledger(partial(KIND.audit, data), sense="maximize", target_gap=0, clock=time.monotonic)
    return tight.build(data), Run(Options(gap=0.0, **options), ledger, deadline=time.monotonic() + 3000)


@pytest.mark.parametrize(
    "scenario", [tiny(0), tiny(1), tiny(2), KIND.generate(0), KIND.generate(4, modes=2, periods=4)]
)
def test_no_plan_breaks_a_spell_inequality(scenario):
    model, run = prepared(scenario)
    problem, random = model.plain, np.random.default_rng(0)
    cuts = []
    for _ in range(4):
        point = run.solve(
            problem.relaxed().with_profit(problem.profit * random.uniform(0.7, 1.3, problem.column_count))
        )
        found = violated_spells(find_pools(model.network, model.moves, point.values), point.values, 1000, lambda: False)
        if found:
            assert (found.terms.at(point.values) - found.terms.constant > found.upper).all()
            cuts.append(found)
    assert cuts
    added = problem.with_rows(*cuts)
    for row in random.choice(np.arange(problem.row_count, added.row_count), 8):
        worst = run.solve(problem.with_profit(added.matrix[[row]].toarray()[0]))
        assert worst.value <= added.row_upper[row] + 1e-4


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
    model, run = prepared(scenario)
    bounds = [relaxed.outcome.bound for relaxed, _ in tight.cut_rounds(model, run)]
    optimum = exactly(scenario, formulation="published").objective
    assert bounds[0] > optimum + 10
    assert bounds[-1] == close_to(optimum)


def test_a_plan_is_drafted_block_by_block_and_then_improved_by_two_threads(monkeypatch):
    monkeypatch.setattr(drafting, "_BLOCK_COLUMNS", 1)
    model, run = prepared(KIND.generate(3, processes=6, periods=12), threads=2)
    improver = Improver(model)
    improver.offer(drafting.draft(model, run).values, "rounding", run)
    drafted, tries = run.ledger.value, iter(range(10))
    run.together(*[lambda lane: improver.improve(lane, lambda: next(tries, None) is None)] * 2)
    assert drafted < run.ledger.value == close_to(improver.value)


def test_the_bound_by_blocks_holds_for_any_duals_and_is_the_lp_bound_for_the_best(monkeypatch):
    monkeypatch.setattr(drafting, "_BLOCK_COLUMNS", 1)
    model, run = prepared(KIND.generate(2, sites=5, periods=7))
    whole = run.solve(model.plain.relaxed())
    assert drafting.bound_by_blocks(model, whole.duals, run) == close_to(whole.bound)
    drafted = drafting.bound_by_blocks(model, drafting.draft(model, run).duals, run)
    assert whole.bound <= drafted < drafting.bound_by_blocks(model, 0 * whole.duals, run)


@pytest.mark.parametrize("recut", [False, True])
def test_a_dive_ends_on_a_plan(recut):
    model, run = prepared(KIND.generate(1, periods=7, modes=2))
    _, root = tight.relax(model.plain, run)
    values = dive(model, root, run, share=0.1, recut=recut)
    assert run.offer(as_formulation(model.network).read(values), "dive") == close_to(model.plain.value(values))


@pytest.mark.parametrize(
    ("options", "huge"), [({"threads": 1}, 0), ({"threads": 3}, 10**6), ({"threads": 2, "solver": "cbc"}, 10**6)]
)
def test_the_search_for_large_models_proves_the_same_optimum(options, huge, monkeypatch):
    monkeypatch.setattr(tight, "_SMALL_COLUMNS", 0)
    settings = {"_HUGE_COLUMNS": huge, "_BRIEF_SECONDS": 0.1, "_LEAST_PATIENCE_SECONDS": 0.1}
    for name, setting in settings.items():
        monkeypatch.setattr(auto, name, setting)
    scenario = KIND.generate(3, periods=3)
    assert exactly(scenario, algorithm="auto", gap=1e-6, **options).objective == close_to(exactly(scenario).objective)
