"""Cells as a file holds them, before they mean anything."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import lru_cache

from chainwright.faults import Fault, InvalidInputError, over_limit
from chainwright.limits import Limits

LONGEST_CELL = 32_767
_MOST_COLUMNS = 16_384
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))


@dataclass(frozen=True)
class Broken:
    """A cell that has no value, and must not pass for a blank: a blank capacity is unlimited."""

    reason: str

    @classmethod
    def error(cls, text: str) -> "Broken":
        return cls(f"The cell holds the spreadsheet error {text[:20]}. Mend its formula, or clear it.")


UNSAVED_FORMULA = Broken("The cell's formula has no saved value. Open the workbook in a spreadsheet, and save it.")


class Percentage(float):
    """A number that the workbook shows as a percentage: 0.08 for 8%."""


class Code(float):
    """A number that the workbook shows with leading zeros."""

    digits: int


class Measured(float):
    """A number that the workbook shows with a currency or a unit."""

    unit: str


Cell = str | float | datetime | Broken
Cells = dict[int, Cell]


def tidy(text: str) -> str:
    """Without stray spaces, and with accents composed, as macOS does not save them."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def text_of(cell: Cell) -> str:
    """A cell as its owner sees it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Broken):
        return ""
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ")
    if isinstance(cell, Percentage):
        return f"{cell * 100:.15g}%"
    return f"{cell:0{cell.digits if isinstance(cell, Code) else 1}.0f}" if cell.is_integer() else f"{cell:.15g}"


def shown(cell: Cell) -> str:
    return tidy(text_of(cell))


def is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(tidy(cell))


@lru_cache(maxsize=4096)
def word_of(heading: str) -> str:
    """A heading as the scenario format would spell it: " Unit Cost" and "unitCost" are both `unit_cost`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", tidy(heading[:300])))
    return re.sub(r"[\s_.*-]+", "_", spaced.casefold()).strip("_")


def address(row: int, column: int) -> str:
    """B3 for row 2 and column 1."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def unreadable(source: str, message: str, code: str = "unreadable_file") -> InvalidInputError:
    return InvalidInputError([Fault(code=code, message=message, source=source)])


class Allowance:
    """What is left of the limits while one scenario is read. Everything is charged before it is unpacked."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._bytes = self._cells = self._letters = 0

    def take_bytes(self, count: int, source: str) -> None:
        self._bytes += count
        self.check("Bytes once unpacked", self._bytes, "max_request_bytes", source)

    def take_cells(self, count: int, source: str) -> None:
        self._cells += count
        self.check("Cells in the files", self._cells, "max_cells", source)

    def take_text(self, count: int, source: str) -> None:
        """A workbook stores a text once, however many cells show it."""
        self._letters += count
        self.check("Characters in the cells", self._letters, "max_request_bytes", source)

    def check(self, what: str, size: int, limit: str, source: str) -> None:
        if size > (most := getattr(self.limits, limit)):
            raise InvalidInputError([over_limit(what, size, limit, most).model_copy(update={"source": source})])


@dataclass
class Sheet:
    """A worksheet or a CSV file: its cells that are not blank, by row and column, both from 0."""

    name: str
    source: str
    rows: dict[int, Cells] = field(default_factory=dict)
    separator: str | None = None
    """Between the fields of a CSV file, empty if it has one column; None in a workbook."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The top, left, bottom and right of each merged range."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    ruled: bool = False
    """Whether it is text with lines of dashes, as a query tool or a printed list has."""
    turned: bool = False
    """Whether its rows are the file's columns."""

    def spot(self, row: int, column: int | None = None) -> str:
        """The cell, or else the row, as its owner knows it."""
        if column is None:
            return f"column {address(0, row)[:-1]}" if self.turned else f"row {row + 1}"
        return f"cell {address(column, row) if self.turned else address(row, column)}"

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.source}, {self.spot(row, column)}"

    def put(self, row: int, column: int, cell: Cell) -> None:
        if isinstance(cell, str) and len(cell) > LONGEST_CELL:
            raise unreadable(self.place(row, column), f"The cell holds more than {LONGEST_CELL:,} characters.")
        if column >= _MOST_COLUMNS:
            raise unreadable(self.place(row), f"The row has more than {_MOST_COLUMNS:,} columns.", "limit_exceeded")
        if cell != "":
            self.rows.setdefault(row, {})[column] = cell

    def finish(self, allowance: Allowance) -> None:
        """Check the sheet's extent, and give each cell of a merged range its value.

        Left blank, the lower cells of a merged key would mean every one.
        """
        if not self.rows:
            return
        last_row, last_column = max(self.rows), max(map(max, self.rows.values()))
        what = f"Cells from A1 to the farthest one in use, {address(last_row, last_column)}"
        allowance.check(what, (last_row + 1) * (last_column + 1), "max_cells", self.source)
        self.rows = dict(sorted(self.rows.items()))
        for top, left, bottom, right in self.merged:
            if (cell := self.rows.get(top, {}).get(left)) is not None:
                rows, columns = range(top, min(bottom, last_row) + 1), range(left, min(right, last_column) + 1)
                allowance.take_cells(len(rows) * max(1, len(columns)), self.source)
                for row in filter(self.rows.__contains__, rows):
                    self.rows[row].update(dict.fromkeys(columns, cell))
        texts = (cell for cells in self.rows.values() for cell in cells.values() if isinstance(cell, str))
        allowance.take_text(sum(map(len, texts)), self.source)
