"""From tables to data, without the names that can matter to nothing."""

import numpy as np

from chainwright.arrays import Bools
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.model.present_values import PresentValues
from chainwright.kinds.process_expansion.model.understood import DOMINANCE
from chainwright.kinds.process_expansion.rules import RULES
from chainwright.tables import Tables


def read(tables: Tables) -> Data:
    declared = Data.of(tables.only(chemicals=_in_use(tables, "chemicals"), markets=_in_use(tables, "markets")))
    if RULES.beyond(declared, DOMINANCE):
        return declared
    fewer = declared.tables.only(processes=_may_matter(declared))
    if fewer is declared.tables:
        return declared
    return Data.of(fewer.only(chemicals=_in_use(fewer, "chemicals")), declared)


def _in_use(tables: Tables, entity: str) -> Bools:
    """The names of which some table, or a column of their own, says anything."""
    names = tables.entities[entity]
    keyed = [(table, key) for table in tables.keyed.values() for key, axis in table.axes.items() if axis is names]
    if any(column.startswith(f"{entity}.") for column in tables.used):
        return names.exists
    return np.asarray(np.any([table.covers(key) for table, key in keyed], axis=0))


def _may_matter(data: Data) -> Bools:
    """A process that stands, that could run, that a pin may ask for, or whose capacity comes with a grant."""
    paid_for = PresentValues.of(data).paid_for
    return np.asarray(((data.initial_capacity > 0) | (data.most_production > 0) | data.forced | paid_for).any(axis=1))
