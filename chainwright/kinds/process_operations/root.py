"""The tight model's relaxation, cut round after round."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Relaxation, has_slowed
from chainwright.arrays import Floats
from chainwright.kinds.process_operations.cuts import at_most
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.tight import Tight
from chainwright.milp.first_order.boxes import boxed
from chainwright.milp.messages import WARM_START, Basis
from chainwright.milp.problem import Problem

_MOST_ROUNDS = 25
_LEAST_GAIN = 0.005
# Beyond this many columns the interior point method solves the first LP sooner than the simplex method.
_INTERIOR_COLUMNS = 50_000
_LAST_STEPS = 1500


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
        return Relaxation(replace(self.problem, upper=self.box)).start_from(self.values, self.duals)


def cut_rounds(tight: Tight, context: Context[ProcessOperationsPlan]) -> Iterator[Root]:
    """Prove the relaxation's bound, and yield it after each round."""
    relaxation = None if tight.small else Relaxation.of(_within_ceilings(tight))
    values: list[float] = []
    for root in islice(
        _rough_rounds(tight, relaxation, context) if relaxation else _exact_rounds(tight, context), _MOST_ROUNDS
    ):
        context.ledger.prove(root.bound, "cuts" if values else "relaxation")
        yield root
        values.append(root.value)
        if has_slowed(values, _LEAST_GAIN):
            break
    if relaxation and values and not context.over:
        relaxation.advance_root(_LAST_STEPS, context)
        context.ledger.prove(relaxation.root.bound, "cuts")
        yield _rough_root(tight, relaxation)


def boxed_root(tight: Tight, root: Root) -> Root:
    """An exact root with the ranges that the first-order method needs, if there are such."""
    box = boxed(_within_ceilings(tight)) if root.box is None else None
    return root._replace(box=box.upper) if box else root


def add_cuts(tight: Tight, context: Context[ProcessOperationsPlan]) -> None:
    """Put into the model the cuts that bind its relaxation after the last round."""
    last = deque(cut_rounds(tight, context), maxlen=1)
    problem, base = last[0].problem if last else tight.plain, tight.plain.row_count
    tight.network.model.require("spell", at_most(problem.matrix[base:], problem.row_upper[base:]))


def _rough_rounds(tight: Tight, relaxation: Relaxation, context: Context[ProcessOperationsPlan]) -> Iterator[Root]:
    for _ in relaxation.cut_rounds(lambda values: tight.broken_cuts(values, context), context):
        yield _rough_root(tight, relaxation)


def _rough_root(tight: Tight, relaxation: Relaxation) -> Root:
    node, boxed = relaxation.root, relaxation.problem
    duals = relaxation.duals(node)
    kept = np.flatnonzero((duals != 0) | (np.arange(len(duals)) < tight.plain.row_count))
    problem = replace(boxed.with_only(kept), upper=tight.plain.upper)
    return Root(problem, node.values, duals[kept], node.estimate, node.bound, boxed.upper)


def _exact_rounds(tight: Tight, context: Context[ProcessOperationsPlan]) -> Iterator[Root]:
    problem = tight.plain
    outcome = context.solve(
        problem.relaxed(), method="interior" if problem.column_count > _INTERIOR_COLUMNS else "dual"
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


def _within_ceilings(tight: Tight) -> Problem:
    """Some best plan moves nothing in a circle unless that pays, and owes no more than was ever ordered."""
    network, data, upper = tight.network, tight.network.data, np.full(tight.plain.column_count, np.inf)
    made = np.maximum(data.yields[data.setups.scheme], 0.0).T @ network.most.output
    arriving = network.most.purchase.sum(axis=0) + made
    opening = data.initial_stock["quantity"].sum(axis=0)[:, None]
    kept = np.minimum(opening + arriving.cumsum(axis=1), data.storage["capacity"].sum(axis=0))
    network.bought.assign(upper, network.most.purchase[:, None])
    network.stock.assign(upper, kept)
    network.owed.assign(upper, data.demand["minimum"].cumsum(axis=2))
    if (data.transfers["unit_cost"] >= 0).all():
        network.moved.assign(upper, np.hstack([opening, kept[:, :-1]]) + arriving)
    return replace(tight.plain, upper=np.minimum(tight.plain.upper, upper))
