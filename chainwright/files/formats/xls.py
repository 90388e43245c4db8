"""Reads the binary workbooks of Excel 97 to 2003."""

import io
from typing import Any

from chainwright.faults import InvalidInputError
from chainwright.files.formats.number_formats import BUILT_IN, EPOCH_1900, EPOCH_1904, formatted
from chainwright.files.sheet import Allowance, Broken, Cell, Sheet, unreadable


def read_xls(source: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise unreadable(source, "The workbook is protected by a password. Save it without one.")
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
        return [_read_sheet(source, book, index, allowance) for index in range(book.nsheets)]
    except InvalidInputError:
        raise
    except Exception as error:  # On a damaged file xlrd raises whatever its parsing runs into.
        raise unreadable(source, f"It cannot be read as an xls workbook: {str(error)[:100]}.") from None


def _read_sheet(source: str, book: Any, index: int, allowance: Allowance) -> Sheet:
    import xlrd

    stored = book.sheet_by_index(index)
    sheet = Sheet(stored.name, f"{source}, sheet {stored.name}")
    allowance.take_cells(sum(map(stored.row_len, range(stored.nrows))), sheet.source)
    for row in range(stored.nrows):
        for column, stored_as in enumerate(stored.row_types(row)):
            cell: Cell = stored.cell_value(row, column)
            if stored_as == xlrd.XL_CELL_ERROR:
                cell = Broken.error(xlrd.error_text_from_code.get(cell, ""))
            elif stored_as == xlrd.XL_CELL_BOOLEAN:
                cell = "TRUE" if cell else "FALSE"
            elif isinstance(cell, float):
                key = book.xf_list[stored.cell_xf_index(row, column)].format_key
                number_format = BUILT_IN.get(key) or book.format_map[key].format_str or ""
                cell = formatted(cell, number_format, EPOCH_1904 if book.datemode else EPOCH_1900)
            sheet.put(row, column, cell)
    sheet.merged = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in stored.merged_cells]
    sheet.hidden_rows = [range(at, at + 1) for at, about in stored.rowinfo_map.items() if about.hidden]
    sheet.hidden_columns = [range(at, at + 1) for at, about in stored.colinfo_map.items() if about.hidden]
    sheet.finish(allowance)
    book.unload_sheet(index)
    return sheet
