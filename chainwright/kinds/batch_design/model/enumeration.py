"""Label setting with dominance: lists a plant's designs stage by stage, dropping the beginnings that others beat."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, ratio
from chainwright.kinds.batch_design.model.dominance import undominated


@dataclass(frozen=True)
class EnumerationParameters:
    most_cells: int = 4_000_000
    """Beginnings × options × products that one step may hold. More lists more plants, and takes more memory."""
    beginnings_per_design: int = 4
    """A list is given up once its beginnings are this many times as many as the designs that it may have."""
    hopeless: int = 500
    """Once a plant with this many combinations for each place in its list has not fitted, none as large is tried."""


PARAMETERS = EnumerationParameters()


@dataclass(frozen=True, eq=False)
class Step:
    """The options for one stage's units, or for the tank after it. Arrays are by option and product."""

    stage: int
    is_tank: bool
    option: Ints
    cost: Floats
    batches: Floats
    """Asked for one unit of product."""
    cycle: Floats
    """Hours between two batches."""
    passed: Floats
    """The share of a batch count that reaches the other side."""


@dataclass(frozen=True, eq=False)
class Beginnings:
    """Designs up to some step, and all that later steps need to know of them.

    A product's hours are the largest product of one step's `cycle`, any step's `batches`, and what is `passed` between
    the two. So the future sees a beginning only through three numbers for each product.
    """

    chosen: Ints
    cost: Floats
    hours: Floats
    batches: Floats
    cycle: Floats

    @classmethod
    def empty(cls, products: int) -> Self:
        nothing = np.zeros((1, products))
        return cls(np.empty((1, 0), dtype=np.int64), np.zeros(1), nothing, nothing, nothing)

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def extended(self, step: Step) -> Self:
        """Each beginning with each of the step's options."""
        count, products = len(self) * len(step.option), self.hours.shape[1]
        batches, cycle = self.batches[:, None], self.cycle[:, None]
        hours = np.maximum(np.maximum(batches, step.batches) * step.cycle, cycle * step.batches)
        return type(self)(
            np.column_stack([np.repeat(self.chosen, len(step.option), axis=0), np.tile(step.option, len(self))]),
            np.add.outer(self.cost, step.cost).ravel(),
            np.maximum(self.hours[:, None], hours).reshape(count, products),
            np.maximum(batches * step.passed, step.batches).reshape(count, products),
            np.maximum(cycle * step.passed, step.cycle).reshape(count, products),
        )

    def needs(self, later: list[Step]) -> Floats:
        """What dominance compares, with each number raised as far as no later choice can tell the difference."""
        if not later:
            return self.hours
        most_batches = np.max([step.batches.max(axis=0) for step in later], axis=0)
        most_cycle = np.max([step.cycle.max(axis=0) for step in later], axis=0)
        hours = self.hours
        least_batches, least_cycle = later[0].batches.min(axis=0), later[0].cycle.min(axis=0)
        hours = np.maximum(hours, np.maximum(self.batches * least_cycle, self.cycle * least_batches))
        ahead = np.maximum(self.batches * most_cycle, hours), np.maximum(self.cycle * most_batches, hours)
        return np.hstack([hours, *ahead])


def steps_of(data: BatchData, plant: int) -> list[Step]:
    """A plant's choices in order, over the products that it makes, without the options that another beats."""
    made, units, tanks = data.makes[plant], data.units, data.tanks
    steps = []
    for stage in np.flatnonzero(data.equipped[plant]).tolist():
        option = np.flatnonzero(units.exists[plant, stage])
        volume = units.size[plant, stage, option] * units.in_phase[option]
        batches = data.size_factor[plant, made, stage] / volume[:, None]
        cycle = data.time[plant, made, stage] / units.out_of_phase[option, None]
        cost = units.cost[plant, stage, option]
        kept = undominated(cost, np.hstack([batches, cycle]))
        steps.append(Step(stage, False, option[kept], cost[kept], batches[kept], cycle[kept], np.ones((1, 1))))
        if data.tank_places[plant, stage] and data.max_batch_ratio > 1:
            option = np.arange(tanks.exists[plant, stage].sum() + 1)
            batches = ratio(2 * data.tank_size_factor[plant, made, stage], tanks.size[plant, stage, option, None])
            passed = np.where(option > 0, 1 / data.max_batch_ratio, 1.0)[:, None]
            steps.append(Step(stage, True, option, tanks.cost[plant, stage, option], batches, 0 * batches, passed))
    return steps


def finished(data: BatchData, plant: int, steps: list[Step], whole: Beginnings) -> Designs:
    units, tanks = np.zeros((2, len(whole), len(data.stages)), dtype=np.int64)
    for step, chosen in zip(steps, whole.chosen.T, strict=True):
        (tanks if step.is_tank else units)[:, step.stage] = chosen
    hours = np.zeros((len(whole), len(data.products)))
    hours[:, data.makes[plant]] = whole.hours
    return Designs(np.full(len(whole), plant), units, tanks, whole.cost, hours)


def list_designs(data: BatchData, most: int, over: Callable[[], bool] = lambda: False) -> tuple[Designs, Bools]:
    """Every design that an optimal plan may need, and the plants for which that is so.

    A plant is left out whole if it has more than `most` designs, is likely to, or once `over` holds.
    """
    known: dict[bytes, Beginnings | None] = {}
    lists, listed = [], np.zeros(len(data.plants), dtype=bool)
    too_large = math.inf
    for plant in np.flatnonzero(data.buildable).tolist():
        if over():
            break
        steps = steps_of(data, plant)
        if (size := math.prod(len(step.option) for step in steps)) >= too_large:
            continue
        parts = [part for step in steps for part in (step.option, step.cost, step.batches, step.cycle, step.passed)]
        signature = b"".join(repr(part.shape).encode() + part.tobytes() for part in parts)
        if signature not in known:
            known[signature] = undominated_designs(steps, most)
        if (whole := known[signature]) is None:
            too_large = size if size > PARAMETERS.hopeless * most else too_large
        else:
            designs = finished(data, plant, steps, whole)
            # Nothing dearer is needed than the first design with time for all that the plant could ever make.
            ample = designs.hours @ data.most_made[plant] <= data.limits.horizon[plant]
            lists.append(designs[np.cumsum(ample) - ample == 0])
            listed[plant] = True
    return Designs.joined(data, lists), listed


def undominated_designs(steps: list[Step], most: int) -> Beginnings | None:
    """Cheapest first; None if there are more than `most`, or too many beginnings on the way."""
    products = steps[0].batches.shape[1]
    beginnings = Beginnings.empty(products)
    for position, step in enumerate(steps):
        later = steps[position + 1 :]
        beginnings = beginnings.extended(step)
        room = most
        if later:
            affordable = PARAMETERS.most_cells // (len(later[0].option) * max(products, 1))
            room = min(affordable, PARAMETERS.beginnings_per_design * most)
        kept = undominated(beginnings.cost, beginnings.needs(later), room)
        if len(kept) > room:
            return None
        beginnings = beginnings[kept]
    return beginnings
