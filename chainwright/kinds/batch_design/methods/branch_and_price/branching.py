"""Pseudocost branching: ways to split a region whose relaxation is fractional, and how well each has worked."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, ratio
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import TREE
from chainwright.kinds.batch_design.methods.branch_and_price.region import Count, Region

_FRACTIONAL = 1e-6


def fractional(levels: Floats) -> Bools:
    return np.asarray(np.abs(levels - np.round(levels)) > _FRACTIONAL)


def score(down: Any, up: Any) -> Any:
    """A split is good if the bound falls on both its sides."""
    return (down + TREE.lopsided * up) * (up + TREE.lopsided * down)


@dataclass(frozen=True)
class Split:
    key: int
    level: float
    """The relaxation's value of the number that the split makes whole."""
    promise: float


class Brancher:
    """Splits on how many plants have a trait, on whether one plant has it, on a warehouse, or on a minimum.

    A split's key is its position in that order. Splits are ranked by the fall of the bound that they have caused so
    far or, until they are tried, that their family has: the same trait at other plants, or the other warehouses.
    """

    def __init__(self, master: Master, catalogue: Designs) -> None:
        data = master.data
        self._master, self._catalogue, self._traits = master, catalogue, _traits_of(data, catalogue)
        traits = np.arange(len(self._traits))
        families = [
            traits,
            np.tile(len(traits) + traits, len(data.plants)),
            np.full(len(data.warehouses), 2 * len(traits)),
            np.full(data.makes.size, 2 * len(traits) + 1),
        ]
        self._family, self._ends = np.concatenate(families), np.cumsum([len(family) for family in families]).tolist()
        self._falls, self._tries = np.zeros((2, len(self._family))), np.zeros(len(self._family))

    def ranked(self, relaxed: Relaxed) -> list[Split]:
        """The fractional splits, most promising first."""
        levels = self._levels(relaxed)
        keys = np.flatnonzero(fractional(levels))
        family, tries, rates = self._family[keys], self._tries, []
        for falls in self._falls:
            overall = falls.sum() / tries.sum() if tries.any() else 1.0
            usual = np.bincount(self._family, falls) + TREE.trust_in_all * overall
            usual /= np.bincount(self._family, tries) + TREE.trust_in_all
            rates.append((falls[keys] + TREE.trust_in_family * usual[family]) / (tries[keys] + TREE.trust_in_family))
        promise = score(rates[0] * (levels[keys] % 1), rates[1] * (-levels[keys] % 1))
        return [Split(int(keys[at]), levels[keys[at]], promise[at]) for at in np.argsort(-promise, kind="stable")]

    def is_known(self, split: Split) -> bool:
        return bool(self._tries[split.key])

    def learn(self, split: Split, falls: list[float]) -> None:
        self._falls[:, split.key] += falls / np.maximum([split.level % 1, -split.level % 1], TREE.least_move)
        self._tries[split.key] += 1

    def sides(self, region: Region, split: Split) -> tuple[Region, Region]:
        """The region with the split's number rounded down, and rounded up."""
        key, (counts, plants, warehouses, _) = split.key, self._ends
        if key < counts:
            members, below = self._traits[key], math.floor(split.level)
            fewer = region.counting(Count(members, below, is_least=False)) if below else region.without(members)
            return fewer, region.counting(Count(members, below + 1, is_least=True))
        if key < plants:
            plant, trait = divmod(key - counts, counts)
            own, members = self._catalogue.plant == plant, self._traits[trait]
            lacking = region.without(own & members) if trait else region.closing(plant)
            return lacking, region.without(own & ~members).opening(plant)
        if key < warehouses:
            return region.stocking(key - plants, on=False), region.stocking(key - plants, on=True)
        return region.making(key - warehouses, on=False), region.making(key - warehouses, on=True)

    def _levels(self, relaxed: Relaxed) -> Floats:
        master, designs = self._master, relaxed.designs
        by_plant = np.zeros((len(master.data.plants), len(self._traits)))
        np.add.at(by_plant, self._catalogue.plant[designs], (self._traits[:, designs] * relaxed.weights).T)
        warehouses = master.network.opens_warehouse.at(relaxed.values)
        return np.concatenate(
            [by_plant.sum(axis=0), by_plant.ravel(), warehouses, minimums_met(master, relaxed).ravel()]
        )


def minimums_met(master: Master, relaxed: Relaxed) -> Floats:
    """By plant and product, the share of its minimum that is made."""
    share = ratio(master.network.makes.at(relaxed.values), master.data.limits.least_made)
    return np.where(relaxed.region.products.must, 1.0, np.minimum(share, 1.0))


def _traits_of(data: BatchData, designs: Designs) -> Bools:
    """By trait and design, such as "has a tank after stage 2". Trait 0 holds for every design."""
    at, units = (designs.plant[:, None], np.arange(len(data.stages))), data.units
    volume = units.size[*at, designs.units] * units.in_phase[designs.units]
    measures = np.hstack([volume, units.out_of_phase[designs.units], data.tanks.size[*at, designs.tanks]])
    traits = [np.ones(len(designs), dtype=bool)]
    for measure in measures.T:
        levels = np.unique(measure)[1:]
        traits += [measure >= level for level in levels[:: 1 + len(levels) // TREE.most_levels]]
    return np.array(traits)
