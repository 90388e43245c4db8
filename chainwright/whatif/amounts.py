"""How much two plans differ in their sizes, quantities and costs."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from chainwright.kinds.kind import Kind
from chainwright.whatif.cells import MOST_CELLS, Numbers, TableDifference, row_differences

# Two solves of one scenario differ by this share of an amount, or by this share of its column's largest.
_OWN_NOISE, _COLUMN_NOISE = 1e-6, 1e-9
Names = tuple[Any, ...]


@dataclass(frozen=True)
class Amounts:
    """A plan's table, as the figures under each combination of names."""

    keys: tuple[str, ...]
    columns: tuple[str, ...]
    rows: dict[Names, tuple[float | None, ...]]

    def of(self, names: Names) -> Numbers | None:
        return dict(zip(self.columns, self.rows[names], strict=True)) if names in self.rows else None


def amounts_of(kind: Kind[Any, Any], plan: Mapping[str, Any]) -> dict[str, Amounts]:
    """A row is told by what was decided or, in a table of no decisions, by all that is no amount."""
    found = {}
    for table, field in kind.plan_type.model_fields.items():
        fields = get_args(field.annotation)[0].model_fields
        floats = [name for name, each in fields.items() if float in (each.annotation, *get_args(each.annotation))]
        keys = kind.decisions.get(table) or tuple(name for name in fields if name not in floats)
        columns = tuple(name for name in floats if name not in keys)
        rows = {tuple(map(row.get, keys)): tuple(map(row.get, columns)) for row in plan.get(table, [])}
        found[table] = Amounts(keys, columns, rows)
    return found


def amount_differences(
    kind: Kind[Any, Any], baseline: Mapping[str, Amounts], other: Mapping[str, Amounts]
) -> Iterator[TableDifference]:
    """A decision that only one plan takes is left out, since it is listed among the decisions."""
    for table, old in baseline.items():
        new, decided = other[table], table in kind.decisions
        rows = [names for names in old.rows | new.rows if not decided or (names in old.rows and names in new.rows)]
        shares = dict(_shares(old, new, rows))
        listed = set(heapq.nlargest(MOST_CELLS, shares, key=shares.__getitem__))
        cells = [
            cell
            for names in dict.fromkeys(names for names, column in shares if (names, column) in listed)
            for cell in row_differences(_keys(old, names), old.of(names), new.of(names))
            if (names, cell.column) in listed
        ]
        if cells:
            yield TableDifference(table=table, cells=cells, complete=len(shares) <= MOST_CELLS)


def _shares(old: Amounts, new: Amounts, rows: list[Names]) -> Iterator[tuple[tuple[Names, str | None], float]]:
    """Each cell that differs by more than noise, and by what share of its column's largest amount."""
    absent, figures = (None,) * len(old.columns), [*old.rows.values(), *new.rows.values()]
    largest = [max(map(abs, filter(None, each)), default=0.0) for each in zip(*figures, strict=True)]
    for names in rows:
        before, after = old.rows.get(names, absent), new.rows.get(names, absent)
        for column, one, other, scale in (
            zip(old.columns, before, after, largest, strict=True) if before != after else ()
        ):
            step = abs((other or 0.0) - (one or 0.0))
            if step > max(_OWN_NOISE * abs(one or 0.0), _COLUMN_NOISE * scale):
                yield (names, column), step / scale


def _keys(table: Amounts, names: Names) -> dict[str, str]:
    named = zip(table.keys, names, strict=True)
    return {key: name if isinstance(name, str) else f"{name:.12g}" for key, name in named if name is not None}
