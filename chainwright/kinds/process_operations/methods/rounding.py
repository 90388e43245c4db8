"""Rounding by longest paths: from a fractional solution to schemes and deliveries that can follow each other."""

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.milp.problem import Problem

# A pin outweighs any number of whole choices, and a whole choice any number of fractional ones.
_PINNED, _WHOLE = 1e8, 1e4


def with_rounded(network: Network, problem: Problem, values: Floats) -> Problem:
    """With the runs and deliveries fixed near this solution. It is an LP, unless some rule has choices of its own."""
    fixed = problem.with_choices(round_choices(network, values))
    return fixed if fixed.choices.any() else fixed.relaxed()


def round_choices(network: Network, values: Floats) -> Floats:
    """The choices that agree most with the solution. Those that it leaves whole are kept, if they can be."""
    data, choices = network.data, network.model.blank()
    names_one = np.diff(data.pinned_runs.indptr) + np.diff(data.pinned_deliveries.indptr) == 1
    pins = _PINNED * np.where(data.forced, names_one, -1.0)
    for family, pinned, heaviest in (
        (network.runs, data.pinned_runs, _best_paths),
        (network.arrives, data.pinned_deliveries, _best_spacing),
    ):
        share = family.at(values)
        family.assign(
            choices, heaviest(data, share + _WHOLE * (share > 1 - 1e-6) + (pins @ pinned).reshape(share.shape))
        )
    return choices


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
    periods = weights.shape[1]
    following = np.minimum(np.arange(periods) + data.deliveries["min_interval"].astype(np.int64), periods)
    best = np.zeros((len(weights), periods + 1))
    pays = np.zeros(weights.shape, dtype=bool)
    for period in reversed(range(periods)):
        taken = weights[:, period] + np.take_along_axis(best, following[:, period, None], axis=1)[:, 0]
        pays[:, period] = (weights[:, period] > 1e-9) & (taken >= best[:, period + 1])
        best[:, period] = np.where(pays[:, period], taken, best[:, period + 1])
    free_from = np.zeros(len(weights), dtype=np.int64)
    for period in range(periods):
        pays[:, period] &= free_from <= period
        free_from = np.where(pays[:, period], following[:, period], free_from)
    return pays
