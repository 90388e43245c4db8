"""Equipment chosen stage by stage: the paper's three choices for each stage, or one choice among their combinations."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, ratio
from chainwright.kinds.batch_design.model.batches import Batches, add_batches, stage_hours
from chainwright.kinds.batch_design.model.equipment import PlantSide
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Stagewise:
    data: BatchData
    batches: Batches
    choices: tuple[Variables, ...]
    """Binaries by plant, stage and alternative. A unit option is one alternative of each, the last running fastest."""
    units: Expression

    @property
    def tanks(self) -> Expression:
        return self.batches.has_tank

    @property
    def cost(self) -> Expression:
        return (self.units * self.data.units.cost).sum() + (self.tanks * self.data.tanks.cost).sum()

    @property
    def hours(self) -> Expression:
        return self.batches.hours

    @property
    def sizes(self) -> Ints:
        return np.append(self.choices[0].columns, self.batches.has_tank.columns)

    def read(self, values: Floats) -> Designs:
        plants = np.flatnonzero(self.choices[0].chosen(values).any(axis=(1, 2)))
        picks = [choice.at(values)[plants].argmax(axis=2) for choice in self.choices]
        units = np.asarray(np.ravel_multi_index(picks, self._counts), dtype=np.int64)
        return Designs.of(self.data, plants, units, self.batches.has_tank.chosen(values)[plants].argmax(axis=2))

    def assign(self, values: Floats, designs: Designs, made: Floats) -> None:
        picks = (*np.unravel_index(designs.units, self._counts), designs.tanks)
        for choice, pick in zip((*self.choices, self.batches.has_tank), picks, strict=True):
            chosen = np.zeros(choice.shape)
            chosen[designs.plant] = pick[..., None] == np.arange(choice.shape[2])
            choice.assign(values, chosen)

    @property
    def _counts(self) -> list[int]:
        return [choice.shape[2] for choice in self.choices]


def equip_by_stage(model: Model, data: BatchData, side: PlantSide, plants: Bools) -> Stagewise:
    """An exact model whose size grows only with the number of options, for plants with too many designs to list."""
    equips = model.binary("equips", data.units.exists & plants[:, None, None])
    model.require("equip_each_stage", equips.sum(2).equals(side.opens[:, None]), data.equipped & plants[:, None])
    out_of_phase = equips.group(2, data.units.out_of_phase - 1, data.option_counts[2])
    batches = add_batches(model, data, side, plants, out_of_phase)
    load_units(model, data, batches, equips)
    limit_phase_hours(model, data, batches, out_of_phase)
    return Stagewise(data, batches, (equips,), equips)


def load_units(model: Model, data: BatchData, batches: Batches, equips: Variables) -> None:
    """batches ≥ size_factor × loads / volume, where `loads` is `makes` under the option chosen.

    Each option must also have time for its own load, which is what makes the relaxation pay for equipment.
    """
    units, horizon = data.units, data.limits.horizon[:, None, None]
    options = data.makes[:, :, None, None] & (equips.index >= 0)[:, None]
    loads = model.continuous("loads", options, unit=data.quantity_unit[:, None, None])
    asked = loads * ratio(data.size_factor[..., None], (units.size * units.in_phase)[:, None])
    busy = (asked * (data.time[..., None] / units.out_of_phase)).sum(1)
    model.require("load_chosen_units", loads <= equips[:, None] * data.most_made[..., None, None], where=options)
    model.require("load_each_stage", loads.sum(3).equals(batches.makes[..., None]), where=options.any(axis=3))
    model.require("fill_units", batches.counts >= asked.group(3, units.out_of_phase - 1, data.option_counts[2]))
    model.require("limit_unit_hours", busy <= equips * horizon, where=np.isfinite(horizon))


def limit_phase_hours(model: Model, data: BatchData, batches: Batches, out_of_phase: Expression) -> None:
    """Σ_product time × batches / number out of phase ≤ horizon × whether that number is chosen."""
    horizon = data.limits.horizon[:, None, None]
    busy = stage_hours(data, batches).sum(1)
    model.require("limit_phase_hours", busy <= out_of_phase * horizon, where=np.isfinite(horizon))
