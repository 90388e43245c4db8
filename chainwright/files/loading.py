"""Reads a scenario from whatever it was saved as, going by the content and not the name."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from chainwright.faults import quote
from chainwright.files.formats.csv_text import SUFFIXES
from chainwright.files.formats.json_text import JsonText
from chainwright.files.formats.signatures import XLS, ZIP, is_markup
from chainwright.files.formats.text import decode, likely_code_page
from chainwright.files.log import Log
from chainwright.files.reading import Reading
from chainwright.files.scenario_file import ScenarioFile
from chainwright.files.sheet import Allowance, unreadable
from chainwright.limits import Limits

# Past byte-order marks, spaces and the zeros of UTF-16: an object, a list, a comment, a code fence, or nothing.
_LIKE_JSON = re.compile(rb"[\xef\xbb\xbf\xfe\xff\x00\s]*+([{\[/`]|\Z)")
_FORMATS = "A scenario is a JSON file, a workbook (xlsx, xls or ods), or a folder or zip with a file for each table."


def read_scenario(path: str | Path, reading: Reading | None = None, limits: Limits | None = None) -> ScenarioFile:
    """Read a JSON file, a workbook, or a folder or zip of CSV files. Raises `InvalidInputError`."""
    path, allowance = Path(path), Allowance(limits or Limits.from_environment())
    if not path.is_dir():
        return read_upload(str(path), _read_bytes(path, allowance), reading, allowance.limits)
    from chainwright.files import assembly, books

    files = sorted(file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file())
    readers = [(file.relative_to(path).as_posix(), partial(_read_bytes, file, allowance)) for file in files]
    return assembly.assemble(
        str(path), books.folder_pages(str(path), readers, allowance), reading or Reading(), allowance.limits
    )


def read_upload(
    filename: str, content: bytes, reading: Reading | None = None, limits: Limits | None = None
) -> ScenarioFile:
    """Read the content of a JSON file, a workbook or a zip of CSV files. Raises `InvalidInputError`."""
    source, reading = filename[-300:] or "upload", reading or Reading()
    allowance = Allowance(limits or Limits.from_environment())
    allowance.check("Bytes in the file", len(content), "max_request_bytes", source)
    if not content.startswith((ZIP, XLS)) and not is_markup(content):
        return _read_json(source, content, reading, allowance)
    # Imported here, so that solving a JSON file starts without them.
    from chainwright.files import assembly, books

    return assembly.assemble(source, books.book_pages(source, content, allowance), reading, allowance.limits)


def read_json(path: Path) -> Any:
    """The value in any JSON file, such as a result or a list of changes."""
    allowance = Allowance(Limits.from_environment())
    content = _read_bytes(path, allowance)
    return JsonText(str(path), decode(str(path), content, "utf-8", None)).parse(allowance)


def _read_bytes(path: Path, allowance: Allowance) -> bytes:
    """A file's content, of which no more than the limit is ever read."""
    try:
        allowance.check("Bytes in the file", path.stat().st_size, "max_request_bytes", str(path))
        with path.open("rb") as file:
            content = file.read(allowance.limits.max_request_bytes + 1)
    except OSError as error:
        raise unreadable(str(path), f"{error.strerror}.") from None
    allowance.take_bytes(len(content), str(path))
    return content


def _read_json(source: str, content: bytes, reading: Reading, allowance: Allowance) -> ScenarioFile:
    log = Log()
    if not _LIKE_JSON.match(content) and not source.lower().endswith(".json"):
        is_table = source.lower().endswith((*SUFFIXES, ".xls"))
        lone_table = " This is text, which holds one table: give the folder that it is in." if is_table else ""
        raise unreadable(source, f"This is none of the formats. {_FORMATS}{lone_table}", "unknown_format")
    text = decode(source, content, reading.encoding or likely_code_page([content]), None if reading.encoding else log)
    if not text or text.isspace():
        raise unreadable(source, "The file is empty.")
    document = JsonText(source, text)
    scenario = document.parse(allowance)
    if not isinstance(scenario, dict):
        raise unreadable(source, f"A scenario is an object, not {quote(scenario)}.", "wrong_type")
    return ScenarioFile(scenario, log.warnings, document.place)
