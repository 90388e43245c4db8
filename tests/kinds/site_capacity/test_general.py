"""The parts of the general path."""

import math

import pytest

from chainwright.kinds.site_capacity import KIND
from chainwright.kinds.site_capacity.methods.general import outline
from tests.kinds.site_capacity.cases import prepared, two_trains
from tests.support.kind_contract import exactly

MIDDLING = {"sites": 2, "trains_per_site": 2, "products": 4, "families": 4, "levels": 2, "periods": 5}


def general(scenario):
    scheduler, context = prepared(scenario)
    return outline(scheduler.root.data), context


def dived(scenario):
    parts, context = general(scenario)
    (diving,) = parts.more
    list(diving.steps(context, None))
    return context.ledger


def test_the_first_plan_changes_nothing():
    parts, context = general(two_trains())
    parts.construct(context)
    plan = context.ledger.best.plan
    assert (plan.installs, plan.conversions, plan.shutdowns) == ([], [], [])
    assert context.ledger.value == pytest.approx(160 - 40)


@pytest.mark.parametrize("move", ["trains", "periods", "families", "guided"])
def test_each_neighbourhood_gains_on_that_plan_and_proves_nothing(move):
    parts, context = general(two_trains())
    parts.construct(context)
    assert parts.moves[move](context, 1.0)
    # One orders no train. Alone, Old does best to convert at once.
    best = 90 + 90 + 100 - 40 - 20 if move == "periods" else 380
    assert (context.ledger.value, context.ledger.bound) == (pytest.approx(best), math.inf)


def test_a_dive_gives_a_good_plan_and_a_bound():
    scenario = KIND.generate(3, **MIDDLING)
    ledger, optimum = dived(scenario), exactly(scenario).objective
    assert 0.7 * optimum <= ledger.value <= optimum * (1 + 1e-9) <= ledger.bound < 1.5 * optimum


def test_a_dive_that_misses_a_pin_is_repaired():
    pins = [{"pin": "force", "decision": "shutdown", "period": period} for period in ("Y2", "Y3", "Y4")]
    plan = dived(KIND.generate(3, **MIDDLING) | {"pins": pins}).best.plan
    assert {row.period for row in plan.shutdowns} >= {"Y2", "Y3", "Y4"}
