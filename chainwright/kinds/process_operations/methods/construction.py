"""A rolling-horizon construction heuristic and first bounds, whose cost grows only as the horizon does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.methods.rounding import round_choices, with_rounded
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.rulebook import Fit
from chainwright.milp.problem import Problem

SOURCE = "rounding"


@dataclass(frozen=True)
class ConstructionParameters:
    share: float = 0.6
    """Of the time left, before a named algorithm starts."""
    block_columns: int = 5000
    """Larger blocks see further, and their LPs take more than proportionally longer."""
    least_block: int = 2
    look_ahead: int = 2
    """Periods that a block's LP has beyond those that it decides. More leave better stock, and cost time."""
    lanes_per_site: int = 3
    """The cheapest, which alone are open while rounding: with many sites, transfers are most of the model."""
    interior_columns: int = 10_000
    """In a block. Beyond this many, the interior point method is quicker than the simplex method."""
    repair_seconds: float = 4.0
    """Where rounding breaks a hard limit, the solver chooses instead. Longer tries give up less often."""
    repair_share: float = 0.3
    repair_gap: float = 0.05
    rounding_gap: float = 0.5
    """Of the agreement with the guide. A closer plan is a better start, and comes later."""


PARAMETERS = ConstructionParameters()


class Rolled(NamedTuple):
    values: Floats
    duals: Floats
    """By row, from the LP of its block."""
    complete: bool


def bound_by_income(network: Network) -> float:
    """Every income at its largest, and no cost. A rule that is not understood may bring other income."""
    data = network.data
    incomes = (
        (data.demand["price"], data.demand["maximum"]),
        (-data.supply["price"], network.most_purchase),
        (-data.process_schemes["unit_cost"], network.most_output),
        (-data.transfers["unit_cost"], data.transfers["capacity"]),
    )
    total = math.fsum(float(price[price > 0] @ most[price > 0]) for price, most in incomes)
    return math.inf if network.fit is Fit.NONE else total


def idle_plan(tight: Tight) -> ProcessOperationsPlan:
    """Nothing is made, bought or sold, and the opening stock is kept. Hard limits may well rule it out."""
    values = np.nan_to_num(round_choices(tight.network, np.zeros(tight.plain.column_count)))
    tight.network.stock.assign(values, tight.data.initial_stock["quantity"][..., None])
    return tight.formulation.read(values)


def roll_horizon(tight: Tight, context: Context[ProcessOperationsPlan]) -> Iterator[Rolled]:
    """Round the LP of each block of periods, which looks a little ahead, and at the end offer the plan.

    Yields after each block, and gives up if one is left with no plan.
    """
    problem, period, dear = tight.plain, tight.period, _dear_lanes(tight.network)
    values, duals = np.zeros(problem.column_count), np.zeros(problem.row_count)
    for first, end in blocks(tight):
        rows = np.flatnonzero((tight.row_period >= first) & (tight.row_period < end + PARAMETERS.look_ahead))
        columns = np.flatnonzero((period >= first) & (period < end + PARAMETERS.look_ahead))
        whole = problem.relaxed(np.flatnonzero(period >= end))
        rolled = Rolled(values, duals, complete=end >= len(tight.data.periods))
        if not _round(tight.network, whole.fixed(dear, 0.0), rows, columns, rolled, context):
            part = context.within(PARAMETERS.repair_seconds, share=PARAMETERS.repair_share)
            solved = part.solve(whole.given(values, rows, columns), gap=PARAMETERS.repair_gap).values
            if solved is None:
                return
            values[columns] = solved
        if rolled.complete:
            context.offer_solution(tight.formulation, values, SOURCE)
        yield rolled


def round_by_solver(tight: Tight, guide: Floats | None, context: Context[ProcessOperationsPlan]) -> bool:
    """Offer a plan that keeps every hard limit, with choices near the guide's. Costs would only slow the search."""
    problem = tight.plain
    pull = np.zeros(problem.column_count) if guide is None else guide * problem.choices
    found = context.solve(problem.with_profit(pull), gap=PARAMETERS.rounding_gap).values
    if found is None:
        return False
    return context.search(tight.formulation.restricted(problem.with_choices(found)), SOURCE)[1] > -math.inf


def blocks(tight: Tight) -> list[tuple[int, int]]:
    """The first period of each, and the one after its last."""
    periods = len(tight.data.periods)
    length = max(PARAMETERS.least_block, PARAMETERS.block_columns * periods // max(1, tight.plain.column_count))
    return [(first, first + length) for first in range(0, periods, length)]


def _dear_lanes(network: Network) -> Ints:
    """The columns of all transfers but the cheapest few of each chemical out of each site."""
    data, (lane, period) = network.data, np.nonzero(network.data.transfers.exists)
    source, target, chemical = (each[lane] for each in data.lanes)
    origin = data.place(source, chemical) * len(data.periods) + period
    # Equal costs go by a ring of the sites, so that every site can still be reached.
    order = np.lexsort(((target - source) % max(1, len(data.sites)), data.transfers["unit_cost"][lane, period], origin))
    rank = np.arange(len(order)) - np.searchsorted(origin[order], origin[order])
    return network.moved.columns[order[rank >= PARAMETERS.lanes_per_site]]


def _round(
    network: Network, whole: Problem, rows: Ints, columns: Ints, into: Rolled, context: Context[ProcessOperationsPlan]
) -> bool:
    """Whether these rows and columns have a solution with the choices nearest their LP's."""
    block = whole.given(into.values, rows, columns).relaxed()
    relaxed = context.solve(block, method="interior" if len(columns) > PARAMETERS.interior_columns else "dual")
    if relaxed.values is None or relaxed.duals is None:
        return False
    into.values[columns], into.duals[rows] = relaxed.values, relaxed.duals
    found = context.solve(with_rounded(network, whole, into.values).given(into.values, rows, columns)).values
    if found is not None:
        into.values[columns] = found
    return found is not None


def bound_by_blocks(tight: Tight, duals: Floats, context: Context[ProcessOperationsPlan]) -> float:
    """A Lagrangean bound, which holds for any duals: each block buys the state that it starts from at their prices.

    A block has its own copy of the earlier columns in its rows. What it pays for a copy, the column's block earns.
    """
    problem, period = tight.plain.relaxed(), tight.period
    bound, passed_on = problem.offset, np.zeros(problem.column_count)
    for first, end in reversed(blocks(tight)):
        rows = np.flatnonzero((tight.row_period >= first) & (tight.row_period < end))
        matrix, own = problem.matrix[rows], (period >= first) & (period < end)
        prices = np.where(own, 0.0, duals[rows] @ matrix)
        priced = problem.with_profit(np.where(own, problem.profit - passed_on, prices))
        block = context.solve(priced.part(rows, np.union1d(np.flatnonzero(own), matrix.indices)))
        if not math.isfinite(block.bound):
            return block.bound
        bound, passed_on = bound + block.bound, passed_on + prices
    return bound
