"""The `settings` table: the kind, its settings, and the options for reading."""

from collections.abc import Mapping
from dataclasses import dataclass

from chainwright.faults import InvalidInputError, quote, refuse, suggest
from chainwright.files.books import Page
from chainwright.files.layouts import read_lines
from chainwright.files.layouts.lines import Line
from chainwright.files.layouts.table_sheet import Subject, TableSheet
from chainwright.files.log import Log
from chainwright.files.reading import SETTINGS, Reading, reading_options
from chainwright.files.sheet import shown, unreadable, word_of
from chainwright.files.vocabulary import Renames, Vocabulary, split_unit
from chainwright.tables.schema import ColumnSpec

_VOCABULARY = Vocabulary(SETTINGS, Renames(()))
_RENAME = "rename"


@dataclass(frozen=True)
class Settings:
    lines: dict[str, Line]
    """Each setting as a line with one column, of the setting's name."""
    renames: list[str]
    """This one may have many rows."""

    def text(self, name: str) -> str | None:
        return (shown(self.lines[name].cell(name)) or None) if name in self.lines else None


def split_settings(source: str, pages: list[Page]) -> tuple[Page, list[Page]]:
    """The page of the settings, and the others. In a folder it may be a workbook, or a sheet of one."""
    found = [(page, page) for page in pages if page.load and _is_settings(page)]
    books = [(page, page.sheets) for page in pages if page.sheets]
    found = found or [(sheet, book) for book, sheets in books if _is_settings(book) for sheet in sheets()[:1]]
    found = found or [(sheet, book) for book, sheets in books for sheet in sheets() if _is_settings(sheet)]
    if not found:
        message = (
            "There is no settings sheet or settings.csv. It has the columns setting and value, and a row that gives "
            "the kind. `chainwright template` writes a workbook to start from."
        )
        raise unreadable(source, message, "missing_settings")
    (page, book), *others = found
    if others:
        raise unreadable(others[0][0].source, f"The settings are also in {page.source}. Keep one.", "duplicate_table")
    beside = book.sheets() if book.sheets else []
    return page, [other for other in (*pages, *beside) if other is not page and other is not book]


def _is_settings(page: Page) -> bool:
    return word_of(page.name) == SETTINGS.name


def read_settings(page: Page, code_page: str | None, log: Log) -> Settings:
    assert page.load
    sheet = page.load(_VOCABULARY.meaning, code_page, log)
    settings = Settings({}, [])
    for line in read_lines(TableSheet(sheet, SETTINGS, Subject(SETTINGS.name), _VOCABULARY, {}, Reading(), log)):
        if line.columns.keys() != SETTINGS.columns.keys():
            raise unreadable(page.source, "The settings need the columns setting and value.", "missing_header")
        name, unit = split_unit(shown(line.cell("setting")))
        position = line.columns["value"]
        if not name:
            log.error("missing_value", "This value has no setting.", line.place("setting"))
        elif name == _RENAME:
            settings.renames.extend(filter(str.strip, shown(line.cell("value")).splitlines()))
        elif name in settings.lines:
            log.error("duplicate_setting", f"{quote(name)} is given twice. Keep one.", line.place("setting"))
        own = Line(line.sheet, line.row, line.cells, {name: position}, [position] if unit == "%" else [])
        settings.lines.setdefault(name, own)
    refuse(log.errors)
    return settings


def reading_of(settings: Settings, asked: Reading) -> Reading:
    """The table's options for reading, unless the caller gave its own. Renames add up, the caller's first."""
    written: dict[str, object] = {name: settings.text(name) for name in Reading.model_fields}
    written["date_order"] = word_of(settings.text("date_order") or "") or None
    given = written | asked.model_dump(exclude_none=True) | {_RENAME: [*asked.rename, *settings.renames]}
    try:
        return reading_options(**given)
    except InvalidInputError as error:
        places = {name: line.place(name) for name, line in settings.lines.items()}
        located = (fault.model_copy(update={"source": places.get(fault.column or "")}) for fault in error.faults)
        raise InvalidInputError(located) from None


def own_settings(lines: Mapping[str, Line], specs: Mapping[str, ColumnSpec], log: Log) -> dict[str, Line]:
    """The scenario's own settings, in their declared order; any that is unknown is refused."""
    known = [*specs, *Reading.model_fields]
    for name, line in lines.items():
        if name not in known:
            message = f"There is no setting {quote(name)}.{suggest(name, known)}"
            log.error("unknown_setting", message, line.place(None))
    return {name: lines[name] for name in specs if name in lines}
