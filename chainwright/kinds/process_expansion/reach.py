"""How much each process can, and must, make: the numbers that make a model tight."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import add_flows
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.milp.model import Model

_TIME_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Reach:
    """Limits on production, by process and period, that every plan keeps."""

    data: Data
    least: Floats
    most: Floats

    @classmethod
    def of(cls, data: Data) -> Self:
        """The limits that need no solver."""
        return cls(data, np.zeros(data.expansions.shape), data.most_production)

    @cached_property
    def capacity_before(self) -> Floats:
        """The least capacity that a process has when a period begins."""
        needs = np.hstack([self.data.initial_capacity, self.least / self.data.length])
        return np.maximum.accumulate(needs, axis=1)[:, :-1]

    @cached_property
    def largest_size(self) -> Floats:
        """(5.6), mended: some best plan has no larger expansion.

        Capacity that can never be used is bought only to reach the minimum size, or if it is paid for.
        """
        data, options = self.data, self.data.expansions
        peak_ahead = np.maximum.accumulate((self.most / data.length)[:, ::-1], axis=1)[:, ::-1]
        useful = np.maximum(peak_ahead - self.capacity_before, options["minimum"])
        return np.where(options["unit_cost"] < 0, data.affordable, np.minimum(data.affordable, useful))


def find_reach(data: Data, run: Run[ProcessExpansionPlan]) -> Reach:
    """(5.5): push each process's production to its extremes, subject to the balances and the markets.

    Periods do not interact here, so one LP serves them all. A process that time does not reach keeps looser limits.
    """
    model = Model()
    least, most = np.zeros(data.expansions.shape), data.most_production.copy()
    production = add_flows(model, data, most=most).production
    problem, part = model.build(), run.within(share=_TIME_SHARE)

    def push(process: int, direction: float, limits: Floats) -> None:
        if part.over:
            return
        profit = np.zeros(problem.column_count)
        profit[production.index[process]] = direction
        outcome = part.solve(problem.with_profit(profit))
        if outcome.finished and outcome.values is not None:
            limits[process] = outcome.values[production.index[process]]

    expandable = np.flatnonzero(data.allowed.any(axis=1)).tolist()
    if data.demand["minimum"].any() or data.supply["minimum"].any():
        part.map(lambda process: push(process, -1.0, least), expandable)
    part.map(lambda process: push(process, 1.0, most), expandable)
    return Reach(data, np.minimum(least, most), most)
