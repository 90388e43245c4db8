"""Tables as arrays, with the way back to the rows that the user wrote."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.faults import MOST_FAULTS, Fault

Cell = Sequence[int]


@dataclass(frozen=True, eq=False)
class Table:
    """Value columns as read-only arrays of the shape of `exists`.

    A blank value reads as its default, as infinity if it is a limit, and otherwise as 0. Where a combination does not
    exist, every column reads as 0.
    """

    name: str
    exists: Bools
    _values: Mapping[str, Floats]
    _rows: Mapping[str | None, Ints]
    """By column, the row that gave each value, or -1; under None, the most specific row that covers the cell."""

    def __getitem__(self, column: str) -> Floats:
        return self._values[column]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.exists.shape

    def given(self, column: str) -> Bools:
        """Where a row gives this column."""
        return self.exists & (self._rows[column] >= 0)

    def keys_of(self, cell: Cell) -> dict[str, str]:
        """The user's names for a cell."""
        raise NotImplementedError

    def row_of(self, cell: Cell, column: str | None = None) -> int | None:
        """The row, counted from 1, that gives a cell's column, or else that covers the cell."""
        for rows in (self._rows.get(column), self._rows[None]):
            if rows is not None and rows[tuple(cell)] >= 0:
                return int(rows[tuple(cell)]) + 1
        return None

    def faults(self, where: Bools, code: str, message: str, column: str | None = None) -> Iterator[Fault]:
        """One fault for each row behind the cells of `where`. `message` may hold `{key}` and `{value}` columns."""
        rows = self._rows[None][where]
        if column in self._rows:
            rows = np.where(self._rows[column][where] >= 0, self._rows[column][where], rows)
        _, firsts = np.unique(rows, return_index=True)
        for flat in np.flatnonzero(where)[firsts[:MOST_FAULTS]]:
            cell = [int(position) for position in np.unravel_index(flat, self.shape)]
            words = {name: f"{values[tuple(cell)]:g}" for name, values in self._values.items()} | self.keys_of(cell)
            text = message.format(**words)
            yield Fault(code=code, message=text, table=self.name, row=self.row_of(cell, column), column=column)


@dataclass(frozen=True, eq=False)
class Records(Table):
    """A table with one cell for each row."""

    _text: Mapping[str, Sequence[str | None]]
    _refers: dict[str, Ints] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.exists)

    def refers(self, column: str) -> Ints:
        """For each row, the position of the entity that `column` names, or -1 where it is blank."""
        return self._refers[column]

    def text(self, column: str) -> Sequence[str | None]:
        return self._text[column]

    def keys_of(self, cell: Cell) -> dict[str, str]:
        return {column: word for column, words in self._text.items() if (word := words[cell[0]])}


@dataclass(frozen=True, eq=False)
class Entities(Records):
    """Things declared by name, in the user's order."""

    @cached_property
    def names(self) -> list[str]:
        return [name or "" for name in self._text["name"]]

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def keys_of(self, cell: Cell) -> dict[str, str]:
        return {"name": self.names[cell[0]]}


@dataclass(frozen=True, eq=False)
class Grid(Table):
    """A keyed table with one axis for each key column.

    A table of options has one more axis, last, over its distinct values in rising order.
    """

    axes: Mapping[str, Entities]

    def keys_of(self, cell: Cell) -> dict[str, str]:
        return {key: axis.names[position] for (key, axis), position in zip(self.axes.items(), cell, strict=False)}


@dataclass(frozen=True)
class Tables:
    """A scenario that has passed the rules common to all kinds."""

    settings: Mapping[str, Any]
    entities: Mapping[str, Entities]
    grids: Mapping[str, Grid]
    records: Mapping[str, Records]
    rows: int
    cells: int
