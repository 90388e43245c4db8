"""Currencies and units that only a cell's format or sign shows. Nothing is converted, so they must agree."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from chainwright.faults import quote
from chainwright.files.labels import is_part_of_an_hour, known_unit
from chainwright.files.layouts.columns import units_message
from chainwright.files.layouts.lines import Line
from chainwright.files.log import Log
from chainwright.files.sheet import Cell, Measured
from chainwright.tables.schema import TableSpec

_SIGN = re.compile(r"[$€£¥₹₩]")


def doubt_units(specs: Mapping[str, TableSpec], lines: Mapping[str, Iterable[Line]], log: Log) -> None:
    """One currency serves the whole scenario. Other units may differ between columns, but not within one."""
    firsts: dict[object, dict[object, tuple[str, str]]] = defaultdict(dict)
    for table, spec in specs.items():
        for column in (column.name for column in spec.values):
            for unit, line in _first_lines(lines[table], column).items():
                family, same = known_unit(unit) or ("", unit)
                seen = firsts[family if family == "currency" else (table, column)]
                if same not in seen:
                    seen[same] = unit, line.place(column)
                    if message := _doubt(column, list(seen.values())):
                        code = "mixed_units" if len(seen) > 1 else "units_ignored"
                        log.warn(code, message, line.place(column), table, column, cause="format")


def _first_lines(lines: Iterable[Line], column: str) -> dict[str, Line]:
    """Each unit that a column's cells show, with the first line that shows it."""
    firsts: dict[str, Line] = {}
    for line in lines:
        if column in line.columns and (unit := _unit_of(line.cell(column))):
            firsts.setdefault(unit, line)
    return firsts


def _unit_of(cell: Cell) -> str:
    if isinstance(cell, Measured):
        return cell.unit
    return sign[0] if isinstance(cell, str) and (sign := _SIGN.search(cell)) else ""


def _doubt(column: str, units: list[tuple[str, str]]) -> str:
    """Of the last of these units, each with its first place."""
    (first, place), (unit, _) = units[0], units[-1]
    if len(units) > 1:
        what = "currency" if (known_unit(unit) or "-")[0] == "currency" else "unit"
        return (
            f"This {column} is in {quote(unit)}, but {place} is in {quote(first)}. Both were read as plain numbers: "
            f"convert them to one {what}."
        )
    return units_message([(column, unit)]) if is_part_of_an_hour(unit) else ""
