"""Rows as regions of a table: a row gives some keys, and covers every name of the others.

Regions that give the same keys are matched by sorting, as in a database's merge join, so no work grows with the
combinations that a blank key stands for.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.arrays import Bools, Ints

BLANK = -1
UNKNOWN = -2
Pattern = frozenset[int]
Guard = Callable[[int], None]
"""Told how many regions are about to be stored, and raises if that is too many."""


def codes(positions: Sequence[Ints], shape: Sequence[int], pattern: Pattern) -> Ints:
    """One number for each combination of the pattern's keys."""
    code = np.zeros((), dtype=np.int64)
    for axis in sorted(pattern):
        code = code * shape[axis] + positions[axis]
    return code


def find(known: Ints, sought: Ints) -> Ints:
    """The place of each sought code among the `known`, which rise, or -1."""
    place = np.searchsorted(known, sought)
    return np.where(np.append(known, -1)[place] == sought, place, -1)


@dataclass(frozen=True, eq=False)
class Regions:
    """Regions that all give the keys of one pattern."""

    shape: tuple[int, ...]
    pattern: Pattern
    keys: Ints
    """[region, axis], with `BLANK` outside the pattern."""
    rows: Ints
    """[region, source]: the rows whose overlap each is."""

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, which: Ints | Bools) -> "Regions":
        return Regions(self.shape, self.pattern, self.keys[which], self.rows[which])

    @staticmethod
    def of(shape: tuple[int, ...], keys: Ints, chosen: Bools) -> Iterator["Regions"]:
        """The chosen rows by the keys that they give, least specific first."""
        given = (keys >= 0) @ (1 << np.arange(len(shape)))
        for code in sorted(np.unique(given[chosen]).tolist(), key=int.bit_count):
            rows = np.flatnonzero(chosen & (given == code))
            pattern = frozenset(axis for axis in range(len(shape)) if code >> axis & 1)
            yield Regions(shape, pattern, keys[rows], rows[:, None])

    @staticmethod
    def everywhere(shape: tuple[int, ...]) -> "Regions":
        """The whole table, as the row -1."""
        return Regions(shape, frozenset(), np.full((1, len(shape)), BLANK), np.full((1, 1), -1))

    def distinct(self) -> "Regions":
        """The first of each that is given more than once."""
        return self[self._sorted[1]]

    def row_at(self, positions: Sequence[Ints]) -> Ints:
        """The first row that covers each cell, or -1. The result varies only with the pattern's positions."""
        (known, firsts), sought = self._sorted, codes(positions, self.shape, self.pattern)
        box = math.prod(self.shape[axis] for axis in self.pattern)
        if box > sought.size:
            return np.asarray(np.append(self.rows[firsts, 0], -1)[find(known, sought)])
        rows = np.full(box, -1)
        rows[known] = self.rows[firsts, 0]
        return np.asarray(rows[sought])

    def meets(self, other: "Regions") -> Bools:
        """By region, whether it overlaps any of the others."""
        common = self.pattern & other.pattern
        return np.isin(self._codes(common), other._codes(common))

    def overlaps(self, other: "Regions", guard: Guard) -> "Regions":
        """What each region has in common with each of the others."""
        common = self.pattern & other.pattern
        ours, theirs = self._codes(common), other._codes(common)
        order = np.argsort(theirs, kind="stable")
        starts, ends = (np.searchsorted(theirs[order], ours, side) for side in ("left", "right"))
        counts = ends - starts
        guard(int(counts.sum()))
        left = np.repeat(np.arange(len(self)), counts)
        right = order[np.arange(len(left)) + (starts - np.cumsum(counts) + counts)[left]]
        keys, rows = np.maximum(self.keys[left], other.keys[right]), np.hstack([self.rows[left], other.rows[right]])
        return Regions(self.shape, self.pattern | other.pattern, keys, rows)

    def split(self, axis: int, positions: Ints, guard: Guard) -> "Regions":
        """With one region for each of these positions in place of a blank key."""
        if axis in self.pattern:
            return self
        guard(len(self) * len(positions))
        keys = np.repeat(self.keys, len(positions), axis=0)
        keys[:, axis] = np.tile(positions, len(self))
        return Regions(self.shape, self.pattern | {axis}, keys, np.repeat(self.rows, len(positions), axis=0))

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        return np.unique(self._codes(self.pattern), return_index=True)

    def _codes(self, pattern: Pattern) -> Ints:
        return np.broadcast_to(codes(list(self.keys.T), self.shape, pattern), len(self))
