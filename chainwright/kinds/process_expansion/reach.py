"""How much each process can, and must, make: the numbers that make a model tight."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_expansion import published
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import add_flows
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem

_TIME_SHARE = 0.15
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Reach:
    """Limits on production, by process and period, that every best plan keeps."""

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

    @cached_property
    def most_added(self) -> Floats:
        """By the end of each period, some best plan has added no more capacity than this."""
        data, sizes = self.data, self.largest_size * self.data.allowed
        forced = (data.expansions["minimum"] > 0) | (data.expansions["unit_cost"] < 0)
        useful = np.maximum((self.most / data.length).max(axis=1, keepdims=True) - data.initial_capacity, 0.0)
        return np.asarray(np.minimum(sizes.cumsum(axis=1), useful + (sizes * forced).cumsum(axis=1)))

    def with_most(self, context: Context[ProcessExpansionPlan]) -> Self:
        """(5.5): each process's largest production under the balances and the markets."""
        return replace(self, most=np.maximum(self._pushed(1.0, self.most, context), self.least))

    def with_least(self, context: Context[ProcessExpansionPlan]) -> Self:
        """The same LPs, pushed down: what the minimums of supply and demand force each process to make."""
        if not (self.data.demand["minimum"].any() or self.data.supply["minimum"].any()):
            return self
        return replace(self, least=self._pushed(-1.0, self.least, context))

    def within_profit(self, context: Context[ProcessExpansionPlan]) -> Self:
        """Where nothing but money limits a process, cap it at the size past which a known plan is always better."""
        data, part = self.data, context.within(share=2 * _TIME_SHARE)
        huge = np.flatnonzero((self.largest_size * data.allowed > data.huge_size).any(axis=1))
        if not huge.size:
            return self
        modest = published.formulate(data, np.minimum(self.largest_size, data.huge_size))
        part.within(share=0.5).search(modest, "modest_sizes", nodes=1)
        if not context.ledger.best:
            return self
        model, most = Model(), self.most.copy()
        flows, size = (
            add_flows(model, data),
            model.continuous("size", data.allowed, upper=data.affordable, unit=data.size),
        )
        published.limit_production(model, data, flows, size.cumsum(1) + data.initial_capacity)
        # Fixed costs only lower the profit, so they can be left out.
        model.pay(size * (data.expansions["unit_cost"] * data.start_discount))
        problem = model.build()
        profit = (Variables(np.arange(problem.column_count)) * problem.profit).sum()
        problem = problem.with_rows(profit >= context.ledger.value - data.money)
        for process in huge.tolist():
            added = part.solve(_maximising(problem, size[process].columns, 1.0)).bound
            most[process] = np.minimum(most[process], (data.initial_capacity[process] + max(added, 0.0)) * data.length)
        return replace(self, most=most)

    def _pushed(self, direction: float, known: Floats, context: Context[ProcessExpansionPlan]) -> Floats:
        """Periods do not interact here, so one LP serves them all. Where time runs out, the known limits stay."""
        model, limits, part = Model(), known.copy(), context.within(share=_TIME_SHARE)
        production = add_flows(model, self.data, most=self.most).production
        problem = model.build()

        def push(process: int) -> None:
            outcome = part.solve(_maximising(problem, production.index[process], direction), exact=True)
            # Only a solution that reaches its bound shows each period's limit.
            if outcome.values is not None and outcome.bound <= outcome.value + _ROUNDING * abs(outcome.value):
                limits[process] = outcome.values[production.index[process]]

        part.map(push, np.flatnonzero(self.data.allowed.any(axis=1)).tolist())
        return limits


def _maximising(problem: Problem, columns: Ints, direction: float) -> Problem:
    profit = np.zeros(problem.column_count)
    profit[columns] = direction
    return problem.with_profit(profit)
