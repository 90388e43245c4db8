"""From arrays to a plan's tables, and from a plan back to its decisions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design import plan as tables
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, least_batches, ratio
from chainwright.kinds.plan_rows import denoise, plan_rows
from chainwright.tables import Entities


def write_plan(
    data: BatchData,
    designs: Designs,
    warehouses: Bools,
    *,
    bought: Floats,
    made: Floats,
    shipped: Floats,
    delivered: Floats,
) -> tables.BatchDesignPlan:
    """`designs` has one design for each open plant. Batches are as few as the equipment allows."""
    bought, shipped, delivered, made = map(denoise, (bought, shipped, delivered, made))

    def by_plant(values: Any) -> Any:
        spread = np.zeros((len(data.plants), *values.shape[1:]), dtype=values.dtype)
        spread[designs.plant] = values
        return spread

    opened, units, tanks = (by_plant(each) for each in (designs.plant >= 0, designs.units, designs.tanks))
    at = np.indices(data.equipped.shape, sparse=True)
    hours = by_plant(designs.hours) * made
    batches = by_plant(least_batches(data, designs.plant, designs.units, designs.tanks)) * made[..., None]
    return tables.BatchDesignPlan(
        plants=plan_rows(
            tables.BatchPlant,
            {"plant": data.plants},
            opened,
            hours=denoise(hours.sum(axis=1)),
            utilisation=denoise(ratio(hours.sum(axis=1), data.plants["horizon"])),
        ),
        warehouses=plan_rows(
            tables.BatchWarehouse,
            {"warehouse": data.warehouses},
            warehouses,
            throughput=denoise(shipped.sum(axis=(0, 2))),
        ),
        stages=plan_rows(
            tables.BatchPlantStage,
            data.plant_stages.axes,
            data.equipped & opened[:, None],
            unit_size=data.units.size[*at, units],
            in_phase=data.units.in_phase[units],
            out_of_phase=data.units.out_of_phase[units],
            cost=data.units.cost[*at, units],
        ),
        tanks=plan_rows(
            tables.BatchTank,
            data.plant_stages.axes,
            tanks > 0,
            size=data.tanks.size[*at, tanks],
            cost=data.tanks.cost[*at, tanks],
        ),
        production=plan_rows(
            tables.BatchProduction, data.production.axes, made != 0, quantity=made, hours=denoise(hours)
        ),
        batches=plan_rows(
            tables.BatchCount,
            data.operations.axes,
            (batches > 0) & data.equipped[:, None, :],
            batches=denoise(batches),
            batch_size=denoise(ratio(made[..., None], batches)),
        ),
        purchases=plan_rows(tables.BatchPurchase, data.supplier_lanes.axes, bought != 0, quantity=bought),
        shipments=plan_rows(tables.BatchShipment, data.plant_lanes.axes, shipped != 0, quantity=shipped),
        deliveries=plan_rows(tables.BatchDelivery, data.customer_lanes.index, delivered != 0, quantity=delivered),
    )


@dataclass(frozen=True, eq=False)
class Decisions:
    """What a plan decided, as far as this scenario knows it. Unknown equipment becomes the nearest on offer."""

    plants: Bools
    warehouses: Bools
    designs: Designs
    made: Floats
    plan: tables.BatchDesignPlan

    @classmethod
    def of(cls, data: BatchData, plan: tables.BatchDesignPlan) -> Self:
        plants = _named(data.plants, [row.plant for row in plan.plants]) & data.buildable
        units, tanks = np.zeros((2, *data.equipped.shape), dtype=np.int64)
        made = np.zeros(data.makes.shape)
        options = data.units
        for row, at in _cells(plan.stages, plant=data.plants, stage=data.stages):
            apart = np.abs(ratio(options.size[at], row.unit_size) - 1) + np.abs(options.in_phase - row.in_phase)
            apart += np.abs(options.out_of_phase - row.out_of_phase)
            units[at] = np.where(options.exists[at], apart, np.inf).argmin()
        for row, at in _cells(plan.tanks, plant=data.plants, stage=data.stages):
            tanks[at] = np.where(data.tanks.exists[at], np.abs(data.tanks.size[at] - row.size), np.inf).argmin()
        for row, at in _cells(plan.production, plant=data.plants, product=data.products):
            made[at] = row.quantity
        designs = Designs.of(data, np.flatnonzero(plants), units[plants], tanks[plants])
        warehouses = _named(data.warehouses, [row.warehouse for row in plan.warehouses])
        return cls(plants, warehouses, designs, made * data.makes * plants[:, None], plan)

    def used_lanes(self, data: BatchData) -> Bools:
        """By warehouse and order."""
        index = data.customer_lanes.index
        named = [cell for _, cell in _cells(self.plan.deliveries, **index.axes)]
        cells = index.locate(list(np.array(named, dtype=np.int64).reshape(-1, len(index.axes)).T))
        return np.isin(np.arange(data.can_deliver.size), cells).reshape(index.shape)


def _named(entities: Entities, names: Sequence[str]) -> Bools:
    return np.isin(np.arange(len(entities)), [entities.index.get(name, -1) for name in names])


def _cells(rows: Sequence[Any], **axes: Entities) -> list[tuple[Any, tuple[int, ...]]]:
    cells = [tuple(axis.index.get(getattr(row, key), -1) for key, axis in axes.items()) for row in rows]
    return [(row, cell) for row, cell in zip(rows, cells, strict=True) if min(cell) >= 0]
