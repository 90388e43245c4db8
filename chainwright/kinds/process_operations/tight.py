"""The tight model: each process is a path through its schemes, and cuts are added where they bite."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.cuts import broken_cuts
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.pools import find_pools
from chainwright.kinds.process_operations.published import build_without_changeovers
from chainwright.milp.expression import Constraint, Variables
from chainwright.milp.problem import Problem

_SMALL_COLUMNS, _LARGE_COLUMNS = 2000, 6000
# A round adds this many cuts for each row of the model.
_CUTS_PER_ROW = 0.15
_LEAST_CUTS = 200
_DELIVERY_WEIGHT = 3.0


@dataclass(frozen=True, eq=False)
class Tight:
    network: Network
    moves: Variables
    plain: Problem
    """Without cuts."""

    @property
    def small(self) -> bool:
        """The solver usually proves such a model before a search for plans would be of any use."""
        return self.plain.column_count <= _SMALL_COLUMNS

    @property
    def large(self) -> bool:
        """A solver's own search hardly moves the bound of such a model."""
        return self.plain.column_count > _LARGE_COLUMNS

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

    @cached_property
    def importance(self) -> Floats:
        """By column, a guess at what making it whole costs: a delivery moves all the materials of a site."""
        weights = np.ones(self.plain.column_count)
        weights[self.network.arrives.columns] = _DELIVERY_WEIGHT
        return weights

    def broken_cuts(self, values: Floats, context: Context[ProcessOperationsPlan]) -> list[Constraint]:
        pools, most = find_pools(self.network, self.moves, values), int(_CUTS_PER_ROW * self.plain.row_count)
        return broken_cuts(pools, values, max(_LEAST_CUTS, most), lambda: context.over, small=self.small)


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
