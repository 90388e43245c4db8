"""All the tables of a scenario."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chainwright.arrays import Bools
from chainwright.tables.indexed import Entities, Grid, Records
from chainwright.tables.keyed import Keyed
from chainwright.tables.regions import UNKNOWN


class _Grids(Mapping[str, Grid]):
    def __init__(self, keyed: Mapping[str, Keyed]) -> None:
        self._keyed = keyed

    def __getitem__(self, name: str) -> Grid:
        return self._keyed[name].grid

    def __iter__(self) -> Iterator[str]:
        return iter(self._keyed)

    def __len__(self) -> int:
        return len(self._keyed)


@dataclass(frozen=True, eq=False)
class Tables:
    """A scenario that has passed the rules common to all kinds."""

    settings: Mapping[str, Any]
    entities: Mapping[str, Entities]
    keyed: Mapping[str, Keyed]
    records: Mapping[str, Records]
    used: frozenset[str]
    """What the scenario says beyond the defaults: "table.column", "table" where it has rows, and settings by name."""
    rows: int
    cells: int

    @property
    def grids(self) -> Mapping[str, Grid]:
        """Each keyed table at every combination, made when it is asked for."""
        return _Grids(self.keyed)

    def only(self, **kept: Bools) -> "Tables":
        """Without some names, and all that keyed tables say about them. The masks are by entity table.

        A name that a record or an entity refers to stays. Rows keep their numbers.
        """
        masks = {name: mask.copy() for name, mask in kept.items()}
        for table in (*self.entities.values(), *self.records.values()):
            for target, positions in table.references():
                if target in masks:
                    masks[target][positions[positions >= 0]] = True
        moved = {name: np.where(mask, np.cumsum(mask) - 1, UNKNOWN) for name, mask in masks.items() if not mask.all()}
        if not moved:
            return self
        entities = {name: table.among(moved) for name, table in self.entities.items()}
        keyed = {name: table.among(entities, moved) for name, table in self.keyed.items()}
        records = {name: table.among(moved) for name, table in self.records.items()}
        return replace(self, entities=entities, keyed=keyed, records=records)
