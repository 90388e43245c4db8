"""Reads Excel 2003 XML, which exports often name .xls. Web pages get that name too, and are refused."""

from chainwright.files.formats.archive import MOST_MEMBERS, Attributes, parse_xml
from chainwright.files.formats.number_formats import EPOCH_1900, TIME_OF_DAY, formatted, iso_moment
from chainwright.files.sheet import LONGEST_CELL, UNSAVED_FORMULA, Allowance, Broken, Cell, Sheet, unreadable

_NAMESPACE = b"urn:schemas-microsoft-com:office:spreadsheet"
_NAMED_FORMATS = {"Percent": "0%", "Euro Currency": "€0"}


def read_markup(source: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    head = content[:4000].replace(b"\0", b"")
    is_page = any(sign in head.lower() for sign in (b"<html", b"<!doctype html", b"<td", b"<th", b"mime-version"))
    if is_page or _NAMESPACE not in head:
        what = "a web page" if is_page else "XML"
        message = f"This is {what}, whatever its name says. Open it in a spreadsheet, and save it as an xlsx workbook."
        raise unreadable(source, message, "unknown_format")
    reader = _Reader(source, allowance)
    parse_xml(source, "its XML", content, allowance, reader.start, reader.end, reader.add_text)
    return reader.sheets


class _Reader:
    def __init__(self, source: str, allowance: Allowance) -> None:
        self._source, self._allowance = source, allowance
        self.sheets: list[Sheet] = []
        self._formats: dict[str, str] = {}
        self._row = self._column = -1
        self._style = self._text = ""
        self._cell: Attributes = {}
        self._in_data = self._in_comment = False

    def start(self, tag: str, prefixed: Attributes) -> None:
        attributes = {name.rpartition(":")[2]: value for name, value in prefixed.items()}
        if tag == "Style":
            self._style = attributes.get("ID", "")
        elif tag == "NumberFormat":
            self._formats[self._style] = attributes.get("Format", "")
        elif tag == "Worksheet":
            self._start_sheet(attributes.get("Name", "")[:100])
        elif tag == "Row":
            span, self._column = _span(attributes, self._row, "Span"), -1
            self._row = span[-1]
            self.sheets[-1].hidden_rows += [span] * (attributes.get("Hidden") == "1")
        elif tag == "Column":
            span = _span(attributes, self._column, "Span")
            self._column = span[-1]
            self.sheets[-1].hidden_columns += [span] * (attributes.get("Hidden") == "1")
        elif tag == "Cell":
            self._cell, self._text = attributes, ""
        elif tag == "Comment":
            self._in_comment = True
        elif tag == "Data" and not self._in_comment:
            self._cell["Type"], self._in_data = attributes.get("Type", "String"), True

    def _start_sheet(self, name: str) -> None:
        if len(self.sheets) == MOST_MEMBERS:
            raise unreadable(self._source, f"It has more than {MOST_MEMBERS:,} sheets.", "limit_exceeded")
        self.sheets.append(Sheet(name, f"{self._source}, sheet {name}"))
        self._row = self._column = -1

    def add_text(self, piece: str) -> None:
        if self._in_data and len(self._text) <= LONGEST_CELL:
            self._text += piece

    def end(self, tag: str) -> None:
        self._in_data &= tag != "Data"
        self._in_comment &= tag != "Comment"
        if tag == "Cell":
            sheet, span = self.sheets[-1], _span(self._cell, self._column, "MergeAcross")
            self._allowance.take_cells(1, sheet.source)
            sheet.put(self._row, span[0], self._value())
            self._column, down = span[-1], int(self._cell.get("MergeDown", "0")[:9])
            if down > 0 or len(span) > 1:
                sheet.merged.append((self._row, span[0], self._row + down, span[-1]))
        elif tag == "Worksheet":
            self.sheets[-1].finish(self._allowance)

    def _value(self) -> Cell:
        number_format = self._formats.get(self._cell.get("StyleID", ""), "")
        match self._cell.get("Type"):
            case "Number" if self._text:
                is_named = number_format.replace(" ", "").isalpha() and number_format.istitle()
                code = _NAMED_FORMATS.get(number_format, "") if is_named else number_format
                return formatted(float(self._text), code, EPOCH_1900)
            case "DateTime":
                return TIME_OF_DAY if self._text < "1901" else iso_moment(self._text)
            case "Error":
                return Broken.error(self._text)
            case "Boolean":
                return "TRUE" if self._text == "1" else "FALSE"
            case None if "Formula" in self._cell:
                return UNSAVED_FORMULA
        return self._text


def _span(attributes: Attributes, previous: int, more: str) -> range:
    """The positions that a row, column or cell takes. It follows the previous one unless it has an index."""
    first = max(0, int(attributes["Index"][:9]) - 1) if "Index" in attributes else previous + 1
    return range(first, first + 1 + max(0, int(attributes.get(more, "0")[:9])))
