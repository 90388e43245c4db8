"""Subtour elimination (Dantzig, Fulkerson and Johnson, 1954): rows against cycles apart from a period's path."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.model.build import Build
from chainwright.kinds.line_scheduling.model.paths import Paths
from chainwright.milp.expression import Constraint

VIOLATION = 0.01
"""A cut of any family is worth its row once it is broken by this share of a run, or of a usual quantity."""
# SciPy's maximum flow needs whole numbers.
_FLOW_STEPS = 10_000


@dataclass(frozen=True)
class SubtourParameters:
    """Of the cycles that are cut off before a search, in each line and period."""

    likely_sets: int = 40
    """More let fewer subtours slip through, and slow every node."""
    beam: int = 300
    longest_cycle: int = 5


PARAMETERS = SubtourParameters()


class Subtour(NamedTuple):
    line: int
    period: int
    product: int
    """One of those `inside`, which is a mask of the line's own products."""
    inside: Bools


def forbidding(paths: Paths, subtours: list[Subtour]) -> Constraint:
    """Σ follows within a set of products ≤ Σ runs of all in it but one."""
    line, period, product, inside = (np.array(part) for part in zip(*subtours, strict=True))
    cut, old, new = np.nonzero(inside[:, :, None] & inside[:, None])
    within = paths.picked(line[cut], old, new, period[cut]).group(0, cut, len(subtours))
    others = inside & (np.arange(inside.shape[1]) != product[:, None])
    rows: Constraint = within <= (paths.runs[line, :, period] * others).sum(axis=1)
    return rows


def cut_subtours(build: Build[Paths], values: Floats, context: Context[Any]) -> None:
    if found := subtours_in(build.sequencing, values, context):
        build.model.require("cut_subtours", forbidding(build.sequencing, found))


def subtours_in(paths: Paths, values: Floats, context: Context[Any]) -> list[Subtour]:
    """Those whose rows the values break."""
    runs, first, follows = paths.runs.at(values), paths.first.at(values), _square(paths, paths.follows.at(values), 0.0)
    return [
        Subtour(line, period, product, inside)
        for line, period in np.argwhere((runs - first > VIOLATION).sum(axis=1) > 1).tolist()
        if not context.over
        for product, inside in _unreached(runs[line, :, period], first[line, :, period], follows[line, :, :, period])
    ]


def likely_subtours(paths: Paths, values: Floats, reduced_profit: Floats, context: Context[Any]) -> list[Subtour]:
    """The short cycles that an LP's solution could take on at the least loss."""
    runs = paths.runs.at(values)
    loss = _square(paths, np.maximum(-paths.follows.at(reduced_profit), 0.0), np.inf)
    return [
        Subtour(line, period, int(np.where(inside, runs[line, :, period], -1.0).argmax()), inside)
        for line, period in np.argwhere(runs.sum(axis=1) > 2).tolist()
        if not context.over
        for inside in _cheapest_cycles(loss[line, :, :, period])
    ]


def _square(paths: Paths, by_step: Floats, missing: float) -> Floats:
    """[line, from, to, period]"""
    steps, (lines, owns, periods) = paths.choices.inside, paths.data.shape
    cells = np.full((lines, owns, owns, periods), missing)
    cells[steps.line, steps.old, steps.new, steps.period] = by_step
    return cells


def _cheapest_cycles(loss: Floats) -> list[Bools]:
    """Their sets of products, by a beam search over the paths that start at their lowest product."""
    products = np.arange(len(loss))
    walks, costs = products[:, None], np.zeros(len(loss))
    cycles: list[tuple[float, frozenset[int]]] = []
    for _ in range(PARAMETERS.longest_cycle - 1):
        fresh = (products > walks[:, :1]) & (products != walks[..., None]).all(axis=1)
        longer = np.where(fresh, costs[:, None] + loss[walks[:, -1]], np.inf)
        cheapest = np.argsort(longer, axis=None)[: min(PARAMETERS.beam, np.isfinite(longer).sum())]
        walk, product = np.divmod(cheapest, len(loss))
        walks, costs = np.column_stack([walks[walk], product]), longer[walk, product]
        cycles += zip((costs + loss[product, walks[:, 0]]).tolist(), map(frozenset, walks.tolist()), strict=True)
    sets = dict.fromkeys(members for cost, members in sorted(cycles, key=lambda cycle: cycle[0]) if cost < np.inf)
    return [np.isin(products, list(members)) for members in list(sets)[: PARAMETERS.likely_sets]]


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
