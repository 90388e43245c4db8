"""The tight model, with what its methods need to know of its columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.data import Data, entries
from chainwright.kinds.process_operations.model.build import build
from chainwright.kinds.process_operations.model.cuts.pools import find_pools
from chainwright.kinds.process_operations.model.cuts.separation import broken_cuts
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.kinds.rulebook import Fit
from chainwright.milp.expression import Constraint
from chainwright.options import FormulationName


@dataclass(frozen=True)
class TightParameters:
    small_columns: int = 2000
    """The solver usually proves such a model before compiled code has loaded, or a search for plans is of any use."""
    cuts_per_row: float = 0.15
    """A round adds this many cuts for each row of the model. More give fewer rounds, and slower ones."""
    least_cuts: int = 200
    delivery_importance: float = 3.0
    """For branching, beside a run: a delivery moves all the materials of a site."""


PARAMETERS = TightParameters()


def count_columns(data: Data, name: FormulationName) -> int:
    schemes = np.bincount(data.setups.process, data.offered)
    trades = (data.supply.exists.sum() + data.demand.exists.sum()) * len(data.sites)
    others = (data.process_schemes, data.process_schemes, data.deliveries, data.transfers, data.storage, data.demand)
    moves = np.sum(schemes * (schemes if name == "tight" else schemes - 1)) * len(data.periods)
    return int(moves + trades + sum(table.exists.sum() for table in others))


def is_small(data: Data) -> bool:
    return count_columns(data, "tight") <= PARAMETERS.small_columns


class Tight:
    def __init__(self, data: Data) -> None:
        self.data, self.small, self.network = data, is_small(data), build(data)
        self.formulation = as_formulation(self.network)
        self.plain = self.formulation.problem
        """Without cuts."""

    @cached_property
    def period(self) -> Ints:
        """By column. One that a rule has added goes with the last period of its rows."""
        network, period = self.network, np.zeros(self.plain.column_count, dtype=np.int64)
        for family in (network.runs, network.arrives, network.moves, *network.flows):
            period[family.columns] = family.cells % family.shape[-1]
        row, column, _ = entries(self.plain.matrix)
        added = column >= network.own_columns
        np.maximum.at(period, column[added], self._last_in_row(period)[row[added]])
        return period

    @cached_property
    def row_period(self) -> Ints:
        """By row of the plain model, the last period in it."""
        return self._last_in_row(self.period)

    @cached_property
    def importance(self) -> Floats:
        """By column, a guess at what making it whole costs."""
        weights = np.ones(self.plain.column_count)
        weights[self.network.arrives.columns] = PARAMETERS.delivery_importance
        return weights

    def broken_cuts(self, values: Floats, context: Context[ProcessOperationsPlan]) -> list[Constraint]:
        """They follow from the balances and the big Ms, and so hold under any rules that only restrict."""
        if self.network.fit is Fit.NONE:
            return []
        most = max(PARAMETERS.least_cuts, int(PARAMETERS.cuts_per_row * self.plain.row_count))
        return broken_cuts(find_pools(self.network, values), values, most, lambda: context.over, small=self.small)

    def _last_in_row(self, period: Ints) -> Ints:
        (row, column, _), last = entries(self.plain.matrix), np.zeros(self.plain.row_count, dtype=np.int64)
        np.maximum.at(last, row, period[column])
        return last
