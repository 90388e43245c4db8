"""The way back from a fault of validation to its cell, and to the habit in the sheet that caused it."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from chainwright.faults import LIKEWISE, Causes, Fault, joined, listing
from chainwright.files.entities import can_infer
from chainwright.files.entries import Entry, beside
from chainwright.files.layouts.lines import Line
from chainwright.files.reading import option
from chainwright.files.vocabulary import QUANTITIES
from chainwright.tables.rows import UNREADABLE
from chainwright.tables.schema import TableSpec

_TWO_ROWS = re.compile(r"Rows (\d+) and (\d+)")
_OTHER_ROW = re.compile(r"\brow (\d+) of (\w+)(?=[.,]| and )")


@dataclass(frozen=True)
class Origins:
    source: str
    specs: Mapping[str, TableSpec]
    settings: Mapping[str, Line]
    entries: Mapping[str, list[Entry]]
    sheets: Mapping[str, str]
    """The first sheet of each table."""
    inferred: Container[str]

    def place(self, fault: Fault) -> str:
        if fault.table is None:
            line = self.settings.get(fault.column or "")
            return line.place(fault.column) if line else self.source
        entry = self._entry(fault.table, fault.row)
        return entry.line.place(fault.column) if entry else self.sheets.get(fault.table, self.source)

    def reword(self, faults: list[Fault]) -> list[Fault]:
        """Rows are named as the sheet numbers them, and a habit that has many faults gets one."""
        causes = Causes()
        for index, fault in enumerate(self._with_missing_tables_as_one(faults)):
            entry = None if fault.source else self._entry(fault.table, fault.row)
            if entry is None:
                causes.add(index, fault)
                continue
            habit, message = self._habit(fault, entry) or ("", self._in_sheets_terms(fault, entry))
            cause = (fault.table, habit) if habit else index
            if not causes.recurs(cause, beside(entry.line, entry.line, fault.column)):
                causes.add(cause, fault.model_copy(update={"message": message}))
        return list(causes)

    def not_yet_told(self, faults: list[Fault], told: list[Fault], scenario: Mapping[str, Any]) -> Iterator[Fault]:
        """Those faults of validation that do not just follow from what reading refused."""
        misread = {fault.table for fault in told if fault.table and fault.column is None}
        lacks_a_sheet = any(fault.code == "unknown_table" or fault.column == "rename" for fault in told)
        for fault in faults:
            entry = self._entry(fault.table, fault.row)
            if (entry.row if entry else scenario).get(fault.column or "") is UNREADABLE:
                continue
            if fault.code == "unknown_name":
                entity = self._entity(fault)
                has_names = any("name" in row for row in scenario.get(entity, ()))
                follows = not has_names and (lacks_a_sheet or entity in misread)
            else:
                follows = fault.code in ("missing_value", "clashing_rows") and (lacks_a_sheet or fault.table in misread)
            if not follows:
                yield fault

    def _with_missing_tables_as_one(self, faults: list[Fault]) -> list[Fault]:
        unknown = [fault for fault in faults if fault.code == "unknown_name" and not fault.source]
        lacking = [fault for fault in unknown if self._lacks(self._entity(fault))]
        if not lacking:
            return faults
        specs = [self.specs[name] for name in dict.fromkeys(map(self._entity, lacking))]
        sheets = listing((f"{spec.name} ({', '.join(spec.columns)})" for spec in specs), len(specs))
        inferring = f", or have the names taken from the tables that use them with {option('infer_entities')}"
        message = (
            f"Names are used from here on, but the {listing((it.name for it in specs), len(specs))} are not listed. "
            f"Add {'a sheet' if len(specs) == 1 else 'the sheets'} {sheets}{inferring * any(map(can_infer, specs))}."
        )
        first = lacking[0].model_copy(update={"message": message, "source": self.place(lacking[0])})
        return [first, *(fault for fault in faults if fault not in lacking)]

    def _lacks(self, table: str) -> bool:
        return table in self.entries and not self.entries[table] and table not in self.inferred

    def _entry(self, table: str | None, row: int | None) -> Entry | None:
        entries = self.entries.get(table or "", [])
        return entries[row - 1] if row and row <= len(entries) else None

    def _entity(self, fault: Fault) -> str:
        column = self.specs[fault.table or ""].columns.get(fault.column or "")
        return (column and column.entity) or ""

    def _rivals(self, fault: Fault) -> list[Entry]:
        rows = _TWO_ROWS.match(fault.message) if fault.code == "clashing_rows" else None
        return [entry for row in (rows.groups() if rows else ()) if (entry := self._entry(fault.table, int(row)))]

    def _habit(self, fault: Fault, entry: Entry) -> tuple[str, str] | None:
        """The habit behind two rows that clash, and what to say of it."""
        rivals, column = self._rivals(fault), fault.column or ""
        if len(rivals) != 2:
            return None
        other = beside(rivals[0].line, entry.line, column)
        numbers = " and ".join(f"{it.row[column]:.15g}" for it in reversed(rivals))
        if ditto := next((it.line for it in reversed(rivals) if it.line.ditto), None):
            return "ditto", (
                f"The blank {ditto.ditto} in {ditto.sheet.spot(ditto.row, ditto.columns[ditto.ditto])} means every "
                f"{ditto.ditto}, so this row and {other} give {column} {numbers} for the same one. If a blank means "
                f"“as above”, set {option('fill_down')}. If not, fill it in."
            )
        if entry.repeats is None:
            return None
        start = f"This row has the same keys as {other}, and they give {column} {numbers}."
        if column in QUANTITIES:
            return "repeat", f"{start} If they are separate lines, set {option('add_up_repeats')}. If not, remove one."
        return f"repeat {column}", f"{start} Only quantities can be added up: give both one {column}."

    def _in_sheets_terms(self, fault: Fault, entry: Entry) -> str:
        def place(row: str, table: str) -> str:
            other = self._entry(table, int(row))
            return beside(other.line, entry.line, fault.column) if other else f"row {row}"

        message = fault.message
        if rivals := self._rivals(fault):
            message = _TWO_ROWS.sub(
                lambda _: f"This row and {beside(rivals[0].line, entry.line, fault.column)}", message, 1
            )
            first, second = (f"{it.row.get(fault.column or '', 0):.15g}" for it in rivals)
            message = message.replace(f" {first} and {second} for ", f" {second} and {first} for ", 1)
        own, likewise, others = message.rpartition(LIKEWISE) if LIKEWISE in message else (message, "", "")
        if fault.code == "duplicate_name":
            own = _OTHER_ROW.sub(lambda found: place(*found.groups()), own)
        if not (rows := _OTHER_ROW.findall(others)):
            return own + likewise + others
        # With periods across, many rows of the table share one cell of the sheet.
        places = [
            it
            for it in dict.fromkeys(place(*row) for row in rows)
            if it != beside(entry.line, entry.line, fault.column)
        ]
        more = re.findall(r"[\d,]+ more(?=\.$)", others)
        if more and len(places) < len(rows):
            more = ["any other cell like it"]
        return f"{own}{likewise}{joined([*places, *more])}." if places or more else own
