"""Which sheets hold which table."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from chainwright.faults import InvalidInputError, listing, quote
from chainwright.files.books import Page
from chainwright.files.layouts.header import find_header
from chainwright.files.layouts.table_sheet import Subject, TableSheet
from chainwright.files.log import Log
from chainwright.files.names import Names
from chainwright.files.reading import NOTES, NOTES_HEADER, SETTINGS, Reading, option
from chainwright.files.sheet import shown
from chainwright.files.subjects import full_name, subject_of
from chainwright.files.vocabulary import SKIP, Renames, Vocabulary, is_misspelt, name_word
from chainwright.tables.schema import TableSpec

AllNames = Mapping[str, Names]
_REMARKS = (SKIP, NOTES, "readme")


class Catalogue:
    """Hands out each table's sheets, and answers for the sheets that are left."""

    def __init__(self, pages: list[Page], specs: Mapping[str, TableSpec], reading: Reading, log: Log) -> None:
        self._specs, self._reading, self._log = specs, reading, log
        self._renames = Renames(reading.rename)
        self._vocabularies = {name: Vocabulary(spec, self._renames) for name, spec in specs.items()}
        self.pages: dict[str, list[Page]] = {}
        has_texts = any(page.load and self._subject(page, {}) for page in pages if page.is_file)
        self._left = [inner for page in pages for inner in self._unpacked(page, has_texts)]

    def sheets(self, spec: TableSpec, names: AllNames) -> Iterator[TableSheet]:
        """A table has one sheet, or one for each value column, or one for each name of a key."""
        subjects = {page: self._subject(page, names) for page in self._left if page.load or page.sheets}
        claims = {page: subject for page, subject in subjects.items() if subject and subject.table == spec.name}
        taken: list[tuple[Page, Subject]] = []
        for page, subject in claims.items():
            if not self._is_spare(page, claims):
                self._left.remove(page)
                self.pages.setdefault(spec.name, []).append(page)
                taken += self._within(page, subject, names)
        for index, (page, subject) in enumerate(taken):
            if twin := next((other for other, same in taken[:index] if same == subject), None):
                self._log.error(
                    "duplicate_table", f"This table is also in {twin.source}. Keep one.", page.source, spec.name
                )
            elif sheet := self._open(page, subject, names, self._log):
                yield sheet

    def dismiss_the_rest(self, source: str, names: AllNames) -> None:
        """An unknown sheet is skipped only if it can't be a table that the scenario lacks."""
        strays = [page for page in self._left if not self._is_templates_notes(page)]
        unread = [page for page in strays if (page.load or page.sheets) and not self._is_remark(page)]
        if unread and not self.pages:
            message = (
                f"Nothing was read, as no sheet or file is named for a table. There are "
                f"{listing((quote(page.name) for page in unread), len(unread))}, but the tables are "
                f"{', '.join(self._specs)}. Name yours so, or map their names with {option('rename', 'Orders=demand')}."
            )
            self._log.error("unknown_table", message, source)
            return
        for page in strays:
            self._dismiss(page, names)

    def _is_spare(self, page: Page, claims: Mapping[Page, Subject]) -> bool:
        """Beside the table itself, a workbook or a sheet such as "demand 2027" may well be a copy or a draft."""
        subject = claims[page]
        whole = Subject(subject.table)
        texts = [claim for other, claim in claims.items() if other.load]
        if page.sheets and texts and (subject == whole or subject in texts or whole in texts):
            return True
        has_rival = any(not claim.keys for claim in claims.values()) if subject.keys else whole in claims.values()
        return has_rival and name_word(self._name(page)) != name_word(full_name(subject))

    def _name(self, page: Page) -> str:
        return self._renames.sheet(page.name, self._specs) or page.name

    def _subject(self, page: Page, names: AllNames) -> Subject | None:
        return subject_of(self._name(page), self._specs, names)

    def _is_remark(self, page: Page) -> bool:
        return name_word(self._name(page)).startswith(_REMARKS)

    def _unpacked(self, page: Page, has_texts: bool) -> list[Page]:
        """The sheets of a folder's workbook that is named for no table. Beside text files, only renamed ones count."""
        is_named = any(f"_{table}_" in f"_{name_word(self._name(page))}_" for table in self._specs)
        if not page.sheets or is_named or self._is_remark(page) or (has_texts and not self._renames):
            return [page]
        sheets = self._quietly(page)
        words = {name_word(sheet.name) for sheet in sheets}
        if has_texts or SETTINGS.name in words or {"summary", "breakdown"} <= words:
            return [sheet for sheet in sheets if self._renames.sheet(sheet.name, self._specs)] or [page]
        return sheets if any(self._subject(sheet, {}) for sheet in sheets) else [page]

    def _quietly(self, page: Page) -> list[Page]:
        """The sheets of a page that may be no part of the scenario, and so need not be readable."""
        try:
            return page.sheets() if page.sheets else [page]
        except InvalidInputError:
            return []

    def _within(self, page: Page, subject: Subject, names: AllNames) -> list[tuple[Page, Subject]]:
        """Of a workbook named for a table: the sheets named for it or for a part, or the one with its header."""
        if not page.sheets:
            return [(page, subject)]
        try:
            sheets = page.sheets()
        except InvalidInputError as error:
            self._log_all(error, subject.table)
            return []
        if len(sheets) == 1:
            return [(sheets[0], subject)]
        found = []
        for sheet in sheets:
            part = replace(sheet, name=f"{self._name(page)} {sheet.name}")
            own = self._subject(sheet, names) or self._subject(part, names)
            if own and own.table == subject.table:
                found.append((sheet, subject if own == Subject(subject.table) else own))
        opened = {sheet: self._open(sheet, subject, names, Log()) for sheet in sheets}
        found = found or [(sheet, subject) for sheet, it in opened.items() if it and find_header(it) is not None]
        found = found or [(sheet, subject) for sheet in sheets[:1]]
        for sheet, table in opened.items():
            if table and table.rows and sheet not in dict(found):
                self._log.warn("skipped_sheet", f"It is no part of {subject.table}, and was skipped.", sheet.source)
        return found

    def _open(self, page: Page, subject: Subject, names: AllNames, log: Log) -> TableSheet | None:
        assert page.load
        vocabulary = self._vocabularies[subject.table]
        try:
            sheet = page.load(vocabulary.meaning, self._reading.encoding, log)
        except InvalidInputError as error:
            if log is self._log:
                self._log_all(error, subject.table)
            return None
        return TableSheet(sheet, self._specs[subject.table], subject, vocabulary, names, self._reading, log)

    def _log_all(self, error: InvalidInputError, table: str) -> None:
        """One file that cannot be read does not hide the faults of the others. A limit ends the reading."""
        for fault in error.faults:
            if fault.code == "limit_exceeded":
                raise error
            self._log.error(fault.code, fault.message, fault.source or "", table)

    def _is_templates_notes(self, page: Page) -> bool:
        if page.name != NOTES or not page.load:
            return False
        try:
            top = page.load(NOTES_HEADER.__contains__, self._reading.encoding, Log()).rows.get(0, {})
        except InvalidInputError:
            return False
        return tuple(map(shown, top.values())) == NOTES_HEADER

    def _dismiss(self, page: Page, names: AllNames) -> None:
        subject, code = self._subject(page, names), "skipped_sheet" if page.load else "skipped_file"
        if not page.load and not page.sheets:
            if subject and subject == Subject(subject.table) and subject.table not in self.pages:
                message = "A table is a CSV file or a workbook beside the settings. Save this so, or move it away."
                self._log.error("unreadable_file", message, page.source, subject.table)
            else:
                self._log.warn(code, "It is no table beside the settings, and was skipped.", page.source)
        elif subject:
            way_out = f" To add this one, name it {quote(full_name(subject))}." if page.load else ""
            message = f"It was skipped, as {self.pages[subject.table][0].source} gives {subject.table}.{way_out}"
            self._log.warn(code, message, page.source)
        elif not (likely := self._likely_table(page, names)):
            self._log.warn(code, f"There is no table {quote(page.name)}, so it was skipped.", page.source)
        elif page.load and likely[1]:
            self._log.error("unknown_table", self._way_in(page, likely[0], "There is no table"), page.source)
        else:
            self._log.warn(code, self._way_in(page, likely[0], "It was skipped: there is no table"), page.source)

    def _way_in(self, page: Page, table: str, start: str) -> str:
        return (
            f"{start} {quote(page.name)}. Did you mean {quote(table)}? To have it read, change its name or set "
            f"{option('rename', f'{page.name}={table}')}. To have it skipped, start its name with #."
        )

    def _likely_table(self, page: Page, names: AllNames) -> tuple[str, bool] | None:
        """A table that the scenario lacks, or lacks a part of, which the page suggests; and whether it surely does."""
        word, likely = name_word(page.name), []
        for name in () if self._is_remark(page) else self._specs:
            subjects = [self._subject(other, names) for other in self.pages.get(name, [])]
            if not all(subject and subject.keys for subject in subjects):
                continue
            for sheet in self._quietly(page)[:20]:
                table = self._open(sheet, Subject(name), names, Log())
                if table is None or (row := find_header(table)) is None:
                    continue
                meanings = [table.vocabulary.meaning(shown(cell)) for cell in table.rows[row].values()]
                if any(meanings) and is_misspelt(word, [name]):
                    return name, True
                ours = {meaning.column for meaning in meanings if meaning and meaning.doubt <= 0}
                if len(ours) == len(meanings) > 1:
                    likely.append((name, True))
                elif any(meaning and meaning.across for meaning in meanings):
                    # A lone matrix may hold anything, such as distances.
                    likely.append((name, bool(subjects)))
        return max(likely, key=lambda found: found[1], default=None)
