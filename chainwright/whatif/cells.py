"""The cells in which two tables differ, for scenarios and plans alike."""

from collections.abc import Iterator, Mapping
from typing import Literal

from pydantic import Field

from chainwright.result import Record

MOST_CELLS = 500
Numbers = Mapping[str, float | None]


class CellDifference(Record):
    """A figure that differs, or a row that only one side has."""

    keys: dict[str, str] = Field(description="The names that tell the row. A key that is left out means every one.")
    column: str | None = Field(description="The column; null for a row without figures.")
    change: Literal["added", "removed", "changed"] = Field(
        description="`added` is a row on this side only, and `removed` a row of the baseline only."
    )
    baseline: float | None = Field(description="The figure in the baseline; null where it is blank or has no row.")
    value: float | None = Field(description="The figure on this side; null where it is blank or has no row.")


class TableDifference(Record):
    """What differs in one table."""

    table: str = Field(description="The table, or `settings`.")
    cells: list[CellDifference] = Field(description=f"Up to {MOST_CELLS}.")
    complete: bool = Field(description="Whether these are all.")


def row_differences(keys: Mapping[str, str], old: Numbers | None, new: Numbers | None) -> Iterator[CellDifference]:
    """Between a row's figures on the two sides. None stands for no such row."""
    if old == new:
        return
    change: Literal["added", "removed", "changed"] = "added" if old is None else "removed" if new is None else "changed"
    before, after = old or {}, new or {}
    columns: list[str | None] = [name for name in {**before, **after} if before.get(name) != after.get(name)]
    for column in columns or [None] * (change != "changed"):
        baseline, value = before.get(column or ""), after.get(column or "")
        yield CellDifference(keys=dict(keys), column=column, change=change, baseline=baseline, value=value)
