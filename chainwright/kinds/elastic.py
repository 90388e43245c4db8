"""Elastic variables on the user's limits, so that one explanation serves every kind.

A kind's `elastic_model(data, elastics, plan)` builds its model in `elastics.model`, and writes `elastics.maximum(...)`
or `elastics.minimum(...)` wherever the plain model has the limit's number. No coefficient or bound of that model may
be derived from such a limit in a way that would cut off a plan once it is eased.

- With a plan, its discrete choices are fixed, as constants or by bounds, so a limit may multiply one. The rate at
  which profit grows as a limit is eased is its marginal value.
- With no plan the choices are free, and only the `relaxable` limits can move. Their least movement is the diagnosis,
  so they must be enough to make any scenario feasible.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model
from chainwright.tables import Records, Table

# Dropping a minimum weighs at least this much in a diagnosis, however small it is beside the usual size.
_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class ElasticLimit:
    table: Table
    column: str | None
    """None where easing means removing the row."""
    phrase: str
    direction: int
    """+1 where easing raises the user's number, -1 where it lowers it."""
    relaxable: bool
    eased: Variables


class ElasticLimits:
    """A `phrase` names a limit in lower case with its table's keys: "minimum demand for {product} at {market}".

    The key of an entity table is `{name}`. `unit` is the limit's usual size: a diagnosis weighs changes by it.
    """

    def __init__(self) -> None:
        self.model = Model()
        self.elastics: list[ElasticLimit] = []

    def maximum(
        self,
        table: Table,
        column: str,
        phrase: str,
        *,
        unit: ArrayLike,
        relaxable: bool = False,
        where: ArrayLike = True,
    ) -> Expression:
        """The column plus its easing, wherever it exists and is finite."""
        cells = table.exists & np.isfinite(table[column]) & np.asarray(where, dtype=bool)
        eased = self.model.continuous(f"raise_{table.name}_{column}", cells, upper=0.0, unit=unit)
        self.elastics.append(ElasticLimit(table, column, phrase, 1, relaxable, eased))
        return eased + table[column]

    def minimum(
        self,
        table: Table,
        column: str,
        phrase: str,
        *,
        unit: ArrayLike,
        relaxable: bool = True,
        where: ArrayLike = True,
    ) -> Expression:
        """The column less its easing, wherever it exists and is above zero."""
        cells = table.exists & (table[column] > 0) & np.asarray(where, dtype=bool)
        unit = np.where(cells, np.minimum(unit, table[column] / _LEAST_WEIGHT), unit)
        eased = self.model.continuous(f"lower_{table.name}_{column}", cells, upper=0.0, unit=unit)
        self.elastics.append(ElasticLimit(table, column, phrase, -1, relaxable, eased))
        return -eased + table[column]

    def waived(self, table: Records) -> Variables:
        """For each row of a table of pins, a binary that is 1 if the diagnosis removes the row."""
        eased = self.model.binary(f"waive_{table.name}", table.exists, upper=0.0)
        self.elastics.append(ElasticLimit(table, None, "", -1, True, eased))
        return eased


class UsersLimits:
    """For a model under construction: a limit is its numbers or, in the model that explains, elastic."""

    elastics: ElasticLimits | None

    def maximum(
        self,
        table: Table,
        column: str,
        phrase: str,
        *,
        unit: ArrayLike,
        relaxable: bool = False,
        where: ArrayLike = True,
    ) -> Expression:
        if self.elastics is None:
            return Expression.of(table[column])
        return self.elastics.maximum(table, column, phrase, unit=unit, relaxable=relaxable, where=where)

    def minimum(
        self,
        table: Table,
        column: str,
        phrase: str,
        *,
        unit: ArrayLike,
        relaxable: bool = True,
        where: ArrayLike = True,
    ) -> Expression:
        if self.elastics is None:
            return Expression.of(table[column])
        return self.elastics.minimum(table, column, phrase, unit=unit, relaxable=relaxable, where=where)

    def waived(self, table: Records) -> Expression:
        """For each row, 1 if a diagnosis removes it."""
        return self.elastics.waived(table) if self.elastics else Expression.of(np.zeros(len(table)))
