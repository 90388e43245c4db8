"""Which inputs differ between two scenarios of one kind."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from chainwright.tables.schema import ColumnSpec, Scenario, TableSpec, setting_specs, table_specs
from chainwright.whatif.cells import MOST_CELLS, CellDifference, Numbers, TableDifference, row_differences
from chainwright.whatif.changes import SETTINGS, Rows, filled

Cells = Iterator[CellDifference]


@dataclass(frozen=True)
class _Side:
    scenario: Mapping[str, Any]

    def rows(self, table: str) -> Rows:
        return list(map(filled, self.scenario.get(table) or []))

    @cached_property
    def names(self) -> dict[str, dict[str, None]]:
        tables = {name: rows for name, rows in self.scenario.items() if isinstance(rows, list)}
        return {name: dict.fromkeys(row["name"] for row in rows if "name" in row) for name, rows in tables.items()}


def input_differences(
    scenario_type: type[Scenario], baseline: Mapping[str, Any], other: Mapping[str, Any]
) -> Iterator[TableDifference]:
    """Between two valid scenarios, by what their cells come to and not by how their rows are written."""
    sides = _Side(baseline), _Side(other)
    settings = [spec for name, spec in setting_specs(scenario_type).items() if name not in ("kind", "name")]
    found = {SETTINGS: _settings(settings, baseline, other)}
    for table, spec in table_specs(scenario_type).items():
        rows = [side.rows(table) for side in sides]
        found[table] = _keyed(spec, sides, {}, rows) if spec.shape == "keyed" else _whole_rows(spec, rows)
    for table, differences in found.items():
        if cells := list(islice(differences, MOST_CELLS + 1)):
            yield TableDifference(table=table, cells=cells[:MOST_CELLS], complete=len(cells) <= MOST_CELLS)


def _numbers(columns: Sequence[ColumnSpec], row: Mapping[str, Any]) -> Numbers:
    return {column.name: row.get(column.name, column.default) for column in columns if column.type is not str}


def _settings(specs: Sequence[ColumnSpec], *scenarios: Mapping[str, Any]) -> Cells:
    old, new = map(filled, scenarios)
    yield from row_differences({}, _numbers(specs, old), _numbers(specs, new))
    for name in (spec.name for spec in specs if spec.type is str and old.get(spec.name) != new.get(spec.name)):
        yield from row_differences({name: str(old[name])}, {}, None) if name in old else ()
        yield from row_differences({name: str(new[name])}, None, {}) if name in new else ()


def _whole_rows(spec: TableSpec, sides: Sequence[Rows]) -> Cells:
    """Each row stands for itself. A thing is told by its text, and any other row by all that it holds."""
    texts = [name for name, column in spec.columns.items() if column.type is str]
    telling = texts if spec.shape == "entities" else list(spec.columns)
    old, new = ({tuple(map(row.get, telling)): row for row in rows} for rows in sides)
    shared = [[identity for identity in side if identity in old and identity in new] for side in (old, new)]
    # The order of periods and stages is that of time.
    reordered = spec.shape == "entities" and shared[0] != shared[1]
    figures = [
        {
            identity: {**_numbers(spec.values, row), **({"position": position} if reordered else {})}
            for position, (identity, row) in enumerate(side.items(), start=1)
        }
        for side in (old, new)
    ]
    for identity, row in (old | new).items():
        keys = {name: row[name] for name in texts if name in row}
        yield from row_differences(keys, *(side.get(identity) for side in figures))


def _keyed(spec: TableSpec, sides: Sequence[_Side], keys: dict[str, str], rows: Sequence[Rows]) -> Cells:
    """Within `keys`, given each side's rows that reach there. A key is split into names only where a row names one."""
    if rows[0] == rows[1]:
        return
    key = next(
        (it for it in spec.keys if it.name not in keys and any(it.name in row for own in rows for row in own)), None
    )
    if key is None:
        yield from row_differences(keys, *(_winning(spec, own) for own in rows))
        return
    known = [side.names.get(key.entity or "", {}) for side in sides]
    by_name: list[dict[str | None, Rows]] = [{}, {}]
    for own, grouped in zip(rows, by_name, strict=True):
        for row in own:
            grouped.setdefault(row.get(key.name), []).append(row)
    itself = keys.get(key.name.replace("to_", "from_", 1)) if key.name.startswith("to_") else None
    for name in (name for name in known[0] | known[1] if name != itself):
        reaching = [
            [*grouped.get(None, []), *grouped.get(name, [])] if name in names else []
            for grouped, names in zip(by_name, known, strict=True)
        ]
        yield from _keyed(spec, sides, keys | {key.name: name}, reaching)


def _winning(spec: TableSpec, rows: Rows) -> Numbers | None:
    """The figures of a cell that all these rows cover; None if it does not exist."""
    cell: dict[str, Any] = {}
    for row in sorted(rows, key=lambda row: sum(key.name in row for key in spec.keys)):
        cell |= row
    exists = rows and all(column.name in cell for column in spec.values if column.required)
    return _numbers(spec.values, cell) if exists else None
