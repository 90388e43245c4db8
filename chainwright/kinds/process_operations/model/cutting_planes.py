"""The cutting-plane method on the tight model's LP, by PDHG or by the simplex method."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.relaxation import Relaxation, has_slowed
from chainwright.arrays import Floats
from chainwright.kinds.process_operations.data import totals
from chainwright.kinds.process_operations.model.cuts.separation import at_most
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.kinds.rulebook import Fit
from chainwright.milp.first_order.boxes import boxed
from chainwright.milp.messages import WARM_START, Basis
from chainwright.milp.problem import Problem


@dataclass(frozen=True)
class CuttingPlaneParameters:
    most_rounds: int = 25
    least_gain: float = 0.005
    """The rounds end once one moves the LP by this share of what all have. Less gives a closer bound, later."""
    least_first_order_gain: float = 0.001
    """The same for first-order rounds, which cost less, and leave a tree fewer and better cuts the longer they go."""
    first_order_rounds: int = 3
    """Their values jitter, so the gain is the mean over this many."""
    interior_columns: int = 50_000
    """Beyond this many, the interior point method solves the first LP sooner than the simplex method."""
    last_steps: int = 1500
    """After the last round. More bring the first-order bound nearer the LP's value."""
    usual_range: float = 4.0
    """In units, for sizing first-order steps. With less the flows settle sooner; with more the duals are calmer."""
    share: float = 0.3
    """Of the time left, for the cuts of a model that is then handed on whole."""


PARAMETERS = CuttingPlaneParameters()


class Root(NamedTuple):
    problem: Problem
    """With the cuts that bind."""
    values: Floats
    duals: Floats
    value: float
    """Its optimum, or an estimate of that."""
    bound: float
    box: Floats | None = None
    """By column, finite upper bounds that some best plan keeps. With None, the LP was solved exactly."""

    def relaxation(self) -> Relaxation | None:
        """A new one, started from this solution."""
        if self.box is None:
            return None
        return Relaxation(replace(self.problem, upper=self.box), PARAMETERS.usual_range).start_from(
            self.values, self.duals
        )


def cut_rounds(tight: Tight, context: Context[ProcessOperationsPlan]) -> Iterator[Root]:
    """Prove the relaxation's bound, and yield it after each round."""
    relaxation = None if tight.small else Relaxation.of(_within_big_m(tight), PARAMETERS.usual_range)
    values: list[float] = []
    gain, rounds = (
        (PARAMETERS.least_first_order_gain, PARAMETERS.first_order_rounds) if relaxation else (PARAMETERS.least_gain, 1)
    )
    for root in islice(
        _first_order_rounds(tight, relaxation, context) if relaxation else _exact_rounds(tight, context),
        PARAMETERS.most_rounds,
    ):
        context.ledger.prove(root.bound, "cuts" if values else "relaxation")
        yield root
        values.append(root.value)
        if has_slowed(values, gain, rounds):
            break
    if relaxation and values and not context.over:
        relaxation.advance_root(PARAMETERS.last_steps, context)
        context.ledger.prove(relaxation.root.bound, "cuts")
        yield _first_order_root(tight, relaxation)


def boxed_root(tight: Tight, root: Root) -> Root:
    """An exact root with the ranges that the first-order method needs, if there are such."""
    box = boxed(_within_big_m(tight)) if root.box is None else None
    return root._replace(box=box.upper) if box else root


def with_cuts(tight: Tight, context: Context[ProcessOperationsPlan]) -> Formulation[ProcessOperationsPlan]:
    """Put into the model the cuts that bind its relaxation after the last round."""
    last = deque(cut_rounds(tight, context.within(share=PARAMETERS.share)), maxlen=1)
    problem, base = last[0].problem if last else tight.plain, tight.plain.row_count
    tight.network.model.require("spell", at_most(problem.matrix[base:], problem.row_upper[base:]))
    return as_formulation(tight.network)


def _first_order_rounds(
    tight: Tight, relaxation: Relaxation, context: Context[ProcessOperationsPlan]
) -> Iterator[Root]:
    for _ in relaxation.cut_rounds(lambda values: tight.broken_cuts(values, context), context):
        yield _first_order_root(tight, relaxation)


def _first_order_root(tight: Tight, relaxation: Relaxation) -> Root:
    node, boxed = relaxation.root, relaxation.problem
    duals = relaxation.duals(node)
    kept = np.flatnonzero((duals != 0) | (np.arange(len(duals)) < tight.plain.row_count))
    problem = replace(boxed.with_only(kept), upper=tight.plain.upper)
    return Root(problem, node.values, duals[kept], node.estimate, node.bound, boxed.upper)


def _exact_rounds(tight: Tight, context: Context[ProcessOperationsPlan]) -> Iterator[Root]:
    problem = tight.plain
    outcome = context.solve(
        problem.relaxed(), method="interior" if problem.column_count > PARAMETERS.interior_columns else "dual"
    )
    while (values := outcome.values) is not None and outcome.duals is not None:
        binding = problem.row_upper - problem.matrix @ values <= 1e-6 * (abs(problem.matrix) @ np.abs(values)) + 1e-9
        kept = np.flatnonzero(binding | (np.arange(problem.row_count) < tight.plain.row_count))
        problem, basis = (
            problem.with_only(kept),
            outcome.basis and Basis(outcome.basis.columns, outcome.basis.rows[kept]),
        )
        yield Root(problem, values, outcome.duals[kept], outcome.value, outcome.bound)
        if not (cuts := tight.broken_cuts(values, context)):
            return
        problem = problem.with_rows(*cuts)
        outcome = context.solve(problem.relaxed(), basis=basis, parameters={"highs": WARM_START})
    context.ledger.prove(outcome.bound, "relaxation")


def _within_big_m(tight: Tight) -> Problem:
    """No plan holds more than can have arrived, or owes more than was ever ordered.

    Some best plan also moves nothing in a circle unless that pays. That is dominance, and needs an exact fit.
    """
    network, data, upper = tight.network, tight.data, np.full(tight.plain.column_count, np.inf)
    if network.fit is Fit.NONE:
        return tight.plain
    bought = totals(data.supply_offers.chemical, network.most_purchase, len(data.chemicals))
    arriving = bought + data.yields.maximum(0.0).T @ network.most_output
    opening = data.initial_stock["quantity"].sum(axis=0)[:, None]
    kept = np.minimum(opening + arriving.cumsum(axis=1), data.storage["capacity"].sum(axis=0))
    network.bought.assign(upper, network.most_purchase[data.purchases.offer])
    network.stock.assign(upper, kept)
    network.owed.assign(upper, data.demand["minimum"].cumsum(axis=1))
    if network.fit is Fit.EXACT and (data.transfers["unit_cost"] >= 0).all():
        network.moved.assign(upper, (np.hstack([opening, kept[:, :-1]]) + arriving)[data.lanes.chemical])
    return replace(tight.plain, upper=np.minimum(tight.plain.upper, upper))
