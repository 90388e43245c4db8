"""Picks a table's rows out of a sheet."""

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from chainwright.faults import quote, suggest
from chainwright.files.layout import Header, Layout, find_header, split_unit
from chainwright.files.names import Names, is_total
from chainwright.files.numbers import readings
from chainwright.files.reading import DecimalMark
from chainwright.files.sheet import Cell, Cells, Log, Sheet, text_of, tidy
from chainwright.tables.schema import TableSpec


@dataclass(frozen=True, slots=True)
class Line:
    """Where one row of the scenario stands in a sheet."""

    sheet: Sheet
    row: int
    columns: Mapping[str, int]
    percent: Container[int] = ()
    spread: tuple[str, str] | None = None
    """The key and name that the heading of its cells gives."""

    def cell(self, column: str) -> Cell:
        return self.sheet.rows[self.row].get(self.columns.get(column, -1), "")

    def place(self, column: str | None) -> str:
        return self.sheet.place(self.row, self.columns.get(column or ""))


def _is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(tidy(cell))


def _glimpse(cells: Cells) -> str:
    return quote(" ".join(text_of(cell)[:100] for cell in list(cells.values())[:10]).strip())


class LineFinder:
    """Reads one sheet. Whatever it leaves out, it names in a warning."""

    def __init__(self, sheet: Sheet, spec: TableSpec, names: Mapping[str, Names], exact_names: bool, log: Log) -> None:
        self._sheet, self._spec, self._names, self._exact_names, self._log = sheet, spec, names, exact_names, log
        self._rows = {
            row: cells for row, cells in sheet.rows.items() if exact_names or any(map(_is_filled, cells.values()))
        }

    def find(self) -> list[Line]:
        if not self._rows:
            self._warn("empty_table", "It is empty, so the table has no rows.", self._sheet.source)
            return []
        header = find_header(self._sheet, self._spec)
        if header is None:
            row, cells = next(iter(self._rows.items()))
            message = f"No header was found: it names columns among {', '.join(self._spec.columns)}."
            self._refuse("missing_header", f"{message} This row is {_glimpse(cells)}.", self._sheet.place(row))
            return []
        layout = Header(self._sheet, self._spec, header, self._names, self._log).read()
        rows = self._body(layout)
        if rows and not self._exact_names and self._is_totals(rows, layout):
            rows.pop()
        if layout.spread_key:
            return [line for row in rows for line in self._spread(row, layout)]
        return [Line(self._sheet, row, layout.columns, layout.percent) for row in rows]

    def _warn(self, code: str, message: str, source: str) -> None:
        self._log.warn(code, message, source, self._spec.name)

    def _refuse(self, code: str, message: str, source: str) -> None:
        self._log.error(code, message, source, self._spec.name)

    def _skip(self, row: int, why: str) -> None:
        self._warn("skipped_row", f"{why}, and was skipped: {_glimpse(self._rows[row])}.", self._sheet.place(row))

    def _body(self, layout: Layout) -> list[int]:
        used = {*layout.columns.values(), *(at for columns in layout.spread.values() for at in columns.values())}
        header, body = self._rows[layout.header], []
        for row, cells in self._rows.items():
            if row < layout.header:
                if not (layout.spread_key and self._heads_groups(cells)):
                    self._skip(row, "This row is above the header")
            elif row > layout.header:
                if not cells.keys() <= layout.headed:
                    self._report_unheaded(row, layout)
                if len(header) > 1 and cells == header:
                    self._skip(row, "This row repeats the header")
                elif cells == {0: "```"} and not self._exact_names:
                    self._skip(row, "This row ends a block of code")
                elif any(self._exact_names or _is_filled(cells[position]) for position in used & cells.keys()):
                    body.append(row)
                elif cells.keys() & layout.headed:
                    self._skip(row, f"This row fills no column of {self._spec.name}")
        return body

    def _heads_groups(self, cells: Cells) -> bool:
        return all(split_unit(text_of(cell))[0] in self._spec.columns for cell in cells.values())

    def _report_unheaded(self, row: int, layout: Layout) -> None:
        for position, cell in self._rows[row].items():
            if position in layout.headed or not _is_filled(cell):
                continue
            source, shown = self._sheet.place(row, position), quote(text_of(cell))
            # In a CSV file a field too many means that the row's values have slipped into the wrong columns.
            if self._sheet.separator and position > max(layout.headed):
                message = f"{shown} is past the last heading. Put quotes around a value that holds a separator."
                self._refuse("extra_field", message, source)
            else:
                self._warn("skipped_cell", f"{shown} has no heading, and was skipped.", source)

    def _is_totals(self, rows: list[int], layout: Layout) -> bool:
        """Whether the last row only adds up the others."""
        texts = [position for name, position in layout.columns.items() if self._spec.columns[name].type is str]

        def labels(row: int) -> list[str]:
            return [label for position in texts if (label := tidy(text_of(self._rows[row].get(position, ""))))]

        *above, last = rows
        source, label = self._sheet.place(last), " ".join(labels(last))
        if label and not is_total(label):
            return False
        filled = [at for at, cell in self._rows[last].items() if at in layout.headed and _is_filled(cell)]
        sums = [self._adds_up(rows, position) for position in filled if position not in texts]
        if not label:
            if self._spec.shape == "keyed" and len(above) > 2 and sums and all(sums) and all(map(labels, above)):
                message = "This row has no keys and adds up the rows above. Remove it, or write * in a key to keep it."
                self._refuse("ambiguous_row", message, source)
            return False
        if self._spec.shape == "entities" and not any(sums):
            self._warn("assumed_name", f"{quote(label)} was read as a name, not a total.", source)
            return False
        if any(label in names.declared for names in self._names.values()):
            return False
        self._skip(last, "This row is a total")
        return True

    def _adds_up(self, rows: list[int], position: int) -> bool:
        cells = [self._rows[row].get(position, 0.0) for row in rows]
        for mark in get_args(DecimalMark):
            *parts, total = (it if isinstance(it, float) else readings(text_of(it)).get(mark, 0.0) for it in cells)
            if sum(map(bool, parts)) > 1 and math.isclose(sum(parts), total, rel_tol=1e-6):
                return True
        return False

    def _spread(self, row: int, layout: Layout) -> Iterator[Line]:
        """One line for each spread name under which the row has a value."""
        cells, percent = self._rows[row], layout.percent
        filled = {position for position, cell in cells.items() if _is_filled(cell)}
        spread = {name: columns for name, columns in layout.spread.items() if not filled.isdisjoint(columns.values())}
        measure = ""
        if spread and layout.measure is not None:
            written = text_of(cells.get(layout.measure, ""))
            measure, unit = split_unit(written)
            choices = [column.name for column in self._spec.values if column.name not in layout.columns]
            if measure not in choices:
                message = f"{quote(written)} is none of {', '.join(choices)}.{suggest(measure, choices)}"
                self._refuse("unknown_column", message, self._sheet.place(row, layout.measure))
                return
            percent = percent | {columns.get("", -1) for columns in spread.values() if unit == "%"}
        for name, columns in spread.items():
            own = {column or measure: position for column, position in columns.items()}
            yield Line(self._sheet, row, layout.columns | own, percent, (layout.spread_key, name))
        if spread:
            return
        if any(layout.columns.get(column.name) in filled for column in self._spec.values):
            yield Line(self._sheet, row, layout.columns, percent)
        else:
            self._skip(row, f"This row has no value under any {layout.spread_key}")
