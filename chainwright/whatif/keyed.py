"""Changes to a keyed table, where a row may cover cells both inside and outside what is to change.

A row that lies wholly inside is edited. Otherwise each cell gets a row that gives every key in use in the table. Such
a row overrides all others, so it can't clash.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from chainwright.faults import InvalidInputError, over_limit
from chainwright.limits import Limits
from chainwright.tables.schema import TableSpec
from chainwright.whatif.changes import Change, Rows

Cell = tuple[str, ...]
Where = Mapping[str, Any]
_BYTES_IN_A_ROW = 64


def limit_rows(spec: TableSpec, count: int, limits: Limits) -> None:
    """Refuse to spell out more rows than a request could hold."""
    if (size := count * _BYTES_IN_A_ROW) > limits.max_request_bytes:
        what = "Bytes of the table with a row for each cell"
        raise InvalidInputError(
            [over_limit(what, size, "max_request_bytes", limits.max_request_bytes, table=spec.name)]
        )


class KeyedTable:
    """A table's rows, which are changed in place, and the part of it that `where` selects.

    The rows need not be valid between changes: a minimum may pass its maximum until the next change raises that too.
    """

    def __init__(
        self, spec: TableSpec, rows: Rows, names: Mapping[str, Sequence[str]], where: Where, limits: Limits
    ) -> None:
        self._spec, self._rows, self._where, self._limits = spec, rows, where, limits
        in_use = set(where).union(*rows)
        self._axes = {key.name: names[key.entity or ""] for key in spec.keys if key.name in in_use}
        self._pairs = [
            (position, list(self._axes).index(other))
            for position, key in enumerate(self._axes)
            if key.startswith("from_") and (other := key.replace("from_", "to_", 1)) in self._axes
        ]
        self._touching = [row for row in rows if all(row.get(key, name) == name for key, name in where.items())]

    def update(self, change: Change, column: str) -> None:
        """Set or scale a column in each selected cell."""
        cells = self._existing(self._touching, self._where)
        if not cells and change.value is not None and len(self._where) == len(self._spec.keys):
            cells = {cell: {} for cell in self._cells({}, self._where)}
        default = self._spec.columns[column].default
        values = {cell: change.applied_to(row.get(column, default)) for cell, row in cells.items()}
        if not cells:
            raise change.no_match("no such combination exists. To make one, give all its keys or add a row.")
        if change.op == "scale" and all(value is None for value in values.values()):
            raise change.no_match(f"{column} is blank in every cell that it covers.")
        givers = [row for row in self._touching if column in row]
        if change.op == "set" and change.value is None:
            self._blank(givers, column)
            return
        if all(map(self._is_inside, givers)):
            for row in givers:
                row[column] = change.applied_to(row[column])
            values = {cell: value for cell, value in values.items() if column not in cells[cell]}
        self._write({cell: {column: value} for cell, value in values.items() if value is not None})

    def add(self, row: dict[str, Any]) -> None:
        """Add a row with the selection's keys. More specific rows override it, and it wins where it would clash."""
        before = self._existing(self._touching, self._where, complete=False)
        self._rows.append(row)
        for column in row.keys() - self._axes.keys():
            givers = [other for other in self._touching if column in other]
            narrower = [other for other in givers if self._keys(other) > self._keys(row)]
            overridden = {cell for other in narrower for cell in self._cells(other, self._where)}
            for rival in givers:
                if self._keys(rival) == self._keys(row):
                    rival[column] = row[column]
            rivals = [it for it in givers if not (self._is_inside(it) or self._keys(it) < self._keys(row))]
            contested = [cell for it in rivals if it[column] != row[column] for cell in self._cells(it, self._where)]
            self._write({cell: {column: (before[cell] if cell in overridden else row)[column]} for cell in contested})

    def remove(self, change: Change) -> None:
        """Make the selected cells cease to exist."""
        if not self._existing(self._touching, self._where):
            raise change.no_match("no such combination exists.")
        kept = self._outside(self._touching)
        self._drop(self._touching)
        self._write(kept)

    def drop_idle_rows(self) -> None:
        """Drop the rows that take part in no combination."""
        cells = self._existing(self._rows, {})
        self._drop([row for row in self._rows if not any(cell in cells for cell in self._cells(row, {}))])

    def _blank(self, givers: Rows, column: str) -> None:
        kept = self._outside(givers)
        for row in givers:
            del row[column]
        self._write({cell: {column: values[column]} for cell, values in kept.items()})

    def _keys(self, row: Where) -> set[str]:
        return row.keys() & self._axes.keys()

    def _is_inside(self, row: Where) -> bool:
        return self._where.keys() <= row.keys()

    def _outside(self, rows: Rows) -> dict[Cell, dict[str, Any]]:
        """The cells that these rows cover beyond the selection, with their values."""
        straddling = [row for row in rows if not self._is_inside(row)]
        existing = self._existing(self._rows, {}) if straddling else {}
        selected = [(list(self._axes).index(key), name) for key, name in self._where.items()]
        return {
            cell: existing[cell]
            for row in straddling
            for cell in self._cells(row, {})
            if cell in existing and any(cell[position] != name for position, name in selected)
        }

    def _choices(self, row: Where, where: Where) -> list[Sequence[str]]:
        return [[name] if (name := row.get(key, where.get(key))) else names for key, names in self._axes.items()]

    def _cells(self, row: Where, where: Where) -> Iterator[Cell]:
        cells = product(*self._choices(row, where))
        return (cell for cell in cells if all(cell[first] != cell[second] for first, second in self._pairs))

    def _existing(self, rows: Rows, where: Where, *, complete: bool = True) -> dict[Cell, dict[str, Any]]:
        """The combinations that the rows make within `where`, each with the values that win there."""
        limit_rows(self._spec, sum(math.prod(map(len, self._choices(row, where))) for row in rows), self._limits)
        cells: dict[Cell, dict[str, Any]] = {}
        for row in sorted(rows, key=lambda row: len(self._keys(row))):
            values = {column: value for column, value in row.items() if column not in self._axes}
            for cell in self._cells(row, where):
                cells.setdefault(cell, {}).update(values)
        needed = {column.name for column in self._spec.values if column.required and complete}
        return {cell: values for cell, values in cells.items() if needed <= values.keys()}

    def _drop(self, rows: Rows) -> None:
        gone = set(map(id, rows))
        self._rows[:] = [row for row in self._rows if id(row) not in gone]

    def _write(self, cells: Mapping[Cell, Mapping[str, Any]]) -> None:
        own_rows: dict[Cell, Rows] = {}
        for row in self._rows:
            if self._axes.keys() <= row.keys():
                own_rows.setdefault(tuple(row[key] for key in self._axes), []).append(row)
        for cell, values in cells.items():
            for row in own_rows.get(cell, []):
                row.update(values)
            if cell not in own_rows:
                self._rows.append(dict(zip(self._axes, cell, strict=True)) | dict(values))
