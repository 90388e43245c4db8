import math

import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds.auto import repairing
from chainwright.kinds.process_operations import KIND
from chainwright.kinds.process_operations.methods.discrete_lot_sizing import beam, relaxation
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.orders import as_plan, find_lots
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.path import FAST_PATH
from chainwright.kinds.rulebook import Fit
from chainwright.solving.validation import validate
from tests.kinds.process_operations.cases import machine, prepared, reactor
from tests.support.kind_contract import close_to, exactly


def searched(lots, paths, width, cutoff=math.inf):
    steps = beam.search(lots, paths, width, cutoff)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("seed", range(12))
def test_every_bound_holds_and_a_wide_beam_finds_the_optimum_of_the_model(seed):
    data, optimum = validate(machine(seed)).data, exactly(machine(seed)).objective
    lots = find_lots(data, 10**6)
    least = math.inf if optimum is None else lots.income - optimum
    for multipliers in np.random.default_rng(seed).uniform(0, 20, (3, lots.first[-1])):
        paths, _ = relaxation.shortest_paths(lots, multipliers)
        assert paths.bound <= least + 1e-6
        for width, cutoff in ((1, math.inf), (5, math.inf), (10**4, least - 1)):
            assert paths.bound - 1e-6 <= searched(lots, paths, width, cutoff).bound <= least + 1e-6
        found = searched(lots, paths, 10**4)
        assert (found.complete, found.bound) == (True, close_to(least))
        if optimum is not None:
            verdict = KIND.audit(data, as_plan(data, found.schedule))
            assert (verdict.broken, verdict.value) == ((), close_to(optimum))


def test_the_subgradient_steps_close_most_of_the_gap():
    lots = find_lots(validate(machine(0, products=4, periods=30)).data, 10**6)
    first, *_, last = relaxation.ascend(lots, lambda: math.inf)
    least = searched(lots, last, 10**4).bound
    assert -1e-6 <= least - last.bound < 0.05 * (least - first.bound)


def test_a_long_horizon_is_proved_by_the_fast_path():
    result = solve(machine(0, products=8, periods=60, load=0.9), {"explain": False})
    assert result.status == "optimal"
    assert "beam_search" in {point.source for point in result.trace}


def test_a_pin_leaves_its_bounds_true_and_has_its_plans_repaired():
    scenario = machine(0, periods=12)
    free = exactly(scenario)
    busy = next(run for run in free.plan.runs if run.quantity)
    scenario["pins"] = [{"pin": "forbid", "scheme": busy.scheme, "period": busy.period}]
    model, context = prepared(scenario)
    assert KIND.rules.fit(model.data, FAST_PATH.understands) is Fit.RELAXATION
    (method,) = FAST_PATH.methods(model.data, context)
    list(method.steps(repairing(context, KIND.outline(model.data)), None))
    assert context.ledger.bound == close_to(free.objective)
    assert -math.inf < context.ledger.value <= exactly(scenario).objective + 1e-6 < free.objective


@pytest.mark.parametrize(
    ("table", "cells"),
    [
        ("demand", {"maximum": 100}),
        ("demand", {"minimum": 0.5, "maximum": 0.5}),
        ("process_schemes", {"unit_cost": -1}),
        ("process_schemes", {"relative_rate": 0.01}),
        ("schemes", {"main_product": "P0"}),
    ],
)
def test_it_leaves_alone_what_is_not_a_sequence_of_whole_lots(table, cells):
    scenario = machine(0)
    scenario[table][-1] |= cells
    assert find_lots(validate(scenario).data, 10**6) is None


def test_it_proves_nothing_where_inputs_or_late_orders_count():
    assert KIND.rules.fit(validate(reactor()).data, FAST_PATH.understands) is Fit.NONE
