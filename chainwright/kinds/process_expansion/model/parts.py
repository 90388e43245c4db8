"""A model under construction: the decisions, and the sums to which rules add."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from chainwright.arrays import Floats
from chainwright.kinds.elastic import ElasticLimits, UsersLimits
from chainwright.kinds.process_expansion.data import Data, Trades
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.rulebook import Rule
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem
from chainwright.milp.sizes import WIDE


class Build(UsersLimits):
    """Arrays are by process, trade or chemical, and by period. Flows are for whole periods, and capacity per year."""

    def __init__(self, bounds: Bounds, largest: Floats, elastics: ElasticLimits | None, *, decided: bool) -> None:
        self.bounds, self.data, self.worth, self.allowed = bounds, bounds.data, bounds.worth, bounds.allowed
        self.elastics = elastics
        self.decided = decided
        """Every `allowed` expansion is made, so a limit on one may be elastic."""
        self.model = model = elastics.model if elastics else Model()
        self._column_bounds: list[tuple[Variables, Floats, Floats]] = []
        data = bounds.data

        self.production = model.continuous("production", data.expansions.shape, unit=data.output)
        self.purchases, self.sales = self._trades("purchases", data.supply), self._trades("sales", data.demand)
        self.expands = model.binary("expands", self.allowed, lower=decided)
        # A prohibitive unit cost leaves room for so little that it needs a unit of its own.
        small = (data.affordable > 0) & (data.affordable < data.size / WIDE)
        self.size = model.continuous("size", self.allowed, unit=np.where(small, data.affordable, data.size))

        # A rule's `terms` may change these, and `rows` then close them.
        self.surplus = Expression.of(np.zeros((len(data.chemicals), len(data.periods))))
        """What is bought and made of each chemical, less what is sold and used."""
        self.commissioned: Expression = self.size
        """The capacity that comes into service."""
        self.load: Expression = self.production
        """What takes up capacity, in main product."""
        self.spending = Expression.of(np.zeros(data.expansions.shape))
        """What counts against a budget, undiscounted."""
        self.largest = largest
        """The big-M of each expansion's size."""

    @cached_property
    def capacity(self) -> Variables:
        """In service. A model that never asks for it has no such columns."""
        return self.model.continuous("capacity", self.data.expansions.shape, unit=self.data.size)

    def bound(
        self,
        name: str,
        variables: Variables,
        *,
        lower: Operand = -np.inf,
        upper: Operand = np.inf,
        where: ArrayLike = True,
    ) -> None:
        """lower ≤ variables ≤ upper: as the columns' own bounds, or as the rows `name` if a side is elastic."""
        least, most = Expression.of(lower), Expression.of(upper)
        cells = (variables.index >= 0) & np.asarray(where, dtype=bool)
        if least.columns.size or most.columns.size:
            self.model.require(name, variables >= least, cells)
            self.model.require(name, variables <= most, cells)
        else:
            sides = np.where(cells, least.constant, -np.inf), np.where(cells, most.constant, np.inf)
            self._column_bounds.append((variables, *sides))

    def problem(self) -> Problem:
        """The model as it stands."""
        problem = self.model.build()
        for variables, lower, upper in self._column_bounds:
            cells = variables.index >= 0
            problem = problem.bounded(variables.columns, lower=lower[cells], upper=upper[cells])
        return problem

    def _trades(self, name: str, trades: Trades) -> Variables:
        return self.model.continuous(name, trades.terms.exists, unit=self.data.quantity[trades.chemical])


ExpansionRule = Rule[Data, Build]
