"""Reads and writes CSV files."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise

from chainwright.files.sheet import Allowance, Sheet, unreadable

SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_SEPARATORS = (",", ";", "\t", "|")
_NO_SEPARATOR = "\ud800"  # No decoded text holds it.
_HEAD = 2**15
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]++")
_RULE = re.compile(r"(?:[-=+]|:-)[-=+: ]*")
_COLUMN_RULES = re.compile(r"^ *-+(?: +-+)+ *(?=[\r\n])", re.MULTILINE)
# A spreadsheet runs a field that starts like this as a formula, unless an apostrophe comes first.
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def read_csv(name: str, source: str, text: str, is_heading: Callable[[str], object], allowance: Allowance) -> Sheet:
    """The separator is the one under which a line has the most headings."""
    if declared := re.match(r'"?sep=([,;\t|])"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max((_NO_SEPARATOR, *_SEPARATORS), key=lambda mark: _fit(text[:_HEAD], mark, is_heading))
    rule = _COLUMN_RULES.search(text, 0, _HEAD) if separator == _NO_SEPARATOR else None
    starts = [dashes.start() for dashes in re.finditer("-+", rule[0])] if rule else []
    line_count = max(text.count("\n"), text.count("\r"))
    allowance.take_cells(text.count(separator) + line_count * max(1, len(starts)), source)
    sheet = Sheet(name, source, separator=separator.replace(_NO_SEPARATOR, ""))
    row = -1
    try:
        for row, fields in enumerate(_aligned(text, starts) if starts else _rows(text, separator, strict=True)):
            if _is_rule(fields):
                sheet.ruled = True
                continue
            for column, field in enumerate(fields):
                sheet.put(row, column, _unescape(field) if field.startswith(("'", "=")) else field)
    except csv.Error as error:
        message = f"The row cannot be read ({error}). Check that each quotation mark is closed where its field ends."
        raise unreadable(sheet.place(row + 1), message) from None
    return sheet


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = (line[0] for line in _LINE.finditer(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _aligned(text: str, starts: list[int]) -> Iterator[list[str]]:
    """Columns of fixed width, as query tools print them. A line that runs across them is one field."""
    for found in _LINE.finditer(text):
        line = found[0].rstrip()
        runs_across = any(line[start - 1 : start].strip() for start in starts[1:])
        yield [line] if runs_across else [line[left:right].strip() for left, right in pairwise([0, *starts[1:], None])]


def _is_rule(fields: list[str]) -> bool:
    """A line of dashes. A name that starts with one is written with an apostrophe."""
    return all(map(_RULE.fullmatch, filter(None, fields))) and any("---" in it or "===" in it for it in fields)


def _fit(head: str, separator: str, is_heading: Callable[[str], object]) -> tuple[int, int]:
    rows = list(islice(filter(any, _rows(head, separator, strict=False)), 50))
    scores = ((sum(bool(is_heading(field.strip())) for field in fields), len(fields)) for fields in rows)
    # A matrix may have no heading but names.
    return max((score for score in scores if score[0]), default=(0, min(map(len, rows[-2:]), default=0)))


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
