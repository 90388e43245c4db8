"""Annealing on whole schedules, against the solver's values and optima."""

import math

import numpy as np
import pytest

from chainwright.kinds.line_scheduling import KIND
from chainwright.kinds.line_scheduling.methods.annealing.annealer import Annealer
from chainwright.kinds.line_scheduling.methods.annealing.chain import Chain
from chainwright.kinds.line_scheduling.methods.annealing.network import ScheduleNetwork
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from tests.support.kind_contract import close_to, exactly
from tests.support.line_scheduling import awkward, begin, partly_shared, two_products


def annealed(scenario, changeover=300.0):
    """The ledger after a search from the schedule in which each line makes only its first product."""
    data, context = begin(scenario)
    list(Annealer(data, changeover, np.ones(data.shape), None).search(context, 6000))
    return context.ledger


@pytest.mark.parametrize("seed", range(4))
def test_after_thousands_of_moves_a_schedule_is_worth_what_the_solver_says(seed):
    data, context = begin(KIND.generate(seed, products=9, periods=5, lines_per_site=2, extras=True))
    chain = Chain(ScheduleNetwork(data), np.random.default_rng(seed))
    first = chain.jump(Schedule.ranked(data, data.allowed, np.zeros(data.shape)))
    for temperature in (300.0, 30.0):
        chain.step(4000, temperature, np.ones(data.shape))
    assert first < chain.best.value == close_to(offer_schedule(chain.best.schedule, context, "test"))


@pytest.mark.parametrize("seed", range(8))
def test_annealing_alone_finds_the_optimum_of_a_small_scenario(seed):
    assert annealed(awkward(seed)).value == close_to(exactly(awkward(seed)).objective)


@pytest.mark.parametrize("seed", range(2))
def test_annealing_finds_the_optimum_where_lines_share_only_some_products(seed):
    assert annealed(partly_shared(seed)).value == close_to(exactly(partly_shared(seed)).objective)


def test_a_period_with_more_runs_than_are_ordered_exactly_still_gets_its_best_order():
    scenario = KIND.generate(3, products=8, periods=1, sites=1, markets=1)
    scenario["periods"][0]["length"] = 10_000
    ledger = annealed(scenario)
    assert len(ledger.best.plan.runs) > 5
    assert ledger.value == close_to(exactly(scenario).objective)


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": [{"price": 10, "maximum": 30}, {"product": "B", "period": "W2", "price": -1, "minimum": 5}]},
        {"pins": [{"pin": "force", "product": "B", "period": "W2"}], "changeovers": [{"time": 10, "cost": 900}]},
        {"pins": [{"pin": "force", "product": "B"}], "changeovers": [{"time": 10, "cost": 900}]},
        {"rates": [{"rate": 1}, {"product": "A", "min_run": 50}]},
        {"rates": [{"rate": 0.1}, {"product": "A", "min_run": 150}]},
        {
            "lines": [{"name": "Line", "site": "Plant", "initial_product": "B"}],
            "changeovers": [{"from_product": "A", "to_product": "B", "time": 1, "cost": 1}],
        },
    ],
    ids=["firm order", "forced run", "forced product", "overflow", "overtime", "missing changeover"],
)
def test_a_start_that_breaks_a_rule_is_mended(tables):
    assert annealed(two_products(**tables), 5.0).value == close_to(exactly(two_products(**tables)).objective)


@pytest.mark.parametrize(
    "tables",
    [{"demand": [{"price": 10, "maximum": 300, "minimum": 200}]}, {"pins": [{"pin": "forbid", "period": "W2"}]}],
)
def test_an_infeasible_scenario_gets_no_plan(tables):
    assert annealed(two_products(**tables)).value == -math.inf
