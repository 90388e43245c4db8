"""Reads OpenDocument spreadsheets, streamed for the same reasons as xlsx."""

import re

from chainwright.files.formats.archive import MOST_MEMBERS, Archive, Attributes
from chainwright.files.formats.number_formats import TIME_OF_DAY, iso_moment, measured, padded
from chainwright.files.sheet import LONGEST_CELL, UNSAVED_FORMULA, Broken, Cell, Cells, Percentage, Sheet, unreadable

CONTENT = "content.xml"
_CELL_TAGS = ("table-cell", "covered-table-cell")
_NUMBER = re.compile(r"[\d.,]+(?:E[-+]?\d+)?|[-−()#'\s]")
_WHITESPACE = {"s": " ", "tab": "\t", "line-break": "\n"}


def read_ods(archive: Archive) -> list[Sheet]:
    reader = _Reader(archive)
    archive.parse(CONTENT, reader.start, reader.end, reader.add_text)
    return reader.sheets


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes.get(name, "1")[:12]))


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("table:visibility", "visible") != "visible"


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self._source, self._allowance = archive.source, archive.allowance
        self.sheets: list[Sheet] = []
        self._row = self._column = self._row_repeats = 0
        self._cell: Attributes = {}
        self._text = ""
        self._paragraphs = self._open_paragraphs = self._open_comments = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            if len(self.sheets) == MOST_MEMBERS:
                raise unreadable(self._source, f"It has more than {MOST_MEMBERS:,} sheets.", "limit_exceeded")
            name = attributes.get("table:name", "")[:100]
            self.sheets.append(Sheet(name, f"{self._source}, sheet {name}"))
            self._row = self._column = 0
        elif tag == "table-column":
            first, self._column = self._column, self._column + _count(attributes, "table:number-columns-repeated")
            if _is_hidden(attributes):
                self.sheets[-1].hidden_columns.append(range(first, self._column))
        elif tag == "table-row":
            self._column, self._row_repeats = 0, _count(attributes, "table:number-rows-repeated")
            if _is_hidden(attributes):
                self.sheets[-1].hidden_rows.append(range(self._row, self._row + self._row_repeats))
        elif tag in _CELL_TAGS:
            self._cell, self._text, self._paragraphs = attributes, "", 0
        elif tag == "annotation":
            self._open_comments += 1
        elif tag == "p" and not self._open_comments:
            self._open_paragraphs += 1
            self.add_text("\n" if self._paragraphs else "")
            self._paragraphs += 1
        elif tag in _WHITESPACE:
            self.add_text(_WHITESPACE[tag] * min(_count(attributes, "text:c"), LONGEST_CELL))

    def add_text(self, piece: str) -> None:
        if self._open_paragraphs and not self._open_comments and len(self._text) <= LONGEST_CELL:
            self._text += piece

    def end(self, tag: str) -> None:
        if tag in _CELL_TAGS:
            self._end_cell()
        elif tag == "table-row":
            self._end_row()
        elif tag == "table":
            self.sheets[-1].finish(self._allowance)
        elif tag == "annotation":
            self._open_comments -= 1
        elif tag == "p" and not self._open_comments:
            self._open_paragraphs -= 1

    def _end_cell(self) -> None:
        sheet, repeats = self.sheets[-1], _count(self._cell, "table:number-columns-repeated")
        if (cell := self._value()) != "":
            self._allowance.take_cells(repeats * self._row_repeats, sheet.place(self._row, self._column))
            # Runs of spaces and repeats are stored as counts, so a few bytes can stand for any amount of text.
            self._allowance.take_bytes(len(self._text) * repeats * self._row_repeats, sheet.source)
            for column in range(self._column, self._column + repeats):
                sheet.put(self._row, column, cell)
            height, width = (_count(self._cell, f"table:number-{axis}-spanned") for axis in ("rows", "columns"))
            if height * width > 1:
                sheet.merged.append((self._row, self._column, self._row + height - 1, self._column + width - 1))
        self._column += repeats

    def _end_row(self) -> None:
        rows = self.sheets[-1].rows
        cells: Cells | None = rows.get(self._row)
        if cells:
            rows.update({self._row + repeat: dict(cells) for repeat in range(1, self._row_repeats)})
        self._row += self._row_repeats

    def _value(self) -> Cell:
        cell, text = self._cell, self._text
        has_formula = "table:formula" in cell
        if cell.get("calcext:value-type") == "error" or (has_formula and text.startswith(("#", "Err:"))):
            return Broken.error(text)
        match cell.get("office:value-type"):
            case "float" | "currency":
                number = float(cell["office:value"])
                if text.startswith("0") and text.isdecimal():
                    return padded(number, len(text))
                return measured(number, cell.get("office:currency") or _NUMBER.sub("", text[:60]))
            case "percentage":
                return Percentage(cell["office:value"])
            case "date":
                return iso_moment(cell["office:date-value"])
            case "time":
                return TIME_OF_DAY
            case None if has_formula and not self._paragraphs:
                return UNSAVED_FORMULA
        return text or cell.get("office:string-value", "")
