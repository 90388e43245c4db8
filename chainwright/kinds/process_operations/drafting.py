"""First plans from rounded LPs, and a bound that needs no solver."""

import math
from dataclasses import replace

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.tight import Relaxed, Tight, cut_once, relax
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.milp.problem import Problem

_FRACTIONAL = 1e-6
_STEPS_BETWEEN_CUTS = 3
_BLOCK_COLUMNS = 5000
_LEAST_BLOCK, _LOOK_AHEAD = 2, 2
_DRAFT_GAP = 0.05
# Outweighs any number of fractional choices.
_DECIDED = 1e6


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


def round_choices(network: Network, values: Floats) -> Floats:
    """The schemes and deliveries that agree most with a fractional solution and obey changeovers and intervals."""
    data = network.data
    forbidden, forced = ~data.forced, data.forced & (_counts(data) == 1)
    weights = _DECIDED * (1.0 * forced - forbidden)
    runs, arrives = network.runs.at(values), network.arrives.at(values)
    runs = runs + _DECIDED / 1000 * (runs > 1 - 1e-6) + (weights @ data.pinned_runs).reshape(runs.shape)
    arrives = (
        arrives + _DECIDED / 1000 * (arrives > 1 - 1e-6) + (weights @ data.pinned_deliveries).reshape(arrives.shape)
    )
    choices = network.model.blank()
    network.runs.assign(choices, _best_paths(data, runs))
    network.arrives.assign(choices, _best_spacing(data, arrives))
    return choices


def _counts(data: Data) -> Floats:
    return np.asarray(data.pinned_runs.sum(axis=1) + data.pinned_deliveries.sum(axis=1))


def _best_paths(data: Data, weights: Floats) -> Bools:
    """By setup and period, each process's heaviest path through its schemes."""
    source, target = data.moves.source[data.moves.possible], data.moves.target[data.moves.possible]
    process = data.setups.process
    best = np.where(data.starts_on | data.starts_free, 0.0, -np.inf)
    came_from = np.zeros(weights.shape, dtype=np.int64)
    for period in range(weights.shape[1]):
        # Staying wins a tie.
        score = best[source] + 1e-6 * (source == target)
        order = np.argsort(score, kind="stable")
        came_from[target[order], period] = source[order]
        best = np.where(data.reached[:, period], best[came_from[:, period]] + weights[:, period], -np.inf)
    setup, order = np.zeros(len(data.processes), dtype=np.int64), np.argsort(best, kind="stable")
    setup[process[order]] = order
    chosen = np.zeros(weights.shape, dtype=bool)
    for period in reversed(range(weights.shape[1])):
        chosen[setup, period] = True
        setup = came_from[setup, period]
    return chosen


def _best_spacing(data: Data, weights: Floats) -> Bools:
    """The heaviest set of deliveries that keeps every min_interval."""
    periods = weights.shape[3]
    following = np.minimum(np.arange(periods) + data.deliveries["min_interval"].astype(np.int64), periods)
    best = np.zeros((*weights.shape[:3], periods + 1))
    pays = np.zeros(weights.shape, dtype=bool)
    for period in reversed(range(periods)):
        taken = weights[..., period] + np.take_along_axis(best, following[..., period, None], axis=3)[..., 0]
        pays[..., period] = (weights[..., period] > 1e-9) & (taken >= best[..., period + 1])
        best[..., period] = np.where(pays[..., period], taken, best[..., period + 1])
    free_from = np.zeros(weights.shape[:3], dtype=np.int64)
    for period in range(periods):
        pays[..., period] &= free_from <= period
        free_from = np.where(pays[..., period], following[..., period], free_from)
    return pays


def _roll_forward(tight: Tight, run: Run[ProcessOperationsPlan]) -> Floats | None:
    """Plan a block of periods at a time, looking a little ahead, so that the time taken grows as the horizon does.

    Gives up if an earlier block has left a later one infeasible.
    """
    problem, period = tight.plain, tight.period
    periods = len(tight.network.data.periods)
    length = max(_LEAST_BLOCK, _BLOCK_COLUMNS * periods // max(1, problem.column_count))
    rows = problem.matrix.tocoo()
    row_period = np.zeros(problem.row_count, dtype=np.int64)
    np.maximum.at(row_period, rows.row, period[rows.col])
    values = np.zeros(problem.column_count)
    for first in range(0, periods, length):
        decided, seen = first + length, first + length + _LOOK_AHEAD
        outside = np.flatnonzero((period < first) | (period >= seen))
        block = problem.part(np.flatnonzero((row_period >= first) & (row_period < seen)), np.arange(len(values)))
        lower, upper = block.lower.copy(), block.upper.copy()
        lower[outside] = upper[outside] = values[outside]
        found = _settle(
            tight.network, replace(block, lower=lower, upper=upper, integer=block.integer & (period < decided)), run
        )
        if found is None:
            return None
        values = found
    return values


def _settle(network: Network, block: Problem, run: Run[ProcessOperationsPlan]) -> Floats | None:
    """Round the block's LP; if the rounding is infeasible, leave the choices to the solver."""
    relaxed = run.solve(block.relaxed())
    if relaxed.values is None:
        return None
    rounded = block.with_choices(round_choices(network, relaxed.values))
    found = run.solve(rounded.relaxed()).values
    return found if found is not None else run.within(share=0.2).solve(block, gap=_DRAFT_GAP).values


def draft(tight: Tight, run: Run[ProcessOperationsPlan]) -> Floats | None:
    """Give the ledger a first bound and, if rounding finds one, a first plan. Returns that plan's solution."""
    run.ledger.prove(bound_by_income(tight.network), "income")
    values = _roll_forward(tight, run)
    return None if values is None else _offered(tight.network, values, "rounding", run)


def dive(tight: Tight, root: Relaxed, run: Run[ProcessOperationsPlan], *, share: float) -> Floats | None:
    """Round up a `share` of the fractional deliveries at a time, and then of the schemes, solving the LP in between.

    Fresh spell inequalities keep the LP from dodging the old ones as its choices narrow. Offers the plan it ends on.
    """
    network, steps = tight.network, 0
    relaxed: Relaxed | None = root
    while relaxed is not None:
        values = relaxed.values
        open_choices = tight.plain.integer & (np.abs(values - np.round(values)) > _FRACTIONAL)
        if not open_choices.any():
            return _offered(network, np.where(tight.plain.integer, np.round(values), values), "dive", run)
        deliveries = network.arrives.columns[open_choices[network.arrives.columns]]
        columns = deliveries if deliveries.size else np.flatnonzero(open_choices)
        columns = columns[np.argsort(-values[columns], kind="stable")]
        # Two choices that are both above a half cannot exclude each other.
        batch = columns[: max(1, min(math.ceil(share * len(columns)), np.count_nonzero(values[columns] > 0.501)))]
        problem, basis = relaxed.problem, relaxed.outcome.basis
        if not deliveries.size:
            problem = problem.fixed(network.arrives.columns, np.round(values[network.arrives.columns]))
        tries = ((batch, 1.0), (batch[:1], 1.0), (batch[:1], 0.0))
        relaxed = next(filter(None, (relax(problem.fixed(*each), run, basis)[1] for each in tries)), None)
        steps += 1
        if relaxed is not None and steps % _STEPS_BETWEEN_CUTS == 0:
            relaxed = cut_once(tight, relaxed, run)[1] or relaxed
    return None


def _offered(network: Network, values: Floats, source: str, run: Run[ProcessOperationsPlan]) -> Floats | None:
    return values if run.offer_solution(as_formulation(network), values, source) > -math.inf else None
