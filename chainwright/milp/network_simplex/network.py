"""A problem whose columns each lie in two rows at most, as a network: a row is a node, and a column is an arc."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, eye_array, hstack

from chainwright.arrays import Bools, Floats
from chainwright.milp.problem import Problem

Places = NDArray[np.int32]
FLOW, LOWER, UPPER, PROFIT, UNIT = range(5)
FAULTS, CHANGED_ARCS, CHANGED_NODES = range(3)


class Network(NamedTuple):
    """Arc a has the ends 2a and 2a + 1. The problem's columns come first, and then a slack for each row.

    The last node is the ground, where an arc with one row has its other end. Its price is always 0.
    """

    node: Places
    """By end, as is `weight`."""
    weight: Floats
    starts: Places
    ends: Places
    """Those at a node are `ends[starts[node] : starts[node + 1]]`."""

    arcs: Floats
    """By arc, and then `FLOW` to `UNIT`."""
    prices: Floats
    basic: Places
    """By node, the end of the basic arc that balances it. Followed on, these lead to the ground or round a cycle."""
    profit: Floats
    """Of the flows as they stand, and then as they were kept."""

    kept_arcs: Floats
    kept_prices: Floats
    kept_basic: Places

    lists: Places
    """The arcs that may be out of bounds, and the arcs and nodes that differ from the kept ones."""
    listed: Bools
    counts: NDArray[np.int64]
    """The lengths of those lists, and then the pivots so far."""

    shift: Floats
    """Room to work in, as are the rest. By node, 0 between pivots."""
    visited: NDArray[np.int64]
    tree: Places
    candidates: Places


def network_of(problem: Problem) -> Network:
    """At the basis of slacks, from which `simplex.solve` can start. Every column needs a finite range."""
    rows, sizes = problem.row_count, abs(problem.matrix)
    matrix = csc_array(hstack([problem.matrix, -eye_array(rows)]))
    count, terms = matrix.shape[1], np.diff(matrix.indptr)
    if terms.max(initial=0) > 2 or not np.isfinite(problem.upper - problem.lower).all():
        raise ValueError("the problem is not a network with finite flows")
    arc = np.repeat(np.arange(count), terms)
    end = 2 * arc + np.arange(matrix.nnz) - matrix.indptr[arc]
    node, weight = np.full(2 * count, rows, dtype=np.int32), np.zeros(2 * count)
    node[end], weight[end] = matrix.indices, matrix.data
    ends = np.argsort(node, kind="stable").astype(np.int32)

    arcs, flows = np.empty((count, 5)), np.where(problem.profit > 0, problem.upper, problem.lower)
    arcs[:, FLOW] = np.append(flows, problem.matrix @ flows)
    arcs[:, LOWER] = np.append(problem.lower, problem.row_lower)
    arcs[:, UPPER] = np.append(problem.upper, problem.row_upper)
    arcs[:, PROFIT] = np.append(problem.profit, np.zeros(rows))
    arcs[:, UNIT] = np.append(problem.unit, (sizes * problem.unit).max(axis=1).toarray().clip(min=1e-300))
    basic = np.append(2 * np.arange(problem.column_count, count), -1).astype(np.int32)

    lists, listed = np.zeros((3, count + 1), dtype=np.int32), np.zeros((3, count + 1), dtype=bool)
    lists[FAULTS, :rows], listed[FAULTS, problem.column_count : count] = basic[:-1] // 2, True
    return Network(
        node,
        weight,
        np.searchsorted(node[ends], np.arange(rows + 1)).astype(np.int32),
        ends,
        arcs,
        np.zeros(rows + 1),
        basic,
        np.full(2, problem.value(flows)),
        arcs.copy(),
        np.zeros(rows + 1),
        basic.copy(),
        lists,
        listed,
        np.array([rows, 0, 0]),
        np.zeros(rows + 1),
        np.zeros(rows + 1, dtype=np.int64),
        np.zeros(rows + 1, dtype=np.int32),
        np.zeros(2 * count, dtype=np.int32),
    )
