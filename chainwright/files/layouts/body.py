"""The rows under a header, as the steps that sift them see them."""

from functools import cached_property
from itertools import islice

from chainwright.faults import quote
from chainwright.files.labels import is_part_of_an_hour, known_unit, unit_in
from chainwright.files.layouts.layout import Layout
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.names import EVERY
from chainwright.files.sheet import Broken, Cell, is_filled, shown
from chainwright.files.vocabulary import QUANTITIES

_ERROR = "#"


class Body:
    def __init__(self, table: TableSheet, layout: Layout) -> None:
        self.table, self.layout, self.spec = table, layout, table.spec
        self.rows = dict(layout.rows)
        self.sums: set[int] = set()
        """The rows that were kept although they look like totals."""
        self.dittos: dict[int, str] = {}
        """The rows with a blank key that may mean "as above", and that key."""
        texts = {name for name, column in table.spec.columns.items() if column.type is str}
        self.keys = {name: at for name, at in sorted(layout.columns.items(), key=lambda it: it[1]) if name in texts}
        """The position of each column of text, from the left."""
        self.numbers = layout.numbers(texts)
        self._labels: dict[int, tuple[str, ...]] = {}

    def labels(self, row: int) -> tuple[str, ...]:
        """The row's text under each of `keys`."""
        if row not in self._labels:
            cells = (self.rows[row].get(position, "") for position in self.keys.values())
            self._labels[row] = tuple([_ERROR if isinstance(cell, Broken) else shown(cell) for cell in cells])
        return self._labels[row]

    def put(self, row: int, position: int, cell: Cell) -> None:
        """Change a cell for this reading alone."""
        self.rows[row] = self.rows[row] | {position: cell}
        self._labels.pop(row, None)

    @cached_property
    def written(self) -> list[set[str]]:
        """The labels under each of `keys`, before any row is taken for a total."""
        return [{labels[at] for labels in map(self.labels, self.rows)} - {""} for at in range(len(self.keys))]

    @cached_property
    def unknown(self) -> list[set[str]]:
        """Those that are no names, where a report would put words of its own: first, or in a key."""
        return [
            labels - self.table.names_of(key).known(labels) - {*EVERY}
            if not at or self.spec.columns[key].entity
            else set()
            for at, (key, labels) in enumerate(zip(self.keys, self.written, strict=True))
        ]

    @cached_property
    def has_our_header(self) -> bool:
        """Whether the sheet starts as `convert` and `template` write it."""
        return self.table.rows.get(0) == dict(enumerate(self.spec.columns))

    def strangers(self, row: int) -> list[str]:
        return [label for label, unknown in zip(self.labels(row), self.unknown, strict=True) if label in unknown]

    def measure(self, row: int) -> str:
        """The label of the value that the row gives, where a column names it row by row."""
        return "" if self.layout.measure is None else shown(self.rows[row].get(self.layout.measure, ""))

    def values(self, row: int) -> dict[int, str]:
        """The value column at each position where the row has a value."""
        cells, meaning = self.rows[row], self.table.vocabulary.value(self.measure(row))
        filled = (position for position, cell in cells.items() if position in self.numbers and is_filled(cell))
        return {position: self.numbers[position] or (meaning.column if meaning else "") for position in filled}

    def quantities(self, row: int) -> list[int]:
        return [position for position, column in self.values(row).items() if column in QUANTITIES]

    def skip(self, row: int, why: str) -> None:
        """Leave a row out. If it is a title or a note that gives a unit, that is the thing to say."""
        message = f"{why}, and was skipped: {self.table.glimpse(row)}."
        if unit := self._unit_in(row):
            way_out = "Times are in hours" if is_part_of_an_hour(unit) else "If other tables have another"
            message += f" Its unit, {quote(unit)}, is not converted. {way_out}: convert the cells that it is about."
            self.table.warn("units_ignored", message, row)
        else:
            self.table.warn("skipped_row", message, row, cause=why)
        self.rows.pop(row, None)

    def _unit_in(self, row: int) -> str:
        if not self.numbers or (row in self.rows and self.values(row)):
            return ""
        texts = [shown(cell) for cell in islice(self.table.rows[row].values(), 50)]
        alone = (text for text in texts if known_unit(text) and not self.table.vocabulary.meaning(text))
        return unit_in(" ".join(texts)) or ("" if row in self.rows else next(alone, ""))
