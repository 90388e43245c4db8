import math
import time
from functools import partial

import numpy as np
import pytest

from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.run import Run
from chainwright.kinds.line_scheduling import KIND
from chainwright.kinds.line_scheduling.improving import WindowSolver, anneal_windows, offer_or_repair
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.pricing.plans import settle
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.solving.validation import validate
from tests.support.kind_contract import close_to
from tests.support.line_scheduling import two_products


def from_first_product_alone(scenario):
    """The data, and a run that has been offered the schedule in which nothing but the first product runs."""
    checked = validate(scenario)
    data = checked.data
    ledger = Ledger(partial(KIND.audit, data), sense="maximize", target_gap=0.0, clock=time.monotonic)
    run = Run(checked.options, ledger, deadline=time.monotonic() + 1000)
    runs = data.can_run & (np.arange(len(data.products)) == 0)[:, None]
    offer_or_repair(Schedule.ranked(data, runs, np.zeros(data.shape)), run, "test")
    return data, run


def test_solving_windows_reaches_the_optimum_from_a_poor_plan():
    data, run = from_first_product_alone(two_products())
    assert run.ledger.value == close_to(600)
    WindowSolver(data, np.ones(data.shape))(run)
    assert run.ledger.value == close_to(1190)


def test_annealing_windows_improves_a_poor_plan():
    data, run = from_first_product_alone(KIND.generate(0, products=4, periods=8))
    before, descent = run.ledger.value, Descent(data, data.allowed)
    settle(descent, run, range(4))
    anneal_windows(descent, descent.runs, 1.0, run)
    assert run.ledger.value > 1.1 * before > 0


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": [{"price": 10, "maximum": 30}, {"product": "B", "period": "W2", "minimum": 5}]},
        {"pins": [{"pin": "force", "product": "B", "period": "W2"}]},
    ],
)
def test_a_schedule_that_misses_a_firm_order_or_a_forced_run_is_repaired(tables):
    _, run = from_first_product_alone(two_products(**tables))
    assert run.ledger.value > -math.inf
    assert run.ledger.trace[0].source == "repair"
    assert ("W2", "B") in [(row.period, row.product) for row in run.ledger.best.plan.runs]
