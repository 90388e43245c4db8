"""A plan's tables as arrays, which several checks read."""

from collections.abc import Mapping, Sequence
from typing import Any

from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.tables import Entities, Grid, Index


class PlanAuditor(Auditor):
    def __init__(self, data: BatchData, plan: BatchDesignPlan) -> None:
        super().__init__()
        self.data, self.plan = data, plan
        self.open_plants = self.listed(plan.plants, {"plant": data.plants})
        self.open_warehouses = self.listed(plan.warehouses, {"warehouse": data.warehouses})
        self.made = self._amounts(plan.production, data.production, "quantity")
        self.unit_size, self.in_phase, self.out_of_phase = (
            self._amounts(plan.stages, data.plant_stages, column)
            for column in ("unit_size", "in_phase", "out_of_phase")
        )
        self.tank_size = self._amounts(plan.tanks, data.plant_stages, "size")
        self.batches = self._amounts(plan.batches, data.operations, "batches")
        self.bought = self._amounts(plan.purchases, data.supplier_lanes, "quantity")
        self.shipped = self._amounts(plan.shipments, data.plant_lanes, "quantity")
        self.delivered = self._amounts(plan.deliveries, data.customer_lanes, "quantity")
        """By warehouse and order."""

    def listed(self, rows: Sequence[Any], axes: Mapping[str, Entities] | Index) -> Bools:
        counts = self.gather(rows, axes)
        self.holds("no_duplicates", counts <= 1)
        return counts > 0

    def _amounts(self, rows: Sequence[Any], table: Grid, column: str) -> Floats:
        self.listed(rows, table.index)
        amounts = self.gather(rows, table.index, column)
        self.holds("no_negatives", amounts >= 0)
        return amounts
