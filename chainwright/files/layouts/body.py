"""The rows under a header, as the steps that sift them see them."""

from functools import cached_property

from chainwright.files.layouts.layout import Layout
from chainwright.files.layouts.table_sheet import TableSheet
from chainwright.files.names import EVERY
from chainwright.files.sheet import Broken, Cell, Cells, is_filled, shown
from chainwright.files.vocabulary import QUANTITIES

_ERROR = "#"


class Body:
    def __init__(self, table: TableSheet, layout: Layout) -> None:
        self.table, self.layout, self.spec = table, layout, table.spec
        self.rows: dict[int, Cells] = {row: it for row, it in table.rows.items() if row > layout.header.rows[-1]}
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
    def known(self) -> list[set[str]]:
        """For each of `keys`, its labels that are declared names or stand for every one."""
        columns = zip(*map(self.labels, self.rows), strict=True) if self.rows else [()] * len(self.keys)
        return [self.table.names_of(key).known(set(it)) | {*EVERY} for key, it in zip(self.keys, columns, strict=True)]

    def strangers(self, row: int) -> list[str]:
        """The row's labels that are not known, where a report would put one: first, or in a key."""
        labelled = enumerate(zip(self.keys, self.labels(row), self.known, strict=True))
        return [
            it
            for at, (key, it, known) in labelled
            if it and it not in known and (not at or self.spec.columns[key].entity)
        ]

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
        self.table.warn("skipped_row", f"{why}, and was skipped: {self.table.glimpse(row)}.", row, cause=why)
        self.rows.pop(row, None)
