"""The `settings` table: the kind, its settings, and the options for reading."""

from collections.abc import Mapping

from chainwright.faults import InvalidInputError, quote, refuse, suggest
from chainwright.files.books import Page
from chainwright.files.layout import split_unit
from chainwright.files.lines import Line, LineFinder
from chainwright.files.reading import SETTINGS, Reading, reading_options
from chainwright.files.sheet import Log, text_of, tidy, unreadable, word_of
from chainwright.tables.schema import ColumnSpec


def settings_page(source: str, pages: list[Page]) -> Page:
    found = [page for page in pages if page.load and word_of(page.name) == SETTINGS.name]
    if not found:
        message = (
            "There is no settings sheet or settings.csv. It has the columns setting and value, and a row that gives "
            "the kind. `chainwright template` writes a workbook to start from."
        )
        raise unreadable(source, message, "missing_settings")
    if len(found) > 1:
        raise unreadable(found[1].source, f"The settings are also in {found[0].source}.", "duplicate_table")
    return found[0]


def setting_lines(page: Page, code_page: str | None, log: Log) -> dict[str, Line]:
    """Each setting as a line with one column, of the setting's name."""
    assert page.load
    lines: dict[str, Line] = {}
    for line in LineFinder(page.load(SETTINGS.columns, code_page, log), SETTINGS, {}, False, log).find():
        if line.columns.keys() != SETTINGS.columns.keys():
            raise unreadable(page.source, "The settings need the columns setting and value.", "missing_header")
        name, unit = split_unit(text_of(line.cell("setting")))
        position = line.columns["value"]
        if not name:
            log.error("missing_value", "This value has no setting.", line.place("setting"))
        elif name in lines:
            log.error("duplicate_setting", f"{quote(name)} is given twice.", line.place("setting"))
        lines[name] = Line(line.sheet, line.row, {name: position}, [position] if unit == "%" else [])
    refuse(log.errors)
    return lines


def text_setting(lines: Mapping[str, Line], name: str) -> str | None:
    return (tidy(text_of(lines[name].cell(name))) or None) if name in lines else None


def reading_of(lines: Mapping[str, Line], asked: Reading) -> Reading:
    """The table's options for reading, unless the caller gave its own."""
    written = {name: text_setting(lines, name) for name in Reading.model_fields}
    if written["date_order"]:
        written["date_order"] = word_of(written["date_order"])
    try:
        return reading_options(**written | asked.model_dump(exclude_none=True))
    except InvalidInputError as error:
        places = {name: line.place(name) for name, line in lines.items()}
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
