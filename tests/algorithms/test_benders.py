import time
from dataclasses import dataclass

import numpy as np
import pytest

from chainwright.algorithms.benders import Projection, Response, benders
from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Ledger, Verdict
from chainwright.milp.model import Model
from chainwright.options import Options


@dataclass
class Output:
    amounts: np.ndarray


def decompose(cost, slope, *, least=0.0, **options):
    """Two outputs of up to 10 sell at 4 and 6, and each has a subproblem with this cost."""
    prices, model = np.array([4.0, 6.0]), Model()
    output, estimates = model.continuous("output", (2,), upper=10), model.continuous("estimates", (2,))
    model.require("least", output >= least)
    model.earn(output * prices - estimates)

    def audit(plan):
        return Verdict({"sales": prices @ plan.amounts, "costs": -cost(plan.amounts).sum()}, 0.0, (), ())

    ledger = Ledger(audit, sense="maximize", target_gap=0.0, clock=time.monotonic)
    context = Context(Options(algorithm="benders", **options), ledger, deadline=time.monotonic() + 300)
    projection = Projection(
        master=model.build(),
        estimates=estimates,
        respond=lambda values: Response(cost(output.at(values)), output * slope(output.at(values))),
        repair=lambda values, part: part.offer(Output(output.at(values)), "benders"),
    )
    benders(projection, context)
    return context


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_it_converges_on_convex_costs(solver):
    ledger = decompose(np.square, lambda amounts: 2 * amounts, solver=solver).ledger
    assert ledger.best.plan.amounts == pytest.approx([2, 3], abs=0.01)
    estimates = [point.iteration_bound for point in ledger.trace if point.iteration_bound is not None]
    assert estimates == sorted(estimates, reverse=True)
    assert estimates[-1] == pytest.approx(13, rel=1e-5)


def test_a_master_that_overstates_a_fixed_cost_proves_nothing():
    context = decompose(lambda amounts: 50.0 * (amounts > 0), np.zeros_like)
    assert context.ledger.trace[-1].iteration_bound == pytest.approx(0)  # Making only the second output would earn 10.
    assert context.ledger.bound == np.inf
    assert context.stopped_by == "stall"


def test_it_keeps_to_the_iteration_limit_and_traces_each_iteration():
    context = decompose(np.square, lambda amounts: 2 * amounts, max_iterations=2)
    assert [(point.iteration, point.cuts) for point in context.ledger.trace if point.cuts] == [(1, 2), (2, 4)]
    assert context.stopped_by == "iteration_limit"


def test_an_infeasible_master_ends_it():
    ledger = decompose(np.square, np.zeros_like, least=11.0).ledger
    assert (ledger.best, ledger.iterations) == (None, 0)
