"""The sheets of one scenario, whether they are a workbook's or the files of a folder or zip."""

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

from chainwright.files.formats import ods, xls, xlsx
from chainwright.files.formats.archive import Archive, path_of
from chainwright.files.formats.csv_text import SUFFIXES, read_csv
from chainwright.files.formats.text import decode, likely_code_page
from chainwright.files.layout import split_unit
from chainwright.files.reading import SETTINGS
from chainwright.files.sheet import Allowance, Log, Sheet, unreadable, word_of


@dataclass(frozen=True)
class Page:
    """A sheet or file, which is read only if it is wanted."""

    name: str
    source: str
    load: Callable[[Container[str], str | None, Log], Sheet] | None
    """Takes the headings to expect and the code page. None for a file that can't hold a table where it is."""


def zip_pages(source: str, content: bytes, allowance: Allowance) -> list[Page]:
    archive = Archive(source, content, allowance)
    if xlsx.WORKBOOK in archive:
        return _workbook_pages(xlsx.read_xlsx(archive))
    if ods.CONTENT in archive:
        return _workbook_pages(ods.read_ods(archive))
    if "[Content_Types].xml" in archive:
        raise unreadable(source, "This kind of Office file cannot be read. Save it as an xlsx workbook.")
    return csv_pages(source, [(path_of(it), partial(archive.read, it)) for it in archive.members], allowance)


def xls_pages(source: str, content: bytes, allowance: Allowance) -> list[Page]:
    return _workbook_pages(xls.read_xls(source, content, allowance))


def _workbook_pages(sheets: Iterable[Sheet]) -> list[Page]:
    def page(sheet: Sheet) -> Page:
        return Page(sheet.name, sheet.source, lambda *_: sheet)

    return list(map(page, sheets))


def _is_litter(path: PurePosixPath) -> bool:
    """What systems and editors leave beside people's files."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)
    return hidden or path.name.casefold() in ("thumbs.db", "desktop.ini")


def csv_pages(source: str, files: Iterable[tuple[str, Callable[[], bytes]]], allowance: Allowance) -> list[Page]:
    """The tables are the CSV files beside the topmost `settings` file. `files` gives each path and its reader."""
    listed = [(path, read) for name, read in files if not _is_litter(path := PurePosixPath(name))]
    settings = [path for path, _ in listed if word_of(path.stem) == SETTINGS.name and path.suffix.lower() in SUFFIXES]
    depth = min((len(path.parts) for path in settings), default=1)
    homes = {path.parent for path in settings if len(path.parts) == depth}
    contents = [read() if path.parent in homes and path.suffix.lower() in SUFFIXES else None for path, read in listed]
    guess = likely_code_page(filter(None, contents))

    def page(path: PurePosixPath, content: bytes | None) -> Page:
        place = f"{source}/{path}"

        def load(headings: Container[str], code_page: str | None, log: Log) -> Sheet:
            text = decode(place, content or b"", code_page or guess, None if code_page else log)
            return read_csv(path.stem, place, text, lambda field: split_unit(field)[0] in headings, allowance)

        return Page(path.stem, place, None if content is None else load)

    return [page(path, content) for (path, _), content in zip(listed, contents, strict=True)]
