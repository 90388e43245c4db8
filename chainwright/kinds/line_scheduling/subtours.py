"""Rows against subtours, the cycles of changeovers that a period's path does not reach."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.tight import Paths
from chainwright.milp.expression import Constraint

VIOLATION = 0.01
_FLOW_STEPS = 10_000
# For each line and period.
_LIKELY_SETS, _BEAM, _LONGEST_CYCLE = 40, 300, 5


class Subtour(NamedTuple):
    line: int
    period: int
    product: int
    """One of those `inside`."""
    inside: Bools


def forbidding(paths: Paths, subtours: list[Subtour]) -> Constraint:
    """Σ follows within a set of products ≤ Σ runs of all in it but one."""
    line, period, product, inside = (np.array(part) for part in zip(*subtours, strict=True))
    cut, old, new = np.nonzero(inside[:, :, None] & inside[:, None])
    within = paths.follows[line[cut], old, new, period[cut]].group(0, cut, len(subtours))
    others = inside & (np.arange(inside.shape[1]) != product[:, None])
    rows: Constraint = within <= (paths.runs[line, :, period] * others).sum(axis=1)
    return rows


def cut_subtours(paths: Paths, values: Floats, context: Context[Any]) -> None:
    if found := subtours_in(paths, values, context):
        paths.model.require("cut_subtours", forbidding(paths, found))


def subtours_in(paths: Paths, values: Floats, context: Context[Any]) -> list[Subtour]:
    """Those whose rows the values break."""
    runs, first, follows = paths.runs.at(values), paths.first.at(values), paths.follows.at(values)
    return [
        Subtour(line, period, product, inside)
        for line, period in np.argwhere((runs - first > VIOLATION).sum(axis=1) > 1).tolist()
        if not context.over
        for product, inside in _unreached(runs[line, :, period], first[line, :, period], follows[line, :, :, period])
    ]


def likely_subtours(paths: Paths, values: Floats, reduced_profit: Floats, context: Context[Any]) -> list[Subtour]:
    """The short cycles that an LP's solution could take on at the least loss."""
    runs = paths.runs.at(values)
    loss = np.where(paths.follows.index >= 0, np.maximum(-paths.follows.at(reduced_profit), 0.0), np.inf)
    return [
        Subtour(line, period, int(np.where(inside, runs[line, :, period], -1.0).argmax()), inside)
        for line, period in np.argwhere(runs.sum(axis=1) > 2).tolist()
        if not context.over
        for inside in _cheapest_cycles(loss[line, :, :, period])
    ]


def _cheapest_cycles(loss: Floats) -> list[Bools]:
    """Their sets of products, by a beam search over the paths that start at their lowest product."""
    products = np.arange(len(loss))
    walks, costs = products[:, None], np.zeros(len(loss))
    cycles: list[tuple[float, frozenset[int]]] = []
    for _ in range(_LONGEST_CYCLE - 1):
        fresh = (products > walks[:, :1]) & (products != walks[..., None]).all(axis=1)
        longer = np.where(fresh, costs[:, None] + loss[walks[:, -1]], np.inf)
        walk, product = np.divmod(np.argsort(longer, axis=None)[: min(_BEAM, np.isfinite(longer).sum())], len(loss))
        walks, costs = np.column_stack([walks[walk], product]), longer[walk, product]
        cycles += zip((costs + loss[product, walks[:, 0]]).tolist(), map(frozenset, walks.tolist()), strict=True)
    sets = dict.fromkeys(members for cost, members in sorted(cycles, key=lambda cycle: cycle[0]) if cost < np.inf)
    return [np.isin(products, list(members)) for members in list(sets)[:_LIKELY_SETS]]


def _unreached(runs: Floats, first: Floats, follows: Floats) -> list[tuple[int, Bools]]:
    """Products that less than their `runs` can flow to from the period's start, each with its side of a least cut."""
    source = len(runs)
    capacity = np.zeros((source + 1, source + 1), dtype=np.int32)
    capacity[:, :source] = np.round(_FLOW_STEPS * np.vstack([follows, first]))
    graph, waiting = csr_array(capacity), runs - first > VIOLATION
    found = []
    for product in np.argsort(-runs).tolist():
        if waiting[product]:
            flow = maximum_flow(graph, source, product)
            if flow.flow_value < _FLOW_STEPS * (runs[product] - VIOLATION):
                backwards = csr_array((capacity - flow.flow.toarray()).T)
                inside = np.isin(np.arange(source), breadth_first_order(backwards, product)[0])
                found.append((product, inside))
                waiting &= ~inside
    return found
