"""A line is the cells of one row of the scenario. A row of a sheet with periods across gives one for each period."""

from collections.abc import Container, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from chainwright.faults import quote, suggest
from chainwright.files.labels import is_total
from chainwright.files.layouts.body import Body
from chainwright.files.layouts.columns import units_message
from chainwright.files.reading import option
from chainwright.files.sheet import Cell, Cells, Sheet
from chainwright.files.vocabulary import split_unit


class Line(NamedTuple):
    sheet: Sheet
    row: int
    cells: Cells
    columns: Mapping[str, int]
    percent: Container[int] = ()
    given: Mapping[str, str] = MappingProxyType({})
    """The keys that its heading or its sheet's name gives."""
    heading: tuple[str, int, int] | None = None
    """The key that its heading gives, and that heading's row and position."""
    is_wide: bool = False
    """Whether its sheet has the names of a key across."""
    is_partial: bool = False
    """Whether its sheet is named for one value column, so that other sheets give the others."""
    ditto: str = ""
    """A blank key that may mean "as above"."""
    codes: Sequence[int] = ()
    """In an entity table, the positions of the codes beside its name."""

    def cell(self, column: str) -> Cell:
        cell = self.cells.get(self.columns.get(column, -1))
        return self.given.get(column, "") if cell is None else cell

    def place(self, column: str | None) -> str:
        if self.heading and self.heading[0] == column:
            return self.sheet.place(*self.heading[1:])
        return self.sheet.place(self.row, self.columns.get(column or ""))


def lines_of(body: Body) -> Iterator[Line]:
    table, layout = body.table, body.layout
    for row, cells in list(body.rows.items()):
        line = Line(
            table.sheet,
            row,
            cells,
            layout.columns,
            layout.percent,
            table.subject.keys,
            is_wide=bool(layout.spread_key),
            is_partial=bool(table.subject.value),
            ditto=body.dittos.get(row, ""),
            codes=layout.codes,
        )
        yield from _spread(body, line) if layout.spread_key else [line]


def _spread(body: Body, whole: Line) -> Iterator[Line]:
    """One line for each spread name under which the row has a value."""
    layout, row = body.layout, whole.row
    filled = body.values(row).keys()
    spread = {name: columns for name, columns in layout.spread.items() if not filled.isdisjoint(columns.values())}
    measure, percent = "", layout.percent
    if spread and layout.measure is not None:
        if (found := _measure(body, row, layout.measure)) is None:
            return
        measure, unit = found
        percent = percent | {columns.get("", -1) for columns in spread.values() if unit == "%"}
    for name, columns in spread.items():
        own = {column or measure: position for column, position in columns.items()}
        first = min(columns.values())
        heading = (layout.spread_key, layout.header.headings[first].row, first)
        given = {**whole.given, layout.spread_key: name}
        yield whole._replace(columns=layout.columns | own, percent=percent, given=given, heading=heading)
    if not spread and filled:
        yield whole
    elif not spread:
        body.skip(row, f"This row has no value under any {layout.spread_key}")


def _measure(body: Body, row: int, position: int) -> tuple[str, str] | None:
    """The value column that a row names for itself, and its unit. None if the row is not to be read."""
    table, written = body.table, body.measure(row)
    choices = [column.name for column in body.spec.values if column.name not in body.layout.columns]
    meaning = table.vocabulary.value(written)
    if meaning and meaning.column in choices:
        if meaning.unit not in ("", "%"):
            table.warn("units_ignored", units_message([(meaning.column, meaning.unit)]), row, position)
        return meaning.column, meaning.unit
    if table.vocabulary.skips(written) or is_total(written):
        table.warn("skipped_row", f"This row holds {quote(written)}, and was skipped.", row)
    else:
        message = (
            f"{quote(written)} is none of {', '.join(choices)}.{suggest(split_unit(written)[0], choices)} To have its "
            f"rows skipped, set {option('rename', f'{written}=#')}; to have them read, rename it to one of these."
        )
        table.refuse(
            "unknown_column",
            message if written else f"Write which of {', '.join(choices)} the row gives.",
            row,
            position,
        )
    return None
