"""Batch counts, tanks and hours as rows of a model: the part of (FP) that the stagewise model shares."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, typical
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import ratio
from chainwright.kinds.batch_design.model.equipment import PlantSide
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model

# A usual batch count, as a share of the highest. It only scales the model.
_USUAL_SHARE = 1 / 16


@dataclass(frozen=True, eq=False)
class Batches:
    plants: Bools
    """The plants that these rows describe."""
    makes: Expression
    """By plant and product, for those plants alone."""
    counts: Variables
    """By plant, product, stage and number out of phase; zero for all numbers but the one chosen."""
    most: Floats
    """By plant, product and stage, a count that no plan needs to pass."""
    unit: Floats
    hours: Variables
    """By plant and product."""
    has_tank: Variables
    """By plant, stage and tank option."""


def add_batches(model: Model, data: BatchData, side: PlantSide, plants: Bools, out_of_phase: Expression) -> Batches:
    """`out_of_phase` is 1 for the number chosen, by plant, stage and number."""
    made, numbers = data.makes & plants[:, None], np.arange(1, data.option_counts[2] + 1)
    # A stage that a plant lacks takes no time, and only hands the count on.
    allowed = numbers <= np.maximum(data.plant_stages["max_out_of_phase"], 1)[:, None, :, None]
    most = _most_batches(data)
    unit = np.where(most > 0, most * _USUAL_SHARE, 1.0)
    counts = model.continuous("batches", made[:, :, None, None] & allowed, unit=unit[..., None])
    hours = model.continuous("hours", made, unit=typical(unit * data.time))
    has_tank = model.binary("has_tank", data.tanks.exists & plants[:, None, None])
    batches = Batches(plants, side.makes * made, counts, most, unit, hours, has_tank)
    fit_tanks(model, data, batches, side)
    limit_batch_ratio(model, data, batches)
    time_batches(model, data, batches, out_of_phase)
    return batches


def _most_batches(data: BatchData) -> Floats:
    """A plan has the fewest batches that its equipment allows, so no rule may ask for more."""
    smallest_unit, smallest_tank = data.units.size[:, None, :, 0], data.tanks.size[:, None, :, :2].max(axis=3)
    asked = np.maximum(ratio(data.size_factor, smallest_unit), ratio(2 * data.tank_size_factor, smallest_tank))
    most = asked.max(axis=2, keepdims=True, initial=0.0) * data.most_made[..., None]
    time_for = data.limits.horizon[:, None, None] * np.maximum(data.plant_stages["max_out_of_phase"], 1)[:, None, :]
    return np.asarray(np.where(data.time > 0, np.minimum(most, ratio(time_for, data.time)), most))


def fit_tanks(model: Model, data: BatchData, batches: Batches, side: PlantSide) -> None:
    """At most one tank in each place (A.19), and on both its sides batches ≥ 2 × tank_size_factor × makes / size.

    `through` is `makes` under the option chosen, option 0 being no tank (A.20 to A.23).
    """
    places = data.tank_places & batches.plants[:, None]
    none = np.arange(data.tanks.size.shape[2]) == 0
    passing = data.makes[:, :, None] & places[:, None, :]
    options = passing[..., None] & (data.tanks.exists | none)[:, None]
    through = model.continuous("through_tank", options, unit=data.quantity_unit[:, None, None])
    chosen = batches.has_tank + (side.opens[:, None] - batches.has_tank.sum(2))[..., None] * none
    asked = (through * ratio(2 * data.tank_size_factor[..., None], data.tanks.size[:, None])).sum(3)
    counts = batches.counts.sum(3)
    model.require("choose_one_tank", batches.has_tank.sum(2) <= side.opens[:, None], where=places)
    model.require("pass_chosen_tank", through <= chosen[:, None] * data.most_made[..., None, None], where=options)
    model.require("pass_one_tank", through.sum(3).equals(batches.makes[..., None]), where=passing)
    model.require("fill_tank", counts >= asked, where=passing)
    model.require("drain_tank", counts.shift(2, -1) >= asked, where=passing)


def limit_batch_ratio(model: Model, data: BatchData, batches: Batches) -> None:
    """batches − (1 − 1/ratio) × buffered ≤ the next stage's batches ≤ batches + (ratio − 1) × buffered (A.24).

    `buffered` is at most `batches`, and zero without a tank (A.25, A.26).
    """
    passing = (batches.hours.index >= 0)[:, :, None] & data.tank_places[:, None, :]
    buffered = model.continuous("buffered", passing, unit=batches.unit)
    counts = batches.counts.sum(3)
    growth, inner = counts.shift(2, -1) - counts, np.arange(len(data.stages)) < len(data.stages) - 1
    model.require("buffer_in_tank", buffered <= batches.has_tank.sum(2)[:, None] * batches.most, where=passing)
    model.require("buffer_own_batches", buffered <= counts, where=passing)
    model.require("split_batches", growth <= buffered * (data.max_batch_ratio - 1), where=inner)
    model.require("merge_batches", growth >= buffered * (1 / data.max_batch_ratio - 1), where=inner)


def time_batches(model: Model, data: BatchData, batches: Batches, out_of_phase: Expression) -> None:
    """hours ≥ time × batches / number out of phase (A.30 to A.32)."""
    used = (batches.counts.index >= 0) & data.equipped[:, None, :, None]
    model.require("count_chosen_phase", batches.counts <= out_of_phase[:, None] * batches.most[..., None], where=used)
    model.require("time_stages", batches.hours[..., None] >= stage_hours(data, batches).sum(3), where=data.time > 0)


def stage_hours(data: BatchData, batches: Batches) -> Expression:
    """By plant, product, stage and number out of phase."""
    return batches.counts * (data.time[..., None] / np.arange(1, data.option_counts[2] + 1))
