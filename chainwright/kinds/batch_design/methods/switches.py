"""The yes-or-no decisions that a node of a tree has settled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData

Which = Ints | Bools | int
"""A mask, or flat positions."""


@dataclass(frozen=True, eq=False)
class Switches:
    must: Bools
    may: Bools

    @classmethod
    def pinned(cls, data: BatchData, key: str, possible: Bools) -> Self:
        named, pins = data.pins.refers(key), np.array(data.pins.text("pin"), dtype=str)
        forced, forbidden = (np.isin(np.arange(len(possible)), named[pins == pin]) for pin in ("force", "forbid"))
        return cls(forced, possible & ~forbidden)

    @property
    def contradictory(self) -> bool:
        return bool((self.must & ~self.may).any())

    def turned(self, which: Which, *, on: bool) -> Self:
        chosen = np.zeros(self.may.shape, dtype=bool)
        chosen.reshape(-1)[np.ravel(which)] = True
        return replace(self, must=self.must | chosen) if on else replace(self, may=self.may & ~chosen)

    def within(self, profit: Floats, room: float) -> Self:
        """With the free ones settled whose other position would lose more than `room`."""
        free = self.may & ~self.must
        return self.turned(free & (profit > room), on=True).turned(free & (profit < -room), on=False)

    def best(self, profit: Floats) -> Floats:
        """The most that each can earn, where switching it on earns `profit`."""
        return np.where(self.must, profit, np.where(self.may, np.maximum(profit, 0.0), 0.0))
