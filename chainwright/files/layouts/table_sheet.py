"""A sheet, with all that is known of the table that it holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from chainwright.faults import quote
from chainwright.files.log import Log
from chainwright.files.names import Names
from chainwright.files.reading import Reading
from chainwright.files.sheet import Cells, Sheet, is_filled, text_of
from chainwright.files.vocabulary import Vocabulary
from chainwright.tables.schema import TableSpec

_NO_NAMES = Names(())


@dataclass(frozen=True)
class Subject:
    """What a sheet's name says that it holds, as in "demand (maximum)" or "Changeovers L1"."""

    table: str
    value: str = ""
    keys: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""


@dataclass(frozen=True)
class TableSheet:
    sheet: Sheet
    spec: TableSpec
    subject: Subject
    vocabulary: Vocabulary
    names: Mapping[str, Names]
    """By entity table. Those tables are themselves read without."""
    reading: Reading
    log: Log

    @cached_property
    def rows(self) -> dict[int, Cells]:
        """The rows that are not empty."""
        exact = self.reading.exact_names
        return {row: cells for row, cells in self.sheet.rows.items() if exact or any(map(is_filled, cells.values()))}

    @property
    def can_spread(self) -> bool:
        """Whether the names of a key may be headings."""
        return self.spec.shape in ("keyed", "options")

    def names_of(self, column: str) -> Names:
        return self.names.get(self.spec.columns[column].entity or "", _NO_NAMES)

    def declares(self, name: str) -> bool:
        return any(name in self.names_of(key.name).declared for key in self.spec.keys)

    def warn(self, code: str, message: str, row: int, position: int | None = None, cause: str = "") -> None:
        self.log.warn(code, message, self.sheet.place(row, position), self.spec.name, cause=cause)

    def refuse(self, code: str, message: str, row: int, position: int | None = None, cause: str = "") -> None:
        self.log.error(code, message, self.sheet.place(row, position), self.spec.name, cause=cause)

    def glimpse(self, row: int) -> str:
        texts = (text_of(cell)[:100].strip() for cell in list(self.rows[row].values())[:10])
        return quote(" ".join(dict.fromkeys(texts)).strip())
