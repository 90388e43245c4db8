"""Tables as arrays, with the way back to the rows that the user wrote."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.faults import MOST_FAULTS, Fault
from chainwright.tables.regions import codes, find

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
    _refers: dict[str, tuple[str, Ints]] = field(default_factory=dict)
    """By column, the entity table that it names and the positions there."""

    def __len__(self) -> int:
        return len(self.exists)

    def refers(self, column: str) -> Ints:
        """For each row, the position of the entity that `column` names, or -1 where it is blank."""
        return self._refers[column][1]

    def references(self) -> list[tuple[str, Ints]]:
        return list(self._refers.values())

    def among(self, moved: Mapping[str, Ints]) -> Self:
        """With fewer names. `moved` gives, by entity table, each name's new position, or a negative one."""
        kept = np.flatnonzero(moved[self.name] >= 0) if self.name in moved else np.arange(len(self))
        return replace(
            self,
            exists=self.exists[kept],
            _values={column: values[kept] for column, values in self._values.items()},
            _rows={column: rows[kept] for column, rows in self._rows.items()},
            _text={column: [words[row] for row in kept.tolist()] for column, words in self._text.items()},
            _refers={
                column: (target, (np.append(moved[target], -1)[positions] if target in moved else positions)[kept])
                for column, (target, positions) in self._refers.items()
            },
        )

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
class Index:
    """The names of each cell of an array. An axis of the array may run over several keys at once.

    For instance, [line, slot] can stand for the products of each line alone, and [pair, period] for the markets and
    products that have any demand.
    """

    axes: Mapping[str, Entities]
    positions: Mapping[str, Ints]
    """By key, arrays of one number of axes that broadcast together. A cell with a -1 is padding, and names nothing."""

    @staticmethod
    def dense(axes: Mapping[str, Entities]) -> "Index":
        """One axis for each key."""
        positions = np.indices([len(axis) for axis in axes.values()], sparse=True)
        return _Dense(axes, dict(zip(axes, positions, strict=True)))

    @staticmethod
    def of(**keys: tuple[Entities, Ints]) -> "Index":
        return Index({key: axis for key, (axis, _) in keys.items()}, {key: at for key, (_, at) in keys.items()})

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(each.shape for each in self.positions.values()))

    @cached_property
    def padded(self) -> list[Ints]:
        """The positions that hold padding."""
        return [each for each in self.positions.values() if (each < 0).any()]

    def keys_of(self, cell: Cell) -> dict[str, str]:
        own = tuple(cell[: len(self.shape)])
        found = {key: int(np.broadcast_to(each, self.shape)[own]) for key, each in self.positions.items()}
        return {key: self.axes[key].names[position] for key, position in found.items() if position >= 0}

    def names(self, where: Bools) -> dict[str, list[str]]:
        """By key, the name of each cell of `where`."""
        return {
            key: list(map(self.axes[key].names.__getitem__, np.broadcast_to(each, self.shape)[where].tolist()))
            for key, each in self.positions.items()
        }

    def locate(self, positions: Sequence[Ints]) -> Ints:
        """The flat cell of each combination of the keys' positions, or -1 if there is none."""
        known, cells = self._sorted
        named = np.logical_and.reduce([each >= 0 for each in positions])
        return np.where(named, np.append(cells, -1)[find(known, self._codes(positions))], -1)

    def _codes(self, positions: Sequence[Ints]) -> Ints:
        return codes(positions, [len(axis) for axis in self.axes.values()], frozenset(range(len(self.axes))))

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        positions = np.broadcast_arrays(*self.positions.values())
        cells = np.flatnonzero(np.logical_and.reduce([each >= 0 for each in positions]))
        known, firsts = np.unique(self._codes(positions).ravel()[cells], return_index=True)
        return known, cells[firsts]


class _Dense(Index):
    def locate(self, positions: Sequence[Ints]) -> Ints:
        return np.where(np.logical_and.reduce([each >= 0 for each in positions]), self._codes(positions), -1)


@dataclass(frozen=True, eq=False)
class Grid(Table):
    """A keyed table, read at the cells of an index.

    A table of options has one more axis, last, over its distinct values in rising order.
    """

    index: Index
    _keys: tuple[str, ...]

    @property
    def axes(self) -> Mapping[str, Entities]:
        return self.index.axes

    def keys_of(self, cell: Cell) -> dict[str, str]:
        names = self.index.keys_of(cell)
        return {key: names[key] for key in self._keys if key in names}
