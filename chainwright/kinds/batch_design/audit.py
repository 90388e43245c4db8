"""Checks a plan against its scenario by plain arithmetic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chainwright.algorithms.ledger import Verdict
from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.tables import Entities, Grid


def audit(data: BatchData, plan: BatchDesignPlan) -> Verdict:
    # A plan from outside may hold any numbers; what they overflow to breaks a rule.
    with np.errstate(all="ignore"):
        checker = _Checker(data, plan)
        checker.check_openings()
        checker.check_equipment()
        checker.check_production()
        checker.check_batches()
        checker.check_hours()
        checker.check_purchases()
        checker.check_distribution()
        return checker.verdict()


class _Checker(Auditor):
    def __init__(self, data: BatchData, plan: BatchDesignPlan) -> None:
        super().__init__()
        self.data, self.plan = data, plan
        self.open_plants = self._listed(plan.plants, {"plant": data.plants})
        self.open_warehouses = self._listed(plan.warehouses, {"warehouse": data.warehouses})
        self.made = self._amounts(plan.production, data.production, "quantity")
        self.unit_size, self.in_phase, self.out_of_phase = (
            self._amounts(plan.stages, data.plant_stages, column)
            for column in ("unit_size", "in_phase", "out_of_phase")
        )
        self.tank_size = self._amounts(plan.tanks, data.plant_stages, "size")
        self.batches = self._amounts(plan.batches, data.operations, "batches")

    def check_openings(self) -> None:
        data = self.data
        forced = np.array([pin == "force" for pin in data.pins.text("pin")], dtype=bool)
        for key, table, opened in (
            ("plant", data.plants, self.open_plants),
            ("warehouse", data.warehouses, self.open_warehouses),
        ):
            named = data.pins.refers(key)
            self.holds("pins", opened[named[named >= 0]] == forced[named >= 0])
            self.pay(f"{key}_installs", data.capital_charge_factor * table["install_cost"] * opened)

    def check_equipment(self) -> None:
        data, plan, stages = self.data, self.plan, self.data.plant_stages
        has_units, has_tank = self._listed(plan.stages, stages.axes), self._listed(plan.tanks, stages.axes)
        self.holds("every_stage_equipped", has_units == (stages.exists & self.open_plants[:, None]))
        self.holds("every_stage_equipped", has_units.any(axis=1) == self.open_plants)
        self.holds("unit_sizes", _on_offer(data.unit_sizes, self.unit_size)[has_units])
        for count, column in ((self.in_phase, "max_in_phase"), (self.out_of_phase, "max_out_of_phase")):
            self.holds("unit_counts", ((count >= 1) & (count <= stages[column]))[has_units])
        is_last = np.cumsum(has_units[:, ::-1], axis=1)[:, ::-1] == 1
        self.holds("tank_places", (has_units & ~is_last)[has_tank])
        self.holds("tank_sizes", _on_offer(data.tank_sizes, self.tank_size)[has_tank])

        units = (
            self.in_phase * self.out_of_phase * stages["cost_coefficient"] * self.unit_size ** stages["cost_exponent"]
        )
        tanks = has_tank * stages["tank_cost_coefficient"] * self.tank_size ** stages["tank_cost_exponent"]
        for item, rows, price in (("units", plan.stages, units), ("tanks", plan.tanks, tanks)):
            cost = data.capital_charge_factor * price
            self.equal("equipment_costs", self.gather(rows, stages.axes, "cost"), cost)
            self.pay(item, cost)

    def check_production(self) -> None:
        data, made = self.data, self.made
        operable = (data.operations.exists | ~data.plant_stages.exists[:, None, :]).all(axis=2)
        self.holds("production_allowed", (data.production.exists & operable & self.open_plants[:, None])[made > 0])
        self.at_most("production_minimum", data.production["minimum"] * (made > 0), made)
        self.at_most("production_maximum", made, data.production["maximum"])
        self.pay("production", made * data.production["unit_cost"])

    def check_batches(self) -> None:
        data, operations, batches = self.data, self.data.operations, self.batches
        made, has_stage = self.made[..., None], data.plant_stages.exists[:, None, :]
        held = self.gather(self.plan.batches, operations.axes, "batch_size") * batches
        self.equal("batch_sizes", held, made * (batches > 0))
        self.holds("batch_sizes", ((made > 0) & has_stage)[batches > 0])
        room = batches * (self.unit_size * self.in_phase)[:, None, :]
        self.at_most("batches_fit_units", made * operations["size_factor"] * has_stage, room)

        following, followed = np.zeros(batches.shape), np.zeros(has_stage.shape, dtype=bool)
        for stage in reversed(range(1, len(data.stages))):
            following[..., stage - 1] = np.where(has_stage[..., stage], batches[..., stage], following[..., stage])
            followed[..., stage - 1] = has_stage[..., stage] | followed[..., stage]
        fewer, more, tank = np.minimum(batches, following), np.maximum(batches, following), self.tank_size[:, None, :]
        given = operations.given("tank_size_factor")
        volume = made * np.where(given, operations["tank_size_factor"], operations["size_factor"])
        self.at_most("batches_fit_tanks", 2 * volume * (tank > 0), fewer * tank)
        allowed = fewer * np.where(tank > 0, data.max_batch_ratio, 1.0)
        self.at_most("batch_ratio", more * (has_stage & followed), allowed)

    def check_hours(self) -> None:
        data, plan, horizon = self.data, self.plan, self.data.plants["horizon"]
        at_stages = self.batches * data.operations["time"] / np.maximum(self.out_of_phase, 1)[:, None, :]
        hours = at_stages.max(axis=2, initial=0.0)
        used = hours.sum(axis=1)
        stated, share = (self.gather(plan.plants, {"plant": data.plants}, each) for each in ("hours", "utilisation"))
        self.equal("stated_hours", self.gather(plan.production, data.production.axes, "hours"), hours)
        self.equal("stated_hours", stated, used)
        self.equal("stated_hours", share, np.where(horizon > 0, used / horizon, 0.0))
        self.at_most("horizon", used, horizon)

    def check_purchases(self) -> None:
        data = self.data
        bought = self._amounts(self.plan.purchases, data.supplier_lanes, "quantity")
        needed = np.einsum("li,lir->lr", self.made, data.recipes["consumed"])
        self.holds("lanes", (data.supplier_lanes.exists & data.supply.exists[:, None, :])[bought > 0])
        self.equal("material_balance", bought.sum(axis=0), needed)
        self.at_most("supply_maximum", bought.sum(axis=1), data.supply["maximum"])
        self.pay("materials", bought.sum(axis=1) * data.supply["price"])
        self.pay("supplier_transport", bought * data.supplier_lanes["unit_cost"])

    def check_distribution(self) -> None:
        data, plan = self.data, self.plan
        shipped = self._amounts(plan.shipments, data.plant_lanes, "quantity")
        delivered = self._amounts(plan.deliveries, data.customer_lanes, "quantity")
        throughput, demand = shipped.sum(axis=(0, 2)), data.demand["quantity"]
        self.holds("lanes", data.plant_lanes.exists[shipped > 0])
        self.holds("lanes", data.customer_lanes.exists[delivered > 0])
        self.equal("plant_balance", shipped.sum(axis=1), self.made)
        self.equal("warehouse_balance", shipped.sum(axis=0), delivered.sum(axis=1))
        self.equal("demand", delivered.sum(axis=0), demand)
        self.holds("warehouses_open", self.open_warehouses[(throughput > 0) | delivered.any(axis=(1, 2))])
        self.at_most("warehouse_capacity", throughput, data.warehouses["capacity"])
        stated = self.gather(plan.warehouses, {"warehouse": data.warehouses}, "throughput")
        self.equal("stated_throughput", stated, throughput)
        self.pay("plant_transport", shipped * data.plant_lanes["unit_cost"])
        self.pay("handling", shipped.sum(axis=0) * data.handling["unit_cost"])
        self.pay("customer_transport", delivered * data.customer_lanes["unit_cost"])

    def _listed(self, rows: Sequence[Any], axes: Mapping[str, Entities]) -> Bools:
        counts = self.gather(rows, axes)
        self.holds("no_duplicates", counts <= 1)
        return counts > 0

    def _amounts(self, rows: Sequence[Any], table: Grid, column: str) -> Floats:
        self._listed(rows, table.axes)
        amounts = self.gather(rows, table.axes, column)
        self.holds("no_negatives", amounts >= 0)
        return amounts


def _on_offer(sizes: Grid, chosen: Floats) -> Bools:
    return np.asarray((sizes.exists & np.isclose(sizes["size"], chosen[..., None], rtol=1e-9, atol=0)).any(axis=2))
