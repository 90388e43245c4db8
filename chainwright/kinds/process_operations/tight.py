"""The tight model: each process is a path through its schemes, and spell inequalities are added where they bite."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.cuts import at_most, broken_cuts
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.pools import find_pools
from chainwright.kinds.process_operations.published import build_without_changeovers
from chainwright.milp.expression import Constraint, Variables
from chainwright.milp.messages import WARM_START, Basis
from chainwright.milp.problem import Outcome, Problem

_SMALL_COLUMNS = 2000
_MOST_ROUNDS = 25
# A round adds this many cuts for each row of the model.
_CUTS_PER_ROW = 0.15
_LEAST_CUTS = 200
# The rounds end when one gains less than this share of what all have gained.
_LEAST_GAIN = 0.005
# Beyond this many columns the interior point method solves the first LP sooner than the simplex method.
_INTERIOR_COLUMNS = 50_000


@dataclass(frozen=True, eq=False)
class Tight:
    network: Network
    moves: Variables
    plain: Problem
    """Without spell inequalities."""

    @property
    def small(self) -> bool:
        """The solver usually proves such a model before a search for plans would be of any use."""
        return self.plain.column_count <= _SMALL_COLUMNS

    @cached_property
    def period(self) -> Ints:
        """By column."""
        period = np.zeros(self.plain.column_count, dtype=np.int64)
        for family in (self.network.runs, self.network.arrives, self.moves, *self.network.flows):
            period[family.columns] = family.cells % family.shape[-1]
        return period

    @cached_property
    def row_period(self) -> Ints:
        """By row of the plain model, the last period in it."""
        terms, last = self.plain.matrix.tocoo(), np.zeros(self.plain.row_count, dtype=np.int64)
        np.maximum.at(last, terms.row, self.period[terms.col])
        return last

    def broken_cuts(self, values: Floats, run: Run[ProcessOperationsPlan]) -> list[Constraint]:
        pools, most = find_pools(self.network, self.moves, values), int(_CUTS_PER_ROW * self.plain.row_count)
        return broken_cuts(pools, values, max(_LEAST_CUTS, most), lambda: run.over, small=self.small)


def build(data: Data) -> Tight:
    network = build_without_changeovers(data)
    moves = link_periods(network)
    return Tight(network, moves, network.model.build())


def link_periods(network: Network) -> Variables:
    """Σ of the moves out of a scheme = runs in the period before, and Σ of the moves into it = runs.

    Staying on a scheme is a move that costs nothing. Returns the moves, by period.
    """
    data, model = network.data, network.model
    source, target, possible, cost = data.moves
    setups, periods = network.runs.shape
    flexible = (np.bincount(source, minlength=setups) > 1)[:, None]
    first = np.arange(periods) == 0
    moves = model.continuous("moves", data.movable & possible[:, None] & flexible[source], upper=1.0)
    linked = flexible & ~(data.starts_free[:, None] & first)
    before = network.runs.shift(1) + data.starts_on[:, None] * first
    model.require("leave_scheme", moves.group(0, source, setups).equals(before), linked)
    model.require("enter_scheme", moves.group(0, target, setups).equals(network.runs), linked)
    model.pay(moves * cost[:, None])
    return moves


class Relaxed(NamedTuple):
    """A form of the tight model, and the optimum of its LP."""

    problem: Problem
    outcome: Outcome
    values: Floats


def relax(
    problem: Problem, run: Run[ProcessOperationsPlan], basis: Basis | None = None
) -> tuple[float, Relaxed | None]:
    """The LP's bound, and its solution if it was solved."""
    if basis:
        outcome = run.solve(problem.relaxed(), basis=basis, parameters={"highs": WARM_START})
    else:
        outcome = run.solve(
            problem.relaxed(), method="interior" if problem.column_count > _INTERIOR_COLUMNS else "dual"
        )
    return outcome.bound, Relaxed(
        problem, outcome, outcome.values
    ) if outcome.finished and outcome.values is not None else None


def cut_once(tight: Tight, relaxed: Relaxed, run: Run[ProcessOperationsPlan]) -> tuple[float, Relaxed | None]:
    """Add the spell inequalities that the LP solution breaks, solve again, and drop the cuts that are slack."""
    base = tight.plain.row_count
    cuts = tight.broken_cuts(relaxed.values, run)
    if not cuts:
        return relaxed.outcome.bound, None
    bound, cut = relax(relaxed.problem.with_rows(*cuts), run, relaxed.outcome.basis)
    if cut is None:
        return bound, None
    problem, outcome, values = cut
    binding = problem.row_upper - problem.matrix @ values <= 1e-6 * (abs(problem.matrix) @ np.abs(values)) + 1e-9
    kept = np.flatnonzero(binding | (np.arange(problem.row_count) < base))
    problem = replace(problem.part(kept, np.arange(problem.column_count)), offset=problem.offset)
    basis = outcome.basis and Basis(outcome.basis.columns, outcome.basis.rows[kept])
    return bound, Relaxed(problem, replace(outcome, basis=basis, duals=None), values)


def cut_rounds(tight: Tight, run: Run[ProcessOperationsPlan]) -> Iterator[tuple[Relaxed, float]]:
    """Prove the LP's bound, round after round. Yields each LP, and the share of all gains that its round made."""
    first, relaxed = relax(tight.plain, run)
    run.ledger.prove(first, "relaxation")
    bound, gain = first, 1.0
    for _ in range(_MOST_ROUNDS):
        if relaxed is None:
            return
        yield relaxed, gain
        if run.over or gain < _LEAST_GAIN:
            return
        before, (bound, relaxed) = bound, cut_once(tight, relaxed, run)
        run.ledger.prove(bound, "spell_cuts")
        gain = (before - bound) / (first - bound) if -np.inf < bound < first else 0.0


def add_spells(tight: Tight, run: Run[ProcessOperationsPlan]) -> None:
    """Put into the model the spell inequalities that bind its LP after the last round."""
    last = deque(cut_rounds(tight, run), maxlen=1)
    problem, base = last[0][0].problem if last else tight.plain, tight.plain.row_count
    tight.network.model.require("spell", at_most(problem.matrix[base:], problem.row_upper[base:]))
