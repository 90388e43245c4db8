"""The blank-key and override rules of keyed tables.

Rows are grouped by which keys they give. A group's arrays have length 1 along its blank keys, so a row that holds
everywhere costs one cell until NumPy broadcasts it.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.faults import MOST_FAULTS, Causes, Fault
from chainwright.tables.indexed import Entities, Grid
from chainwright.tables.rows import row_place
from chainwright.tables.schema import ColumnSpec, TableSpec

BLANK = -1
UNKNOWN = -2
Pattern = frozenset[int]


@dataclass(frozen=True)
class Column:
    """A value column by row. A value that is given but was refused is NaN."""

    given: Bools
    numbers: Floats

    def at(self, rows: Ints) -> Floats:
        """The values of these rows; NaN for -1."""
        return np.append(self.numbers, np.nan)[rows]


def fill_blanks(spec: ColumnSpec, given: Bools, numbers: Floats) -> Floats:
    return np.where(given, numbers, np.inf if spec.unlimited else spec.default or 0.0)


class KeyedRows:
    """One keyed table's rows. `keys` holds each row's entity positions, `BLANK` or `UNKNOWN`."""

    def __init__(self, spec: TableSpec, axes: Mapping[str, Entities], keys: Ints, columns: dict[str, Column]) -> None:
        self._spec, self._axes, self._keys, self._columns = spec, axes, keys, columns
        self._shape = tuple(len(axis) for axis in axes.values())
        self._readable: Bools = np.asarray((keys != UNKNOWN).all(axis=1))
        self._pattern_codes = (keys >= 0) @ (1 << np.arange(len(axes)))

    def overriding(self, faults: list[Fault]) -> Grid:
        """The table in which the more specific row wins, column by column."""
        covering = self._most_specific(self._readable)
        exists = (covering >= 0) & self._distinct_pairs()
        rows: dict[str | None, Ints] = {None: covering}
        for spec in self._spec.values:
            giving = self._readable & self._columns[spec.name].given
            rows[spec.name] = self._most_specific(giving)
            faults.extend(self._clashes(spec.name, giving))
            if spec.required:
                exists = exists & (rows[spec.name] >= 0)
        faults.extend(self._missing(self._idle_rows()))
        values = {}
        for spec in self._spec.values:
            numbers = fill_blanks(spec, rows[spec.name] >= 0, self._columns[spec.name].at(rows[spec.name]))
            values[spec.name] = np.where(exists, numbers, 0.0)
        return self._grid(self._shape, exists, values, rows)

    def adding_up(self, choices: Floats, faults: list[Fault]) -> Grid:
        """The table in which each row adds one of `choices` to the cells that it covers."""
        (spec,) = self._spec.values
        column = self._columns[spec.name]
        faults.extend(self._missing((row, (spec.name,)) for row in np.flatnonzero(~column.given).tolist()))
        rows = np.full((*self._shape, len(choices)), -1)
        for row in np.flatnonzero(self._readable & np.isfinite(column.numbers)):
            cells = tuple(slice(None) if position == BLANK else position for position in self._keys[row])
            rows[(*cells, np.searchsorted(choices, column.numbers[row]))] = row
        values = {spec.name: np.where(rows >= 0, choices, 0.0)}
        return self._grid(rows.shape, rows >= 0, values, {None: rows, spec.name: rows})

    def _grid(
        self, shape: tuple[int, ...], exists: Bools, values: dict[str, Floats], rows: dict[str | None, Ints]
    ) -> Grid:
        return Grid(
            self._spec.name,
            np.broadcast_to(exists, shape),
            {column: np.broadcast_to(numbers, shape) for column, numbers in values.items()},
            {column: np.broadcast_to(numbers, shape) for column, numbers in rows.items()},
            self._axes,
        )

    def _groups(self, chosen: Bools) -> Iterator[tuple[Pattern, Ints, tuple[Ints, ...]]]:
        """The chosen rows by the keys they give, least specific first, each with its cell in the group's array."""
        for code in sorted(np.unique(self._pattern_codes[chosen]).tolist(), key=int.bit_count):
            rows = np.flatnonzero(chosen & (self._pattern_codes == code))
            pattern = frozenset(axis for axis in range(len(self._shape)) if code >> axis & 1)
            yield pattern, rows, tuple(np.maximum(self._keys[rows], 0).T)

    def _layers(self, chosen: Bools) -> dict[Pattern, Ints]:
        """For each group, the first row in each cell, or -1."""
        layers = {}
        for pattern, rows, cells in self._groups(chosen):
            layer = np.full([size if axis in pattern else 1 for axis, size in enumerate(self._shape)], -1)
            layer[tuple(axis[::-1] for axis in cells)] = rows[::-1]
            layers[pattern] = layer
        return layers

    def _most_specific(self, chosen: Bools) -> Ints:
        winners = np.full((1,) * len(self._shape), -1)
        for layer in self._layers(chosen).values():
            winners = np.where(layer >= 0, layer, winners)
        return winners

    def _distinct_pairs(self) -> Bools:
        """False where a `from_` key and its `to_` key name the same thing."""
        names = list(self._axes)
        distinct = np.ones((1,) * len(names), dtype=bool)
        positions = np.indices(self._shape, sparse=True) if len(self._keys) else ()
        for name, position in zip(names, positions, strict=False):
            if name.startswith("from_"):
                distinct = distinct & (position != positions[names.index(name.replace("from_", "to_", 1))])
        return distinct

    def _clashes(self, column: str, giving: Bools) -> Iterator[Fault]:
        """Pairs of rows that differ on a cell, where neither overrides the other and no third overrides both."""
        values, layers, distinct = self._columns[column], self._layers(giving), self._distinct_pairs()

        def unsettled(first: Pattern, second: Pattern, cells: Bools) -> Bools:
            for third, layer in layers.items():
                if third > first and third > second:
                    cells = cells & (layer < 0)
            return np.broadcast_to(cells & distinct, self._shape)

        for pattern, rows, cells in self._groups(giving):
            twins = layers[pattern][cells]
            differ = np.abs(values.at(rows) - values.at(twins)) > 0
            if differ.any():
                later = np.full(layers[pattern].shape, -1)
                later[tuple(axis[differ] for axis in cells)] = rows[differ]
                yield from self._name_clashes(column, layers[pattern], later, unsettled(pattern, pattern, later >= 0))
        for first, second in combinations(layers, 2):
            if not first < second:
                differ = np.abs(values.at(layers[first]) - values.at(layers[second])) > 0
                if differ.any():
                    yield from self._name_clashes(
                        column, layers[first], layers[second], unsettled(first, second, differ)
                    )

    def _name_clashes(self, column: str, first: Ints, second: Ints, where: Bools) -> Iterator[Fault]:
        flat = np.flatnonzero(where)[: 100 * MOST_FAULTS]
        cells = np.unravel_index(flat, self._shape)
        pairs = np.sort([np.broadcast_to(rows, self._shape)[cells] for rows in (first, second)], axis=0).T
        numbers = self._columns[column].numbers
        for position in np.unique(pairs, axis=0, return_index=True)[1][:MOST_FAULTS]:
            one, other = pairs[position].tolist()
            names = ", ".join(axis.names[at[position]] for axis, at in zip(self._axes.values(), cells, strict=True))
            message = (
                f"Rows {one + 1} and {other + 1} give {column} {numbers[one]:.15g} and {numbers[other]:.15g} for "
                f"{names}, and neither is more specific. Remove one, or add a row that overrides both."
            )
            yield Fault(code="clashing_rows", message=message, table=self._spec.name, row=other + 1, column=column)

    def _idle_rows(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Rows in no combination, with what they lack. A row with an unknown key gets the benefit of the doubt."""
        needed = [spec.name for spec in self._spec.values if spec.required]
        if not needed or 0 in self._shape:
            return
        distinct = self._distinct_pairs()
        has = {name: (self._most_specific(self._columns[name].given) >= 0) & distinct for name in needed}
        complete = np.logical_and.reduce(np.broadcast_arrays(*has.values()))

        def anywhere(mask: Bools, pattern: Pattern, cells: tuple[Ints, ...]) -> Bools:
            blank = tuple(axis for axis in range(mask.ndim) if axis not in pattern)
            return np.broadcast_to(mask.any(axis=blank, keepdims=True), self._shape)[cells]

        for pattern, rows, cells in self._groups(self._readable):
            idle = anywhere(distinct, pattern, cells) & ~anywhere(complete, pattern, cells)
            found = {name: anywhere(mask, pattern, cells) for name, mask in has.items()} if idle.any() else {}
            for position in np.flatnonzero(idle).tolist():
                row = int(rows[position])
                lacking = tuple(name for name in needed if not found[name][position])
                yield row, lacking or tuple(name for name in needed if not self._columns[name].given[row])

    def _missing(self, lacking: Iterable[tuple[int, tuple[str, ...]]]) -> Causes:
        causes, table = Causes(), self._spec.name
        for row, columns in lacking:
            if not causes.recurs(columns, row_place(table, row + 1)):
                blank = "is blank. Fill it in" if len(columns) == 1 else "are blank. Fill them in"
                message = f"{' and '.join(columns)} {blank}, or remove the row."
                fault = Fault(code="missing_value", message=message, table=table, row=row + 1, column=columns[0])
                causes.add(columns, fault)
        return causes
