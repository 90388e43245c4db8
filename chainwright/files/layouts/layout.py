"""Where a table's columns are in its sheet."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from chainwright.files.layouts.header import Header
from chainwright.files.sheet import Cell, Cells

_SAMPLE = 200


@dataclass
class Layout:
    header: Header
    rows: dict[int, Cells]
    """Those under the header."""
    columns: dict[str, int] = field(default_factory=dict)
    percent: set[int] = field(default_factory=set)
    """Where the header says that the numbers are percentages."""
    units: dict[tuple[str, str], int] = field(default_factory=dict)
    """The first position of each other column and unit that the header gives."""
    spread_key: str = ""
    """The key, usually `period`, whose names are headings."""
    spread: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each such name, the position of each value column; under "" if `measure` names the column row by row."""
    measure: int | None = None
    codes: list[int] = field(default_factory=list)
    """In an entity table, the columns of codes by which other tables may refer to its names."""
    understood: set[str] = field(default_factory=set)
    """The labels over the header that were read, and so are no title."""

    @cached_property
    def _samples(self) -> dict[int, list[Cell]]:
        samples: dict[int, list[Cell]] = defaultdict(list)
        for cells in self.rows.values():
            for position, cell in cells.items():
                if len(sample := samples[position]) < _SAMPLE:
                    sample.append(cell)
        return samples

    def sample(self, position: int) -> list[Cell]:
        """The first cells of a column, which tell what it holds."""
        return self._samples.get(position, [])

    def note_unit(self, column: str, unit: str, position: int) -> None:
        if unit == "%":
            self.percent.add(position)
        elif unit:
            self.units.setdefault((column, unit), position)

    def numbers(self, text_columns: set[str]) -> dict[int, str]:
        """The value column at each position that holds numbers."""
        plain = {position: column for column, position in self.columns.items() if column not in text_columns}
        return plain | {position: column for columns in self.spread.values() for column, position in columns.items()}
