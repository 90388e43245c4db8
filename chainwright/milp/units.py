"""Measures the size of a problem's columns, where its declared units cannot be trusted.

A limit of 1e9 may be real or may stand for none, and only the economics can tell. So columns are first put on one
footing, by the least-squares scaling of Curtis and Reid (1972) and then by their prices, and an LP with every choice
at its most generous shows how much money's worth really flows. That is the `level`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from chainwright.arrays import Floats, Ints
from chainwright.milp.bounds import implied_upper
from chainwright.milp.call import Caller, Settings
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.sizes import WIDE, largest_by_row, prohibitive, usual_profit
from chainwright.milp.weighing import Weighed, scale, weigh

# The largest flows are given this many units, which leaves the solvers more digits for the small ones.
_SPAN = 300.0
# Sizes this near each other need no second look.
_NEAR = 10.0
# In declared units, the least that is told apart from nothing.
_LEAST = 1e-20
# Of a sum's own terms: what the solvers are trusted to.
_ACCURACY = 1e-6
_MOST_LEVELS, _LEAST_SQUARES_STEPS = 10, 200


class Sized(NamedTuple):
    problem: Problem
    """In measured units."""
    footing: Floats
    """By column, amounts that are all worth about the same, however little of it there can be."""
    sound: bool
    """In these units the solver overlooked no gain in the LP. Otherwise none of its bounds is a proof."""
    infeasible: bool
    """The LP has no solution."""
    resolution: float
    """A sum of money below this is lost beside the LP's flows, where those dwarf some of the problem's numbers."""


class Gauge:
    """By column, its implied upper bound, and the amount of it that is worth one unit of money."""

    def __init__(self, problem: Problem, *, probed: bool) -> None:
        implied = implied_upper(problem)
        # Round a cycle that loses, a bound falls for ever.
        floor = np.minimum(_LEAST * problem.unit, problem.upper)
        self._upper = np.where(implied > 0, np.maximum(implied, floor), implied)
        # With room to spare, these bounds take no row's dual. A bound of zero would, and would not follow a probe.
        loose = np.where(problem.integer, self._upper, 2 * np.abs(self._upper))
        loose[probed & (loose == 0) & ~problem.integer] = np.inf
        self.problem = replace(problem, upper=np.minimum(problem.upper, loose))
        self._counts = problem.integer | (~problem.amount & np.isfinite(self._upper))
        self._flows = np.flatnonzero(~self._counts)
        self._given = problem
        self._open = self._opened(problem.lower, np.ceil(self._upper))
        self._per_money = _per_money(self._open)

    def measure(self, caller: Caller, choices: Floats | None = None) -> Sized:
        """From the LP of the flows alone: under the counts of a solution, or else with each at its most generous."""
        opened = self._open if choices is None else self._opened(choices, choices)
        flows = replace(opened, upper=self.problem.upper[self._flows])
        level, weighed = self._settle(flows, self._flows, caller, {})
        return self._sized(level, flows, weighed.outcome)

    def solve_lp(self, caller: Caller, settings: Settings) -> tuple[Sized, Outcome]:
        level, weighed = self._settle(self.problem, np.arange(self.problem.column_count), caller, settings)
        return self._sized(level, self.problem, weighed.outcome), weighed.outcome

    def _sized(self, level: float, lp: Problem, outcome: Outcome) -> Sized:
        problem = replace(self.problem, unit=self._units(level))
        footing, priced = problem.unit.copy(), np.isfinite(self._per_money)
        footing[self._flows[priced]] = level * self._per_money[priced]
        resolution = level / _SPAN if level > WIDE * _SPAN * self._levels()[0] else 0.0
        return Sized(
            problem,
            footing,
            sound=not _overlooks_gain(lp, outcome),
            infeasible=outcome.infeasible,
            resolution=resolution,
        )

    def _units(self, level: float) -> Floats:
        unit, flows = self.problem.unit.copy(), self._flows
        most = np.where(self._upper[flows] > 0, self._upper[flows], np.inf)
        largest = np.minimum(level * self._per_money, most)
        far_off = np.isfinite(largest) & ((largest > _SPAN * unit[flows]) | (largest < unit[flows] / _NEAR))
        unit[flows[far_off]] = np.minimum(level * self._per_money / _SPAN, most)[far_off]
        return unit

    def _settle(self, lp: Problem, columns: Ints, caller: Caller, settings: Settings) -> tuple[float, Weighed]:
        """Start from the least that could flow, and go up for as long as the LP's solution is far larger."""
        levels, among = self._levels(), np.isin(columns, self._flows)
        level = float(levels[0])
        for rounds_left in reversed(range(_MOST_LEVELS)):
            weighed = weigh(scale(replace(lp, unit=self._units(level)[columns]), settings), caller, settings)
            values = weighed.outcome.values
            reached = 0.0 if values is None else float((np.abs(values[among]) / self._per_money).max(initial=0.0))
            if not rounds_left or caller.over or not (weighed.overflowed or reached > _NEAR * level):
                break
            higher = levels[levels > _SPAN * level]
            level = reached or float(higher[0] if higher.size else _SPAN * level)
        return level, weighed

    def _opened(self, least: Floats, most: Floats) -> Problem:
        """The flows alone, with each row as loose as counts within these bounds can make it."""
        problem, counts = self._given, np.flatnonzero(self._counts)
        terms, lower, upper = problem.matrix[:, counts], least[counts], most[counts]
        rising, falling = terms.maximum(0.0), terms.minimum(0.0)
        loose = replace(
            problem,
            row_lower=problem.row_lower - rising @ upper - falling @ lower,
            row_upper=problem.row_upper - rising @ lower - falling @ upper,
        )
        return loose.part(np.flatnonzero(np.diff(problem.matrix[:, self._flows].indptr)), self._flows)

    def _levels(self) -> Floats:
        """Where the level may lie, rising: what must flow, and the limits and fixed costs above that."""
        flows, per_money = self._open, np.where(np.isfinite(self._per_money), self._per_money, 0.0)
        rows = largest_by_row(flows.matrix, np.abs(flows.matrix.data) * per_money[flows.matrix.indices])
        sizes = np.tile(np.concatenate([rows, per_money]), 2)
        sides = np.concatenate([flows.row_upper, flows.upper, -flows.row_lower, -flows.lower])
        worth = sides[sizes > 0] / sizes[sizes > 0]
        needed = -worth.min(initial=0.0)
        worth = np.concatenate([[needed], worth, np.abs(self.problem.profit[self._counts])])
        worth = np.sort(worth[(worth > 0) & (worth >= needed) & np.isfinite(worth)])
        return worth if worth.size else np.ones(1)


def _overlooks_gain(lp: Problem, outcome: Outcome) -> bool:
    """Whether some column, judged by its own terms, would still pay to move, and could move far enough to matter."""
    if outcome.values is None or outcome.duals is None or outcome.reduced_profit is None:
        return False
    gain, values = outcome.reduced_profit, outcome.values
    real = np.abs(gain) > _ACCURACY * (np.abs(lp.profit) + np.abs(outcome.duals) @ abs(lp.matrix))
    room = np.where(gain > 0, lp.upper - values, values - lp.lower)
    return bool(np.abs(gain[real]) @ room[real] > _ACCURACY * lp.turnover(values))


def _per_money(flows: Problem) -> Floats:
    """Infinite for a column that nothing connects to a price. With no prices at all, any money will do."""
    # A prohibitive cost says nothing of its column's size, in the objective or in a budget.
    matrix, barred = flows.matrix.copy(), prohibitive(flows.profit * flows.unit)
    shares_limit = (flows.row_lower < flows.row_upper) & (flows.row_lower != 0) & (flows.row_upper != 0)
    matrix.data[barred[matrix.indices] & np.repeat(shares_limit, np.diff(matrix.indptr))] = 0.0
    matrix.eliminate_zeros()
    # A row with terms of both signs ties the sizes of its columns. Any other does so only for want of a price.
    ties = (largest_by_row(matrix, matrix.data) > 0) & (largest_by_row(matrix, -matrix.data) > 0)
    group = _groups(matrix[np.flatnonzero(ties)])
    priced = np.flatnonzero(flows.profit * ~barred)
    ties |= abs(matrix) @ ~np.isin(group, group[priced]) > 0
    tied = matrix[np.flatnonzero(ties)]
    relative, group = np.exp(_balanced_logs(tied)), _groups(tied)
    if not priced.size:
        return np.asarray(relative)
    money, priced = np.zeros(group.max() + 1), priced[np.argsort(group[priced], kind="stable")]
    for members in np.split(priced, np.flatnonzero(np.diff(group[priced])) + 1):
        money[group[members[0]]] = usual_profit(flows.profit[members] * relative[members])
    return np.asarray(np.divide(relative, money[group], out=np.full(len(group), np.inf), where=money[group] > 0))


def _groups(matrix: csr_array) -> Ints:
    """By column, a number that it shares with all that these rows connect it to."""
    terms, (rows, columns) = matrix.tocoo(), matrix.shape
    graph = csr_array((np.ones(terms.nnz), (terms.row, rows + terms.col)), shape=(rows + columns, rows + columns))
    return np.asarray(connected_components(graph, directed=False)[1][rows:], dtype=np.int64)


def _balanced_logs(matrix: csr_array) -> Floats:
    """By column, the log of a factor. With a factor for each row too, they bring the entries nearest to 1."""
    terms, (rows, columns) = matrix.tocoo(), matrix.shape
    if not terms.nnz:
        return np.zeros(columns)
    ends, entries = np.concatenate([terms.row, rows + terms.col]), np.tile(np.arange(terms.nnz), 2)
    norms = np.sqrt(np.maximum(np.bincount(ends, minlength=rows + columns), 1))
    incidence = csr_array((1 / norms[ends], (entries, ends)), shape=(terms.nnz, rows + columns))
    return np.asarray(lsqr(incidence, -np.log(np.abs(terms.data)), iter_lim=_LEAST_SQUARES_STEPS)[0] / norms)[rows:]
