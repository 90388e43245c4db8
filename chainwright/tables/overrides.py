"""What can be wrong between the rows of a keyed table: clashes, rows that say too little, and limits out of order."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from chainwright.arrays import Bools, Ints
from chainwright.faults import MOST_FAULTS, Causes, Fault
from chainwright.tables.indexed import Grid, Index, Table
from chainwright.tables.keyed import Keyed, fill_blanks
from chainwright.tables.regions import BLANK, Regions
from chainwright.tables.rows import row_place
from chainwright.tables.schema import ColumnSpec, TableSpec


def faults_between_rows(table: Keyed) -> Iterator[Fault]:
    if table.spec.shape == "options":
        ((name, column),) = table.columns.items()
        yield from _missing(table, ((row, (name,)) for row in np.flatnonzero(~column.given).tolist()))
        return
    for name in table.columns:
        yield from _clashes(table, name)
    yield from _missing(table, _idle_rows(table))
    for spec in table.spec.values:
        if spec.at_most:
            yield from out_of_order(table.spec, spec, _where_out_of_order(table, spec, spec.at_most))


def out_of_order(spec: TableSpec, column: ColumnSpec, table: Table) -> Iterator[Fault]:
    """The cells in which a column passes the one that it may not."""
    if column.at_most:
        names = ", ".join(f"{{{key.name}}}" for key in spec.keys) if isinstance(table, Grid) else "this row"
        message = f"{column.name} {{{column.name}}} is above {column.at_most} {{{column.at_most}}} for {names}."
        where = table[column.name] > table[column.at_most]
        yield from table.faults(where, "minimum_above_maximum", message, column.name)


def _cells_of(table: Keyed, regions: Regions) -> Regions:
    """Cells that stand for all in the regions. The names that no row gives are alike, so two stand for them."""
    for axis, size in enumerate(table.shape):
        if len(regions):
            related = next((pair for pair in table.pairs if axis in pair), (axis,))
            named = np.isin(np.arange(size), table.keys[:, related])
            regions = regions.split(axis, np.flatnonzero(named | (np.cumsum(~named) <= len(related))), table.guard)
    return table.off_diagonal(regions)


def _where_out_of_order(table: Keyed, lower: ColumnSpec, upper: str) -> Grid:
    """The table at the cells where some row's `lower`, or its default, is above some row's `upper`."""
    specs, suspects = (lower, table.spec.columns[upper]), [np.empty((0, len(table.axes)), dtype=np.int64)]
    sides = (
        [
            *(each.distinct() for each in table.layers[spec.name]),
            *[Regions.everywhere(table.shape)] * (not spec.required),
        ]
        for spec in specs
    )
    for first, second in product(*sides) if table.readable.any() else ():
        both = first.overlaps(second, table.guard)
        least, most = (
            fill_blanks(spec, rows >= 0, table.columns[spec.name].at(rows))
            for spec, rows in zip(specs, both.rows.T, strict=True)
        )
        suspects.append(_cells_of(table, both[least > most]).keys)
    cells = np.unique(np.concatenate(suspects), axis=0)
    return table.look_up(Index(table.axes, dict(zip(table.axes, cells.T, strict=True))))


def _clashes(table: Keyed, column: str) -> Iterator[Fault]:
    """Pairs of rows that differ on a cell, where neither overrides the other and no third overrides both."""
    layers, values = table.layers[column], table.columns[column]
    rivals = [(layer.distinct(), layer) for layer in layers] + [
        (first.distinct(), second.distinct())
        for first, second in combinations(layers, 2)
        if not first.pattern < second.pattern
    ]
    for first, second in rivals:
        both = first.overlaps(second, table.guard)
        cells = _cells_of(table, both[np.abs(values.at(both.rows[:, 0]) - values.at(both.rows[:, 1])) > 0])
        for third in layers:
            if len(cells) and third.pattern > first.pattern and third.pattern > second.pattern:
                cells = cells[third.row_at(list(cells.keys.T)) < 0]
        pairs = np.sort(cells.rows[: 100 * MOST_FAULTS], axis=1)
        for position in np.unique(pairs, axis=0, return_index=True)[1][:MOST_FAULTS]:
            yield _clash(table, column, pairs[position], cells.keys[position])


def _clash(table: Keyed, column: str, rows: Ints, cell: Ints) -> Fault:
    (one, other), numbers = rows.tolist(), table.columns[column].numbers
    names = ", ".join(axis.names[at] for axis, at in zip(table.axes.values(), cell, strict=True))
    message = (
        f"Rows {one + 1} and {other + 1} give {column} {numbers[one]:.15g} and {numbers[other]:.15g} for "
        f"{names}, and neither is more specific. Remove one, or add a row that overrides both."
    )
    return Fault(code="clashing_rows", message=message, table=table.spec.name, row=other + 1, column=column)


def _idle_rows(table: Keyed) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Rows in no combination, with what they lack. A row with an unknown key gets the benefit of the doubt."""
    needed = {spec.name: table.columns[spec.name].given for spec in table.spec.values if spec.required}
    lenient = table if table.readable.all() else replace(table, keys=np.maximum(table.keys, BLANK))
    for regions in table.regions(~np.logical_and.reduce(list(needed.values()))) if needed else ():
        regions = table.off_diagonal(regions)
        idle = regions[~_meets(table, regions, lenient.existing)]
        found = {name: _meets(table, idle, lenient.layers[name]) for name in needed}
        for position, row in enumerate(idle.rows[:, 0].tolist()):
            lacking = tuple(name for name in needed if not found[name][position])
            yield row, lacking or tuple(name for name, given in needed.items() if not given[row])


def _meets(table: Keyed, regions: Regions, others: list[Regions]) -> Bools:
    """By region, whether it shares a cell with any of the others."""
    met = np.zeros(len(regions), dtype=bool)
    for other in others:
        if table.pairs:
            met |= np.isin(regions.rows[:, 0], table.off_diagonal(regions.overlaps(other, table.guard)).rows[:, 0])
        else:
            met |= regions.meets(other)
    return met


def _missing(table: Keyed, lacking: Iterable[tuple[int, tuple[str, ...]]]) -> Causes:
    causes, name = Causes(), table.spec.name
    for row, columns in lacking:
        if not causes.recurs(columns, row_place(name, row + 1)):
            blank = "is blank. Fill it in" if len(columns) == 1 else "are blank. Fill them in"
            message = f"{' and '.join(columns)} {blank}, or remove the row."
            causes.add(
                columns, Fault(code="missing_value", message=message, table=name, row=row + 1, column=columns[0])
            )
    return causes
