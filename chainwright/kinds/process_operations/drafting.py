"""A first plan and first bounds, a block of periods at a time, so that their cost grows only as the horizon does."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.rounding import round_choices
from chainwright.kinds.process_operations.tight import Tight
from chainwright.milp.problem import Problem

_BLOCK_COLUMNS = 5000
_LEAST_BLOCK, _LOOK_AHEAD = 2, 2
_LANES_PER_SITE = 3
# Where rounding breaks a hard limit, the solver chooses instead.
_REPAIR_SECONDS, _REPAIR_GAP = 4.0, 0.05


class Draft(NamedTuple):
    values: Floats
    duals: Floats
    """By row, from the LP of its block."""


def bound_by_income(network: Network) -> float:
    """Every income at its largest, and no cost."""
    data = network.data
    incomes = (
        (data.demand["price"], data.demand["maximum"]),
        (-data.supply["price"], network.most.purchase),
        (-data.process_schemes["unit_cost"][data.setups], network.most.output),
        (-data.transfers["unit_cost"], data.transfers["capacity"]),
    )
    return math.fsum(float(price[price > 0] @ most[price > 0]) for price, most in incomes)


def draft(tight: Tight, context: Context[ProcessOperationsPlan]) -> Draft | None:
    """Round the LP of each block, which looks a little ahead. Gives up if a block is left with no plan."""
    problem, period = tight.plain, tight.period
    values, duals = np.zeros(problem.column_count), np.zeros(problem.row_count)
    dear = _dear_lanes(tight.network)
    for first, end in _blocks(tight):
        rows = np.flatnonzero((tight.row_period >= first) & (tight.row_period < end + _LOOK_AHEAD))
        outside = (period < first) | (period >= end + _LOOK_AHEAD)
        block = replace(
            problem.part(rows, np.arange(problem.column_count)),
            lower=np.where(outside, values, problem.lower),
            upper=np.where(outside, values, problem.upper),
            integer=problem.integer & (period < end),
        )
        narrow = block.fixed(dear[~outside[dear]], 0.0)
        found = _round(tight.network, narrow, context)
        if found is None:
            solved = context.within(_REPAIR_SECONDS, share=0.3).solve(block, gap=_REPAIR_GAP).values
            if solved is None:
                return None
            found = Draft(solved, duals[rows])
        values, duals[rows] = found
    return Draft(values, duals)


def _blocks(tight: Tight) -> list[tuple[int, int]]:
    periods = len(tight.network.data.periods)
    length = max(_LEAST_BLOCK, _BLOCK_COLUMNS * periods // max(1, tight.plain.column_count))
    return [(first, first + length) for first in range(0, periods, length)]


def _dear_lanes(network: Network) -> Ints:
    """All transfers but the cheapest few out of each site, for with many sites they are most of the model."""
    table, site = network.data.transfers, np.arange(len(network.data.sites))
    # Equal costs go by a ring of the sites, so that every site can still be reached.
    ring = np.broadcast_to(((site - site[:, None]) % max(1, len(site)))[..., None, None], table.shape)
    order = np.lexsort((ring, np.where(table.exists, table["unit_cost"], np.inf)), axis=1)
    dear: Bools = table.exists & (np.argsort(order, axis=1) >= _LANES_PER_SITE)
    return network.moved.index[dear]


def _round(network: Network, block: Problem, context: Context[ProcessOperationsPlan]) -> Draft | None:
    relaxed = context.solve(block.relaxed())
    if relaxed.values is None or relaxed.duals is None:
        return None
    values = context.solve(block.with_choices(round_choices(network, relaxed.values)).relaxed()).values
    return None if values is None else Draft(values, relaxed.duals)


def bound_by_blocks(tight: Tight, duals: Floats, context: Context[ProcessOperationsPlan]) -> float:
    """A Lagrangean bound, which holds for any duals: each block buys the state that it starts from at their prices.

    A block has its own copy of the earlier columns in its rows. What it pays for a copy, the column's block earns.
    """
    problem, period = tight.plain.relaxed(), tight.period
    bound, passed_on = problem.offset, np.zeros(problem.column_count)
    for first, end in reversed(_blocks(tight)):
        rows = np.flatnonzero((tight.row_period >= first) & (tight.row_period < end))
        matrix, own = problem.matrix[rows], (period >= first) & (period < end)
        prices = np.where(own, 0.0, duals[rows] @ matrix)
        priced = problem.with_profit(np.where(own, problem.profit - passed_on, prices))
        block = context.solve(priced.part(rows, np.union1d(np.flatnonzero(own), matrix.indices)))
        if not math.isfinite(block.bound):
            return block.bound
        bound, passed_on = bound + block.bound, passed_on + prices
    return bound
