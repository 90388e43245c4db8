"""The parts of the general path, and the sparse axes under them."""

from collections import deque
from dataclasses import replace
from itertools import chain

import numpy as np
import pytest

from chainwright import solve
from chainwright.algorithms.lns import Lns
from chainwright.kinds.line_scheduling import KIND
from chainwright.kinds.line_scheduling.methods import neighbourhoods, sizes
from chainwright.kinds.line_scheduling.methods.construction import greedy_schedule
from chainwright.kinds.line_scheduling.methods.lot_sizing import lot_sizing
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.choices import Choices
from chainwright.kinds.line_scheduling.model.paths import Paths, path_model
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.solving.validation import validate
from tests.support.kind_contract import close_to, exactly
from tests.support.line_scheduling import awkward, begin, partly_shared


@pytest.fixture
def treated_as_large(monkeypatch):
    monkeypatch.setattr(sizes, "PARAMETERS", replace(sizes.PARAMETERS, small=0, large=0))


@pytest.mark.parametrize("seed", range(4))
def test_the_lot_sizing_relaxation_and_the_bounds_on_stock_keep_the_optimum(seed):
    optimum, (data, context) = exactly(awkward(seed)).objective, begin(awkward(seed))
    assert context.solve(path_model(data).boxed(), gap=0.0).value == close_to(optimum)
    deque(lot_sizing(data).steps(context, None), 0)
    assert context.ledger.value <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= context.ledger.bound <= optimum * 1.3


@pytest.mark.usefixtures("treated_as_large")
@pytest.mark.parametrize("seed", range(2))
def test_moves_in_small_models_improve_the_constructed_plan(seed, monkeypatch):
    monkeypatch.setattr(neighbourhoods, "PARAMETERS", replace(neighbourhoods.PARAMETERS, margin=1))
    data, context = begin(KIND.generate(seed, products=5, periods=9, extras=True))
    outline = KIND.outline(data)
    outline.construct(context)
    constructed, lns = context.ledger.value, Lns(outline.moves, outline.lns)
    for _ in range(10):
        lns.step(context)
    assert -np.inf < constructed < context.ledger.value
    assert not context.ledger.rejected


def test_with_no_free_run_the_model_around_a_schedule_has_no_choice_and_its_value():
    data, context = begin(KIND.generate(0, products=5, periods=4))
    schedule = greedy_schedule(data, lambda: False)
    problem = path_model(data, Choices.around(schedule, np.zeros(data.shape, dtype=bool))).model.build()
    assert not problem.choices.any()
    assert context.solve(problem).value == close_to(offer_schedule(schedule, context, "test"))


@pytest.mark.parametrize("seed", range(3))
def test_quantities_on_the_network_s_support_are_the_best(seed, monkeypatch):
    plan, (data, context) = exactly(awkward(seed)), begin(awkward(seed))
    monkeypatch.setattr(sizes, "PARAMETERS", replace(sizes.PARAMETERS, many_flows=0))
    assert offer_schedule(Schedule.of(data, plan.plan), context, "test") == close_to(plan.objective)


def test_names_that_no_row_uses_change_no_array_and_no_answer():
    scenario = partly_shared(0)
    unused = {table: [{"name": f"X{n}"} for n in range(50)] + scenario[table] for table in ("products", "markets")}
    one, other = (validate(each).data for each in (scenario, scenario | unused))
    assert [grid.shape for grid in one.grids.values()] == [grid.shape for grid in other.grids.values()]
    assert (build(one, Paths).model.build().matrix != build(other, Paths).model.build().matrix).nnz == 0
    assert exactly(scenario).plan == exactly(scenario | unused).plan


def test_a_catalogue_far_too_wide_for_dense_arrays_gets_a_plan_and_a_bound():
    products, lines = [f"P{n}" for n in range(3000)], [f"L{n}" for n in range(6)]
    made = {line: products[500 * n : 500 * n + 2] for n, line in enumerate(lines)}
    scenario = {
        "kind": "line_scheduling",
        "periods": [{"name": "W1", "length": 100}],
        "products": [{"name": name} for name in products],
        "sites": [{"name": "Plant"}],
        "markets": [{"name": name} for name in products],
        "lines": [{"name": line, "site": "Plant"} for line in lines],
        "rates": [{"line": line, "product": name, "rate": 1} for line in lines for name in made[line]],
        "changeovers": [{"time": 10, "cost": 5}],
        "lanes": [{"unit_cost": 0}],
        "demand": [{"market": name, "product": name, "price": 10, "maximum": 30} for name in chain(*made.values())],
    }
    result = solve(scenario)
    assert (result.objective, result.bound) == (close_to(6 * 595),) * 2
