"""From the sheets of a workbook or folder to a scenario's JSON object."""

import re
from collections.abc import Mapping
from typing import Any

from chainwright.faults import Fault, InvalidInputError, quote, refuse
from chainwright.files.books import Page
from chainwright.files.layout import find_header, is_misspelt, split_unit
from chainwright.files.lines import Line, LineFinder
from chainwright.files.names import EVERY, AmbiguousNameError, Names
from chainwright.files.reading import Reading
from chainwright.files.scenario_file import ScenarioFile
from chainwright.files.settings import own_settings, reading_of, setting_lines, settings_page, text_setting
from chainwright.files.sheet import Log, text_of, tidy, word_of
from chainwright.files.values import DecimalMarks, Values
from chainwright.solving.validation import kind_of
from chainwright.tables.schema import ColumnSpec, Scenario, TableSpec, setting_specs, table_specs

Rows = list[dict[str, Any]]


def assemble(source: str, pages: list[Page], asked: Reading) -> ScenarioFile:
    page = settings_page(source, pages)
    # The settings may name their own code page, so they are read twice.
    reading = reading_of(setting_lines(page, asked.encoding, Log()), asked)
    log = Log()
    settings = setting_lines(page, reading.encoding, log)
    written = text_setting(settings, "kind")
    try:
        kind = kind_of({"kind": written and word_of(written)})
    except InvalidInputError as error:
        place = settings["kind"].place("kind") if "kind" in settings else page.source
        raise InvalidInputError(fault.model_copy(update={"source": place}) for fault in error.faults) from None
    settings = own_settings(settings, setting_specs(kind.scenario_type), log)
    assembly = _Assembly(source, kind.scenario_type, settings, reading, log)
    scenario = assembly.read([other for other in pages if other is not page])
    return ScenarioFile(scenario, log.warnings, assembly.place)


class _Assembly:
    def __init__(
        self, source: str, scenario_type: type[Scenario], settings: Mapping[str, Line], reading: Reading, log: Log
    ) -> None:
        self._source, self._settings, self._reading, self._log = source, settings, reading, log
        self._specs, self._setting_specs = table_specs(scenario_type), setting_specs(scenario_type)
        self._headings = {column for spec in self._specs.values() for column in spec.columns}
        self._pages: dict[str, list[Page]] = {}
        self._lines: dict[str, list[Line]] = {}
        self._names: dict[str, Names] = {}

    def read(self, pages: list[Page]) -> dict[str, Any]:
        strays = [page for page in pages if not self._adopt(page)]
        entities = [spec for spec in self._specs.values() if spec.shape == "entities"]
        for spec in entities:
            self._find_lines(spec)
        # Headings may be names, so these come before the other tables are laid out.
        self._names = {spec.name: self._declared(spec) for spec in entities}
        for spec in self._specs.values():
            if spec.shape != "entities":
                self._find_lines(spec)
        for page in strays:
            self._skip_or_refuse(page)
        refuse(self._log.errors)

        numbered = [(spec.columns, self._lines[name]) for name, spec in self._specs.items()]
        marks = DecimalMarks([*numbered, (self._setting_specs, list(self._settings.values()))])
        values = Values(self._reading, marks, self._log)
        scenario: dict[str, Any] = {}
        for line in self._settings.values():
            scenario |= values.row(line, self._setting_specs, None)
        for name, spec in self._specs.items():
            if name in self._pages:
                scenario[name] = [values.row(line, spec.columns, name) for line in self._lines[name]]
                for key in spec.keys:
                    self._respell(name, key, scenario[name])
        refuse(self._log.errors)
        return scenario

    def place(self, fault: Fault) -> str:
        if fault.table is None:
            line = self._settings.get(fault.column or "")
            return line.place(fault.column) if line else self._source
        lines = self._lines.get(fault.table, [])
        if fault.row and fault.row <= len(lines):
            return lines[fault.row - 1].place(fault.column)
        return self._pages[fault.table][0].source if fault.table in self._pages else self._source

    def _adopt(self, page: Page) -> bool:
        """Take a page that is named for a table, or for one value column of it, as in "demand (maximum)"."""
        word = _page_word(page)
        by_column = (
            name
            for name, spec in self._specs.items()
            if spec.shape == "keyed" and word in (f"{name}_{column.name}" for column in spec.values)
        )
        table = word if word in self._specs else next(by_column, None)
        if table is None or page.load is None:
            return False
        if twin := next((other for other in self._pages.get(table, []) if _page_word(other) == word), None):
            self._log.error("duplicate_table", f"This table is also in {twin.source}. Keep one.", page.source, table)
        else:
            self._pages.setdefault(table, []).append(page)
        return True

    def _find_lines(self, spec: TableSpec) -> None:
        lines = self._lines[spec.name] = []
        for page in self._pages.get(spec.name, []):
            assert page.load
            sheet = page.load(spec.columns, self._reading.encoding, self._log)
            lines += LineFinder(sheet, spec, self._names, bool(self._reading.exact_names), self._log).find()

    def _declared(self, spec: TableSpec) -> Names:
        texts = (text_of(line.cell("name")) for line in self._lines[spec.name])
        return Names(texts if self._reading.exact_names else map(tidy, texts), self._reading.date_order)

    def _skip_or_refuse(self, page: Page) -> None:
        """An unknown sheet is skipped only if it can't be a table that the scenario lacks."""
        word, absent = _page_word(page), [name for name in self._specs if name not in self._pages]
        if page.load is None:
            if word in absent:
                message = f"{word} must be a CSV file beside the settings. Save it as one, or move it away."
                self._log.error("unreadable_file", message, page.source, word)
            else:
                self._log.warn("skipped_file", "It is no CSV file beside the settings, and was skipped.", page.source)
        elif hint := self._likely_table(page, absent):
            message = f"There is no table {quote(page.name)}.{hint} To have it skipped, start its name with #."
            self._log.error("unknown_table", message, page.source)
        else:
            self._log.warn("skipped_sheet", f"There is no table {quote(page.name)}, so it was skipped.", page.source)

    def _likely_table(self, page: Page, absent: list[str]) -> str:
        word = _page_word(page)
        if word.startswith(("#", "notes", "readme")):
            return ""
        assert page.load
        try:
            sheet = page.load(self._headings, self._reading.encoding, Log())
        except InvalidInputError:
            return ""
        hints = []
        for name in absent:
            if (row := find_header(sheet, self._specs[name])) is not None:
                if is_misspelt(word, [name]):
                    return f" Did you mean {quote(name)}?"
                headings = {split_unit(text_of(cell))[0] for cell in sheet.rows[row].values()}
                if len(headings) > 1 and headings <= self._specs[name].columns.keys():
                    hints.append(f" Its columns are those of {name}.")
        return hints[0] if hints else ""

    def _respell(self, table: str, key: ColumnSpec, rows: Rows) -> None:
        """Write each name of a key column as it is declared."""
        names = self._names[key.entity or ""]
        first_rows = {row[key.name]: index for index, row in reversed(list(enumerate(rows))) if key.name in row}
        lines = self._lines[table]
        try:
            spellings = names.respell(first_rows)
        except AmbiguousNameError as error:
            place = lines[first_rows[error.written]].place(key.name)
            self._log.error("ambiguous_value", str(error), place, table, key.name)
            return
        if spellings:
            written = min(spellings, key=first_rows.__getitem__)
            message = f"{quote(written)} was read as {quote(spellings[written])}, and the rest of its column likewise."
            self._log.warn("assumed_name", message, lines[first_rows[written]].place(key.name), table, key.name)
        blanks = [mark for mark in EVERY if mark in first_rows and mark not in names.declared]
        for row in rows if spellings or blanks else ():
            if (name := row.get(key.name)) in blanks:
                del row[key.name]
            elif name in spellings:
                row[key.name] = spellings[name]


def _page_word(page: Page) -> str:
    return word_of(re.sub(r"[()\[\]]", " ", page.name))
