"""Reads and writes CSV files."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from chainwright.files.sheet import Allowance, Sheet, unreadable

SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_SEPARATORS = (",", ";", "\t", "|")
_NO_SEPARATOR = "\ud800"  # No decoded text holds it.
_HEAD = 2**15
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]++")
# A spreadsheet runs a field that starts like this as a formula, unless an apostrophe comes first.
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_csv(name: str, source: str, text: str, is_heading: Callable[[str], bool], allowance: Allowance) -> Sheet:
    """The separator is the one under which a line has the most headings."""
    if declared := re.match(r'"?sep=([,;\t|])"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max((_NO_SEPARATOR, *_SEPARATORS), key=lambda mark: _fit(text[:_HEAD], mark, is_heading))
    allowance.take_cells(text.count(separator) + max(text.count("\n"), text.count("\r")), source)
    sheet = Sheet(name, source, separator=separator.replace(_NO_SEPARATOR, ""))
    row = -1
    try:
        for row, fields in enumerate(_rows(text, separator, strict=True)):
            for column, field in enumerate(fields):
                sheet.put(row, column, _unescape(field) if field.startswith(("'", "=")) else field)
    except csv.Error as error:
        message = f"The row cannot be read ({error}). Check that each quotation mark is closed where its field ends."
        raise unreadable(sheet.place(row + 1), message) from None
    return sheet


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = (line[0] for line in _LINE.finditer(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(head: str, separator: str, is_heading: Callable[[str], bool]) -> tuple[int, int]:
    rows = islice(filter(any, _rows(head, separator, strict=False)), 50)
    scores = ((sum(map(is_heading, fields)), len(fields)) for fields in rows)
    return max((score for score in scores if score[0]), default=(0, 0))


def _unescape(field: str) -> str:
    if as_text := re.fullmatch(r'="([^"]*)"', field):  # How exports keep a code's leading zeros from Excel.
        return as_text[1]
    return field[1:] if field.startswith("'") and _LIKE_A_FORMULA.match(field) else field


def write_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs where the text is not ASCII."""
    text = "".join(",".join(map(_field, row)) + "\r\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _field(cell: object) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell).lower()
    text = f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
    # Other separators are quoted too: a spreadsheet in another locale splits on them, which could bare a formula.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]|^ ', text) else text
