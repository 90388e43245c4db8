"""Reads xlsx and xlsm workbooks.

The fast libraries return an error cell or a formula without a saved value as a blank, and fill a dense grid up to the
farthest cell. Here a blank has a meaning and uploads have limits, so the XML is streamed.
"""

import posixpath
import re
from datetime import datetime
from functools import lru_cache

from chainwright.files.formats.archive import Archive, Attributes
from chainwright.files.formats.number_formats import BUILT_IN, EPOCH_1900, EPOCH_1904, formatted, iso_moment
from chainwright.files.sheet import UNSAVED_FORMULA, Broken, Cell, Sheet

WORKBOOK = "xl/workbook.xml"
_TRUE = ("1", "true")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def read_xlsx(archive: Archive) -> list[Sheet]:
    parts, by_role = {}, {}
    for link in archive.find("xl/_rels/workbook.xml.rels", "Relationship"):
        part = posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")
        parts[link.get("Id")] = by_role[posixpath.basename(link.get("Type", ""))] = part
    strings = _shared_strings(archive, by_role.get("sharedStrings"))
    formats = _number_formats(archive, by_role.get("styles"))
    from_1904 = any(found.get("date1904") in _TRUE for found in archive.find(WORKBOOK, "workbookPr"))
    uncalculated = any(found.get("fullCalcOnLoad") in _TRUE for found in archive.find(WORKBOOK, "calcPr"))

    sheets = []
    for entry in archive.find(WORKBOOK, "sheet"):
        name = entry.get("name", "")[:100]
        link_id = next((text for key, text in entry.items() if key.endswith(":id")), None)
        sheet = Sheet(name, f"{archive.source}, sheet {name}")
        if link_id in parts:
            reader = _SheetReader(sheet, strings, formats, EPOCH_1904 if from_1904 else EPOCH_1900)
            archive.parse(parts[link_id], reader.start, reader.end, reader.text.add)
            # Programs that write formulas without calculating them save a 0 for each.
            if uncalculated and all(sheet.rows.get(row, {}).get(column) == 0 for row, column in reader.formulas):
                for row, column in reader.formulas:
                    sheet.put(row, column, UNSAVED_FORMULA)
            archive.allowance.take_cells(sum(map(len, sheet.rows.values())), sheet.source)
            sheet.finish(archive.allowance)
        sheets.append(sheet)
    return sheets


class _Text:
    """Gathers the text of `v` and `t` elements, without the phonetic hints of East Asian text."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._open = self._phonetic = False

    def start(self, tag: str, _: Attributes) -> None:
        self._phonetic |= tag == "rPh"
        self._open = tag in ("v", "t") and not self._phonetic

    def end(self, tag: str) -> None:
        self._open = False
        self._phonetic &= tag != "rPh"

    def add(self, piece: str) -> None:
        if self._open:
            self._pieces.append(piece)

    def take(self) -> str:
        text, self._pieces = "".join(self._pieces), []
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text) if "_x" in text else text


def _shared_strings(archive: Archive, part: str | None) -> list[str]:
    strings: list[str] = []
    text = _Text()

    def end(tag: str) -> None:
        text.end(tag)
        if tag == "si":
            strings.append(text.take())

    if part and part in archive:
        archive.parse(part, text.start, end, text.add)
    return strings


def _number_formats(archive: Archive, part: str | None) -> dict[str, str]:
    """The number format of each cell style."""
    codes, styles, lists = dict(BUILT_IN), list[int](), [""]

    def start(tag: str, attributes: Attributes) -> None:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            lists[0] = tag
        elif tag == "numFmt" and lists == ["numFmts"]:
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif tag == "xf" and lists == ["cellXfs"]:
            styles.append(int(attributes.get("numFmtId", 0)))

    if part and part in archive:
        archive.parse(part, start)
    return {str(style): codes[code] for style, code in enumerate(styles) if code in codes}


@lru_cache(maxsize=1024)
def _column_of(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no valid address")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :][:9]) - 1, _column_of(letters)


class _SheetReader:
    def __init__(self, sheet: Sheet, strings: list[str], formats: dict[str, str], epoch: datetime) -> None:
        self._sheet, self._strings, self._formats, self._epoch = sheet, strings, formats, epoch
        self._row = self._column = -1
        self._cell: Attributes = {}
        self._has_formula = False
        self.text = _Text()
        self.formulas: list[tuple[int, int]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._has_formula = attributes, False
            reference = attributes.get("r")
            self._row, self._column = _position(reference) if reference else (self._row, self._column + 1)
        elif tag == "row":
            self._row, self._column = int(attributes["r"][:9]) - 1 if "r" in attributes else self._row + 1, -1
            if attributes.get("hidden") in _TRUE:
                self._sheet.hidden_rows.append(range(self._row, self._row + 1))
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self._sheet.hidden_columns.append(range(int(attributes["min"][:9]) - 1, int(attributes["max"][:9])))
        elif tag == "f":
            self._has_formula = True
            self.formulas.append((self._row, self._column))
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self._sheet.merged.append((*_position(first), *_position(last or first)))
        else:
            self.text.start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            self._sheet.put(self._row, self._column, self._value(self.text.take()))
        else:
            self.text.end(tag)

    def _value(self, text: str) -> Cell:
        stored_as = self._cell.get("t", "n")
        if stored_as in ("str", "inlineStr"):
            return text
        if not text:
            return UNSAVED_FORMULA if self._has_formula else ""
        match stored_as:
            case "s":
                return self._strings[int(text)]
            case "e":
                return Broken.error(text)
            case "b":
                return "TRUE" if text == "1" else "FALSE"
            case "d":
                return iso_moment(text)
        return formatted(float(text), self._formats.get(self._cell.get("s", "0"), ""), self._epoch)
