"""Writes tables as a workbook, a zip or a folder of CSV files."""

import io
import json
import os
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chainwright.files.formats.csv_text import write_csv
from chainwright.files.sheet import unreadable

_MOST_SHEET_ROWS = 2**20 - 1


@dataclass(frozen=True)
class OutputTable:
    name: str
    notes: Mapping[str, str]
    """Each column, with the note for its heading."""
    rows: Sequence[Mapping[str, Any]]
    absent: bool = False
    """Left out, except to empty a file that an earlier run wrote."""
    text_columns: Sequence[str] = ()
    """Formatted as text, so that a spreadsheet keeps a typed 007 as it is."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """For a column, the table whose first column it offers in a drop-down list."""

    def as_csv(self) -> bytes:
        return write_csv([self.notes, *([row.get(column) for column in self.notes] for row in self.rows)])


def json_bytes(document: Mapping[str, Any]) -> bytes:
    """JSON with a line for each row of a table."""

    def layout(part: Any, indent: str) -> str:
        inner = f"{indent}  "
        if isinstance(part, list) and part:
            rows = ",\n".join(inner + json.dumps(row, ensure_ascii=False) for row in part)
            return f"[\n{rows}\n{indent}]"
        if isinstance(part, Mapping) and part:
            members = ",\n".join(f"{inner}{layout(name, inner)}: {layout(item, inner)}" for name, item in part.items())
            return f"{{\n{members}\n{indent}}}"
        return json.dumps(part, ensure_ascii=False)

    return f"{layout(document, '')}\n".encode(errors="backslashreplace")


def save(path: Path, document: Mapping[str, Any], tables: Callable[[], Sequence[OutputTable]]) -> None:
    """Write in the format that the path's ending names; without an ending, as a folder."""
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == ".json":
        replace_file(path, json_bytes(document))
    elif suffix in (".xlsx", ".zip"):
        replace_file(path, (workbook_bytes if suffix == ".xlsx" else csv_zip_bytes)(tables()))
    elif suffix:
        message = f"{suffix} cannot be written. End the name in .json, .xlsx or .zip, or name a folder for CSV files."
        raise unreadable(str(path), message, "unknown_format")
    else:
        files = {path / f"{table.name}.csv": table for table in tables()}
        path.mkdir(parents=True, exist_ok=True)
        for file, table in files.items():
            if not table.absent or file.exists():
                replace_file(file, table.as_csv())


def replace_file(path: Path, content: bytes) -> None:
    """A write that fails leaves the old file whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def csv_zip_bytes(tables: Sequence[OutputTable]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in tables:
            if not table.absent:
                archive.writestr(f"{table.name}.csv", table.as_csv())
    return content.getvalue()


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and some need 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def workbook_bytes(tables: Sequence[OutputTable]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        for table in tables:
            if not table.absent:
                _add_sheet(workbook, table)
    return content.getvalue()


def _add_sheet(workbook: Any, table: OutputTable) -> None:
    if len(table.rows) > _MOST_SHEET_ROWS:
        raise unreadable(table.name, "It has more rows than a sheet holds. Write CSV files or JSON.", "limit_exceeded")
    sheet = workbook.add_worksheet(table.name)
    heading = workbook.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
    as_text = workbook.add_format({"num_format": "@"})
    sheet.freeze_panes(1, 0)
    for position, (column, note) in enumerate(table.notes.items()):
        cells = [row.get(column) for row in table.rows]
        width = max([len(column), *(len(cell) for cell in cells[:500] if isinstance(cell, str))])
        sheet.set_column(
            position, position, min(max(width + 2, 13), 90), as_text if column in table.text_columns else None
        )
        sheet.write_string(0, position, column, heading)
        if note:
            sheet.write_comment(0, position, note, {"width": 300, "height": 110})
        if source := table.choices.get(column):
            rule = {"validate": "list", "source": f"={source}!$A$2:$A$5000", "show_error": False}
            sheet.data_validation(1, position, 5000, position, rule)
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, bool):
                sheet.write_boolean(row, position, cell)
            elif isinstance(cell, int | float):
                sheet.write_number(row, position, _Exact(cell))
            elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                # XlsxWriter takes such a string for its own markup, and would copy it into the file unescaped.
                sheet.write_rich_string(row, position, cell[:1], cell[1:2], cell[2:])
            elif cell:
                sheet.write_string(row, position, cell)
