"""Equipment as one choice among whole plant designs, each with one row for its time."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.model.equipment import PlantSide
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model

_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Listed:
    data: BatchData
    designs: Designs
    builds: Variables
    runs: Variables
    """By design and product, what is made under it."""

    @property
    def units(self) -> Expression:
        return self._installed(self.designs.units, self.data.units.exists)

    @property
    def tanks(self) -> Expression:
        return self._installed(self.designs.tanks, self.data.tanks.exists)

    @property
    def cost(self) -> Expression:
        return (self.builds * self.designs.cost).sum()

    @property
    def hours(self) -> Expression:
        return (self.runs * self.designs.hours).group(0, self.designs.plant, len(self.data.plants))

    @property
    def sizes(self) -> Ints:
        return self.builds.columns

    def read(self, values: Floats) -> Designs:
        return self.designs[self.builds.chosen(values)]

    def assign(self, values: Floats, designs: Designs, made: Floats) -> None:
        """A design that is not listed becomes the cheapest with time for what it makes, or else is left open."""
        mine = self.designs
        fits = (mine.hours * made[mine.plant]).sum(axis=1) <= self.data.limits.horizon[mine.plant] * (1 + _ROUNDING)
        chosen = np.zeros(len(mine))
        for plant, units, tanks in zip(designs.plant, designs.units, designs.tanks, strict=True):
            own = mine.plant == plant
            same = own & fits & ((mine.units == units) & (mine.tanks == tanks)).all(axis=1)
            if (suitable := same if same.any() else own & fits).any():
                chosen[np.where(suitable, mine.cost, np.inf).argmin()] = 1.0
            else:
                chosen[own] = np.nan
        self.builds.assign(values, chosen)

    def _installed(self, option: Ints, exists: Bools) -> Expression:
        _, stages, options = exists.shape
        cells = (self.designs.plant[:, None] * stages + np.arange(stages)) * options + option
        return self.builds[:, None].broadcast_to(option.shape).collect(cells, exists.shape) * exists


def equip_from_list(model: Model, data: BatchData, side: PlantSide, designs: Designs, plants: Bools) -> Listed:
    """Each of `plants` that opens builds one of its `designs`."""
    most = designs.most_made(data)
    builds = model.binary("builds", (len(designs),))
    listed = Listed(data, designs, builds, model.continuous("runs", most > 0, unit=data.quantity_unit))
    build_one_design(model, listed, side, plants)
    limit_design_output(model, data, listed, most)
    return listed


def build_one_design(model: Model, listed: Listed, side: PlantSide, plants: Bools) -> None:
    """Σ_design builds = opens, and Σ_design runs = makes."""
    owner = listed.designs.plant
    model.require("build_one_design", listed.builds.group(0, owner, len(plants)).equals(side.opens), where=plants)
    model.require("run_designs", listed.runs.group(0, owner, len(plants)).equals(side.makes), where=plants[:, None])


def limit_design_output(model: Model, data: BatchData, listed: Listed, most: Floats) -> None:
    """Σ_product hours × runs ≤ horizon × builds, and runs ≤ most × builds where the first row does not imply it."""
    hours, horizon = listed.designs.hours, data.limits.horizon[listed.designs.plant]
    busy = (listed.runs * hours).sum(1)
    model.require("limit_design_hours", busy <= listed.builds * horizon, where=(most * hours).sum(axis=1) > horizon)
    implied = (most * hours >= horizon[:, None]) & ((most * hours).sum(axis=1) > horizon)[:, None]
    model.require("limit_design_output", listed.runs <= listed.builds[:, None] * most, where=(most > 0) & ~implied)
