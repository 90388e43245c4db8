"""A keyed table, stored as its rows. A kind reads it only at the combinations that it needs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.faults import InvalidInputError, over_limit
from chainwright.limits import Limits
from chainwright.tables.indexed import Entities, Grid, Index
from chainwright.tables.regions import BLANK, UNKNOWN, Regions
from chainwright.tables.schema import ColumnSpec, TableSpec


@dataclass(frozen=True)
class Column:
    """A value column by row. A value that is given but was refused is NaN."""

    given: Bools
    numbers: Floats

    def at(self, rows: Ints) -> Floats:
        """The values of these rows; NaN for -1."""
        return np.append(self.numbers, np.nan)[rows]


def fill_blanks(spec: ColumnSpec, given: Bools, numbers: Floats) -> Floats:
    return np.where(given, numbers, np.inf if spec.unlimited else spec.default or 0.0)


@dataclass(frozen=True, eq=False)
class Keyed:
    """A blank key stands for every name, and the more specific row wins, column by column.

    Reading raises `InvalidInputError` if it would pass a limit, so a kind does all of it in its `read`.
    """

    spec: TableSpec
    axes: Mapping[str, Entities]
    keys: Ints
    """[row, axis]: the position of each name, `BLANK` or `UNKNOWN`."""
    columns: Mapping[str, Column]
    limits: Limits

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes.values())

    @cached_property
    def readable(self) -> Bools:
        """By row, whether its names are known."""
        return np.asarray((self.keys != UNKNOWN).all(axis=1) & (0 not in self.shape))

    @cached_property
    def grid(self) -> Grid:
        """Every combination, with one axis for each key. An axis that no row names takes no memory."""
        return self._adding_up() if self.spec.shape == "options" else self.at(Index.dense(self.axes))

    def at(self, index: Index) -> Grid:
        """The cells that an index names. It has at least this table's keys."""
        positions = [index.positions[key] for key in self.axes]
        named = [positions[axis] for axis in range(len(positions)) if (self.keys[:, axis] >= 0).any()]
        masks = [*(positions[axis] for pair in self.pairs for axis in pair), *index.padded]
        self._limit_combinations(math.prod(np.broadcast_shapes(*(each.shape for each in (*named, *masks)))))
        grid = self.look_up(index)
        stored = grid.exists[tuple(slice(None if stride else 1) for stride in grid.exists.strides)]
        self.guard(int(np.count_nonzero(stored)) * math.prod(index.shape) // max(stored.size, 1))
        self._limit_combinations(math.prod(index.shape) if len(self.keys) else 0)
        return grid

    def look_up(self, index: Index) -> Grid:
        """As `at`, with no limit."""
        positions = [np.maximum(index.positions[key], 0) for key in self.axes]
        found: dict[int, Ints] = {}
        rows: dict[str | None, Ints] = {}
        for column, layers in self.layers.items():
            if id(layers) not in found:
                found[id(layers)] = np.full((1,) * len(index.shape), -1)
                for layer in layers:
                    own = layer.row_at(positions)
                    found[id(layers)] = np.where(own >= 0, own, found[id(layers)])
            rows[column] = found[id(layers)]
        exists = rows[None] >= 0
        if exists.any():
            for mask in (
                *(rows[spec.name] >= 0 for spec in self.spec.values if spec.required),
                *(positions[one] != positions[other] for one, other in self.pairs),
                *(each >= 0 for each in index.padded),
            ):
                exists = exists & mask
        values = {}
        for spec in self.spec.values:
            numbers = fill_blanks(spec, rows[spec.name] >= 0, self.columns[spec.name].at(rows[spec.name]))
            values[spec.name] = np.where(exists, numbers, 0.0)
        return self._grid(index, index.shape, exists, values, rows)

    def combinations(self, *keys: str) -> tuple[Ints, ...]:
        """The positions of these keys wherever some cell exists, each combination once and in rising order."""
        axes = [list(self.axes).index(key) for key in keys]
        kept = {*axes, *(axis for pair in self.pairs for axis in pair)}
        parts = [np.empty((0, len(axes)), dtype=np.int64)]
        for regions in self.existing:
            blanked = np.where([axis in kept for axis in range(len(self.axes))], regions.keys, BLANK)
            regions = replace(regions, pattern=regions.pattern & kept, keys=blanked).distinct()
            for axis in axes:
                regions = regions.split(axis, np.arange(self.shape[axis]), self.guard)
            parts.append(self.off_diagonal(regions).keys[:, axes])
        sizes = [self.shape[axis] for axis in axes]
        flat = np.sort(np.ravel_multi_index(tuple(np.concatenate(parts).T), sizes))
        # Many times as quick as `np.unique`, which hashes.
        return np.unravel_index(flat[np.diff(flat, prepend=-1) > 0], sizes)

    def covers(self, key: str) -> Bools:
        """By name of this key, whether some cell exists."""
        return np.isin(np.arange(len(self.axes[key])), self.combinations(key)[0])

    def by_row(self) -> Grid:
        """One cell for each row, with that row's own values."""
        index, own = Index(self.axes, dict(zip(self.axes, self.keys.T, strict=True))), np.arange(len(self.keys))
        values = {name: np.where(column.given, column.numbers, 0.0) for name, column in self.columns.items()}
        rows = {None: own} | {name: np.where(column.given, own, -1) for name, column in self.columns.items()}
        return self._grid(index, own.shape, self.readable, values, rows)

    def among(self, entities: Mapping[str, Entities], moved: Mapping[str, Ints]) -> "Keyed":
        """The table over fewer names. `moved` gives, by entity table, each name's new position or `UNKNOWN`."""
        keys = self.keys.copy()
        for axis, old in enumerate(self.axes.values()):
            if old.name in moved:
                keys[:, axis] = np.append(moved[old.name], [UNKNOWN, BLANK])[keys[:, axis]]
        return replace(self, axes={key: entities[old.name] for key, old in self.axes.items()}, keys=keys)

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The axes of each `from_` key and its `to_` key. A thing paired with itself is no combination."""
        names = list(self.axes) if len(self.keys) else []
        starts = [axis for axis, name in enumerate(names) if name.startswith("from_")]
        return [(axis, names.index(names[axis].replace("from_", "to_", 1))) for axis in starts]

    @cached_property
    def layers(self) -> dict[str | None, list[Regions]]:
        """By column, the rows that give it, least specific first; under None, all rows."""
        every = list(self.regions(self.readable))
        return {None: every} | {
            name: every if column.given.all() else list(self.regions(column.given))
            for name, column in self.columns.items()
        }

    def regions(self, chosen: Bools) -> Iterator[Regions]:
        return Regions.of(self.shape, self.keys, chosen & self.readable)

    @cached_property
    def existing(self) -> list[Regions]:
        """Regions that together hold the cells that exist."""
        needed = [self.columns[spec.name].given for spec in self.spec.values if spec.required] or [self.readable]
        complete = np.logical_and.reduce(needed)
        parts = list(self.regions(needed[0] & ~complete))
        for giving in needed[1:]:
            others = [each.distinct() for each in self.regions(giving)]
            parts = [part.overlaps(other, self.guard).distinct() for part in parts for other in others]
        return [kept for part in (*self.regions(complete), *parts) if len(kept := self.off_diagonal(part))]

    def off_diagonal(self, regions: Regions) -> Regions:
        """Without those that only pair a thing with itself."""
        for one, other in self.pairs:
            first, second = regions.keys[:, one], regions.keys[:, other]
            regions = regions[((first != second) | (first == BLANK)) & (self.shape[one] > 1)]
        return regions

    def guard(self, count: int) -> None:
        """Refuse to store so many cells."""
        if count > (most := self.limits.max_cells):
            what = "Cells once blank keys are expanded"
            raise InvalidInputError([over_limit(what, count, "max_cells", most, table=self.spec.name)])

    def _limit_combinations(self, count: int) -> None:
        if count > (most := self.limits.max_combinations):
            what = "Combinations of keys to be stored"
            raise InvalidInputError([over_limit(what, count, "max_combinations", most, table=self.spec.name)])

    def _adding_up(self) -> Grid:
        """A table of options: each row adds one choice to the cells that it covers."""
        ((name, column),) = self.columns.items()
        choices = np.unique(column.numbers[np.isfinite(column.numbers)])
        self._limit_combinations(len(choices) * math.prod(self.shape))
        rows = np.full((*self.shape, len(choices)), -1)
        for row in np.flatnonzero(self.readable & np.isfinite(column.numbers)):
            cells = tuple(slice(None) if position == BLANK else position for position in self.keys[row])
            rows[(*cells, np.searchsorted(choices, column.numbers[row]))] = row
        values = {name: np.where(rows >= 0, choices, 0.0)}
        return self._grid(Index.dense(self.axes), rows.shape, rows >= 0, values, {None: rows, name: rows})

    def _grid(
        self,
        index: Index,
        shape: tuple[int, ...],
        exists: Bools,
        values: dict[str, Floats],
        rows: Mapping[str | None, Ints],
    ) -> Grid:
        return Grid(
            self.spec.name,
            np.broadcast_to(exists, shape),
            {column: np.broadcast_to(numbers, shape) for column, numbers in values.items()},
            {column: np.broadcast_to(numbers, shape) for column, numbers in rows.items()},
            index,
            tuple(self.axes),
        )
