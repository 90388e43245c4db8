"""Turns cells into the names and numbers of a scenario."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from chainwright.faults import quote
from chainwright.files.layouts.lines import Line
from chainwright.files.log import Log
from chainwright.files.numbers import from_percent, marks_shown, plain, readings
from chainwright.files.reading import DecimalMark, Reading
from chainwright.files.sheet import Broken, Cell, Percentage, Sheet, text_of, tidy, word_of
from chainwright.tables.rows import UNREADABLE
from chainwright.tables.schema import ColumnSpec

Columns = Mapping[str, ColumnSpec]
_UNGROUPED = re.compile(r"\D*[1-9]\d{3}")
_MARK_NAMES = {".": "point", ",": "comma"}


class _RefusedError(Exception):
    """Holds a fault's code and message, and the cause that other cells of the column may share."""


class DecimalMarks:
    """Settles `1,234` by the numbers around it: those of its column, then its sheet, then of files like it."""

    def __init__(self, tables: Iterable[tuple[Columns, Iterable[Line]]]) -> None:
        self._texts: dict[tuple[str, str], set[str]] = defaultdict(set)
        separators = {}
        for columns, lines in tables:
            for line in lines:
                separators[line.sheet.source] = line.sheet.separator
                for column in line.columns:
                    if columns[column].type is not str and isinstance(cell := line.cell(column), str):
                        self._texts[line.sheet.source, column].add(cell)
        self._shown: dict[object, set[DecimalMark]] = defaultdict(set)
        for (source, column), texts in self._texts.items():
            marks = marks_shown(texts)
            for scope in ((source, column), source, (separators[source],)):
                self._shown[scope] |= marks
        self._settled: dict[tuple[str, str, str], tuple[DecimalMark | None, bool]] = {}

    def settle(self, sheet: Sheet, column: str, text: str) -> tuple[DecimalMark | None, bool]:
        """The mark, if the files show it, and whether this is the first time that it is assumed for the column."""
        question = (sheet.source, column, "," if "," in text else ".")
        if question in self._settled:
            return self._settled[question][0], False
        self._settled[question] = self._weigh(sheet, column, question[2])
        return self._settled[question]

    def contradict(self, sheet: Sheet, mark: DecimalMark) -> bool:
        """Whether a sheet has only the other mark, as one of the files in a folder may."""
        shown = self._shown[sheet.source]
        return mark not in shown if shown else mark == sheet.separator

    def _weigh(self, sheet: Sheet, column: str, written: str) -> tuple[DecimalMark | None, bool]:
        in_column = self._shown[sheet.source, column]
        marks = in_column or self._shown[sheet.source]
        if not marks and written == "." and sheet.separator in (",", ""):
            return ".", False
        marks = marks or self._shown[(sheet.separator,)]
        if len(marks) != 1:
            return None, False
        (mark,) = marks
        if mark == written:
            return mark, not in_column and (mark, sheet.separator) != (".", ",")
        # A separator of thousands would be in all of the column's large numbers.
        ungrouped = any(map(_UNGROUPED.match, self._texts[sheet.source, column]))
        return (None, False) if ungrouped else (mark, True)


class Values:
    """Reads lines, and logs each cell that it refuses."""

    def __init__(self, reading: Reading, marks: DecimalMarks, log: Log) -> None:
        self._reading, self._marks, self._log = reading, marks, log
        self._plain: dict[str, float] = {}
        """Texts that are one number wherever they stand, but for a heading in %. Most recur."""

    def row(self, line: Line, columns: Columns, table: str | None) -> dict[str, Any]:
        """The line's cells that are not blank, in the order of the columns. One that is refused is `UNREADABLE`."""
        row: dict[str, Any] = {}
        for name, column in columns.items():
            cell = line.cell(name)
            if column.type is not str and not line.percent and isinstance(cell, str) and cell in self._plain:
                row[name] = self._plain[cell]
                continue
            if isinstance(cell, str) and not (self._reading.exact_names and column.type is str):
                cell = tidy(cell)
            if cell == "":
                continue
            try:
                if isinstance(cell, Broken):
                    raise _RefusedError("broken_cell", cell.reason, cell.reason)
                if column.type is not str:
                    row[name] = plain(self._number(cell, line, name, table))
                else:
                    # Text that is no name is one of a few words, such as "Force".
                    row[name] = text_of(cell) if column.entity or name == "name" else word_of(text_of(cell))
            except _RefusedError as refusal:
                row[name] = UNREADABLE
                code, message, cause = refusal.args
                self._log.error(code, message, line.place(name), table, name, cause)
        return row

    def can_read(self, line: Line, columns: Columns) -> bool:
        """Whether each of these cells is blank or a number."""
        cells = map(line.cell, columns)
        return all(isinstance(it, float) or (isinstance(it, str) and (not tidy(it) or readings(it))) for it in cells)

    def _number(self, cell: Cell, line: Line, column: str, table: str | None) -> float:
        if isinstance(cell, datetime):
            message = f"{column} must be a number, not the date {text_of(cell)}. A spreadsheet may have changed it."
            raise _RefusedError("wrong_type", f"{message} Type the number again.", "date")
        number = cell if isinstance(cell, float) else self._parse(text_of(cell), line, column, table)
        if not math.isfinite(number):
            raise _RefusedError("not_finite", f"{column} must be a finite number, not {number}.", "infinite")
        if line.columns[column] not in line.percent or isinstance(cell, Percentage) or "%" in text_of(cell):
            return number
        if 0 < abs(number) < 1:
            message = f"Under a heading in %, {number:g} could be {number:g}% or {100 * number:g}%. Add the sign."
            raise _RefusedError("ambiguous_value", message, "percent")
        return from_percent(number)

    def _parse(self, text: str, line: Line, column: str, table: str | None) -> float:
        found, chosen = readings(text), self._reading.decimal_mark
        if not found:
            advice = "Write the number alone, with any unit in the heading, or leave the cell blank."
            raise _RefusedError(
                "wrong_type", f"{column} must be a number, not {quote(text)}. {advice}", re.sub(r"[\d.,]", "", text)
            )
        if len(set(found.values())) == 1:
            number = next(iter(found.values()))
            self._plain[text] = plain(number)
            return number
        if chosen:
            if self._marks.contradict(line.sheet, chosen):
                message = f"{quote(text)} is ambiguous: decimal_mark is {_MARK_NAMES[chosen]}, but not in this sheet."
                raise _RefusedError(
                    "ambiguous_value", f"{message} Use one mark in all, or leave decimal_mark out.", "other mark"
                )
            return found[chosen]
        mark, assumed = self._marks.settle(line.sheet, column, text)
        if mark is None:
            choices = " or ".join(f"{number:.15g}" for number in found.values())
            message = f"{quote(text)} could be {choices}. Set decimal_mark to point or comma, or write it another way."
            raise _RefusedError("ambiguous_value", message, "mark")
        if assumed:
            message = (
                f"{quote(text)} was read as {found[mark]:.15g}, and the rest of its column likewise, because other "
                f"numbers have a decimal {_MARK_NAMES[mark]}. Set decimal_mark to be sure."
            )
            self._log.warn("assumed_decimal_mark", message, line.place(column), table, column)
        return found[mark]
