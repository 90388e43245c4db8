"""The sheets of one scenario, whether they are a workbook's or the files of a folder or zip."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import PurePosixPath

from chainwright.files.formats import markup, ods, xls, xlsx
from chainwright.files.formats.archive import Archive, path_of
from chainwright.files.formats.csv_text import SUFFIXES, read_csv
from chainwright.files.formats.signatures import XLS, ZIP, is_markup
from chainwright.files.formats.text import decode, likely_code_page
from chainwright.files.log import Log
from chainwright.files.reading import SETTINGS
from chainwright.files.sheet import Allowance, Sheet, unreadable, word_of

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
IsHeading = Callable[[str], object]


@dataclass(frozen=True, eq=False)
class Page:
    """A sheet or file, which is read only if it is wanted. With neither way to read it, it can hold no table."""

    name: str
    source: str
    load: Callable[[IsHeading, str | None, Log], Sheet] | None = None
    """Takes a test for the headings to expect, and the code page."""
    sheets: Callable[[], list["Page"]] | None = None
    """For a workbook among the files of a folder."""
    is_file: bool = False
    """Whether it is a text file, and no sheet."""


def book_pages(source: str, content: bytes, allowance: Allowance) -> list[Page]:
    """The sheets of a workbook, or the files of a zip."""
    if not content.startswith(ZIP):
        return _workbook_pages(source, content, allowance)
    archive = Archive(source, content, allowance)
    if any(part in archive for part in (xlsx.WORKBOOK, ods.CONTENT, "[Content_Types].xml")):
        return _workbook_pages(source, content, allowance)
    return folder_pages(source, [(path_of(it), partial(archive.read, it)) for it in archive.members], allowance)


def _workbook_pages(source: str, content: bytes, allowance: Allowance) -> list[Page]:
    def page(sheet: Sheet) -> Page:
        return Page(sheet.name, sheet.source, lambda *_: sheet)

    return list(map(page, _sheets(source, content, allowance)))


def _sheets(source: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    if content.startswith(XLS):
        return xls.read_xls(source, content, allowance)
    if not content.startswith(ZIP):
        return markup.read_markup(source, content, allowance)
    archive = Archive(source, content, allowance)
    if xlsx.WORKBOOK in archive:
        return xlsx.read_xlsx(archive)
    if ods.CONTENT in archive:
        return ods.read_ods(archive)
    raise unreadable(source, "This kind of Office file cannot be read. Save it as an xlsx workbook.")


def _is_litter(path: PurePosixPath) -> bool:
    """What systems and editors leave beside people's files."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)
    return hidden or path.name.casefold() in ("thumbs.db", "desktop.ini")


def _homes(paths: list[PurePosixPath]) -> set[PurePosixPath]:
    """The folders of the topmost `settings` files or, failing those, of the topmost workbooks."""
    workbooks = [path for path in paths if path.suffix.lower() in _WORKBOOK_SUFFIXES]
    texts = [path for path in paths if path.suffix.lower() in SUFFIXES]
    settings = ([path for path in group if word_of(path.stem) == SETTINGS.name] for group in (texts, workbooks))
    marks = next(filter(None, settings), workbooks)
    depth = min((len(path.parts) for path in marks), default=1)
    return {path.parent for path in marks if len(path.parts) == depth}


def folder_pages(source: str, files: Iterable[tuple[str, Callable[[], bytes]]], allowance: Allowance) -> list[Page]:
    """The tables are the text files and workbooks beside the settings. `files` gives each path and its reader."""
    listed = [(path, read) for name, read in files if not _is_litter(path := PurePosixPath(name))]
    homes = _homes([path for path, _ in listed])
    contents = [read() if path.parent in homes and path.suffix.lower() in SUFFIXES else None for path, read in listed]
    texts = list(filter(None, contents))
    guess = likely_code_page(texts)

    def text_page(path: PurePosixPath, content: bytes, guess: str) -> Page:
        place = f"{source}/{path}"
        parse = cache(partial(read_csv, path.stem, place, allowance=allowance))

        def load(is_heading: IsHeading, code_page: str | None, log: Log) -> Sheet:
            return parse(decode(place, content, code_page or guess, None if code_page else log), is_heading)

        return Page(path.stem, place, load, is_file=True)

    def sheets(path: PurePosixPath, read: Callable[[], bytes]) -> list[Page]:
        content = read()
        if content.startswith((ZIP, XLS)) or is_markup(content):
            return _workbook_pages(f"{source}/{path}", content, allowance)
        # Many programs export text, and name it .xls so that it opens in a spreadsheet.
        return [text_page(path, content, likely_code_page([*texts, content]))]

    def page(path: PurePosixPath, read: Callable[[], bytes], content: bytes | None) -> Page:
        if content is not None and not content.startswith((b"PK\x03\x04", XLS)):
            return text_page(path, content, guess)
        if content is not None:
            return Page(path.stem, f"{source}/{path}", sheets=cache(partial(sheets, path, lambda: content)))
        is_workbook = path.parent in homes and path.suffix.lower() in _WORKBOOK_SUFFIXES
        return Page(path.stem, f"{source}/{path}", sheets=cache(partial(sheets, path, read)) if is_workbook else None)

    return [page(path, read, content) for (path, read), content in zip(listed, contents, strict=True)]
