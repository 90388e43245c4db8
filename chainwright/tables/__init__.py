"""Scenario tables: how a kind declares them, and how rows become indexed arrays."""

from chainwright.tables.indexed import Entities, Grid, Index, Records, Table
from chainwright.tables.keyed import Keyed
from chainwright.tables.reading import read_tables
from chainwright.tables.schema import (
    Amount,
    Count,
    Money,
    Name,
    NamedRow,
    PinChoice,
    Positive,
    PositiveCount,
    Row,
    Scenario,
    entities,
    key,
    keyed,
    options,
    records,
    required,
    value,
)
from chainwright.tables.whole import Tables

__all__ = [
    "Amount",
    "Count",
    "Entities",
    "Grid",
    "Index",
    "Keyed",
    "Money",
    "Name",
    "NamedRow",
    "PinChoice",
    "Positive",
    "PositiveCount",
    "Records",
    "Row",
    "Scenario",
    "Table",
    "Tables",
    "entities",
    "key",
    "keyed",
    "options",
    "read_tables",
    "records",
    "required",
    "value",
]
