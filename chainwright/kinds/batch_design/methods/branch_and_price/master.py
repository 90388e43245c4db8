"""The Dantzig-Wolfe master: the network without its equipment, in whose place each plant mixes campaigns."""

import math

import numpy as np
from scipy.sparse import csr_array

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import COLUMNS, NOISE
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.model.build import build
from chainwright.kinds.batch_design.model.catalogue import Catalogue
from chainwright.kinds.batch_design.model.network import Form, Network
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.rules import RULES, equipment, horizon, pins, production_limits
from chainwright.kinds.batch_design.understood import UNDERSTOOD

# Campaigns keep to the first three of these, and regions to the last.
_HELD_ELSEWHERE = (equipment.RULE, horizon.RULE, production_limits.RULE, pins.RULE)


class Master:
    """Artificial columns keep its LP feasible, at a penalty, while it lacks the lanes or campaigns that it needs."""

    def __init__(self, data: BatchData) -> None:
        self.data, self.worst = data, -_dearest(data)
        """Every plan is worth more than `worst`, so a region whose bound is not is empty."""
        unknown = [rule for rule in RULES.rules if rule.columns.isdisjoint(UNDERSTOOD)]
        form = Form(Catalogue(Designs.joined(data, []), data.buildable))
        self.network = network = build(data, form, without=[*_HELD_ELSEWHERE, *unknown], terms=self._add_artificials)
        network.require("mix", (self.unequipped - network.opens_plant).equals(0))
        network.require("output", network.makes <= 0)
        least = network.selects * data.limits.least_made
        network.require("minimum", network.makes + self._unmade >= least, where=self._unmade.index >= 0)
        self.base = network.model.build()
        self.by_column = csr_array(self.base.matrix.T)
        self.large = self.base.row_count > COLUMNS.large_rows
        """Its LPs take seconds, so a search can afford few."""
        self.rivals = _rivals(network)
        self.lanes = np.flatnonzero(self.rivals >= 0)

    def floor(self, context: Context[BatchDesignPlan]) -> float:
        """A region whose bound is no higher need not be searched for the proof."""
        return max(context.ledger.good_enough, self.to_beat(context))

    def to_beat(self, context: Context[BatchDesignPlan]) -> float:
        """A heuristic's floor: a plan that is better by less than the target gap still narrows the gap."""
        ledger = context.ledger
        return max(ledger.value + NOISE / 10 * abs(ledger.value), self.worst) if ledger.best else self.worst

    def proved(self, bound: float) -> float:
        """A bound as the ledger should have it."""
        return bound if bound > self.worst else -math.inf

    def running_profit(self, values: Floats) -> float:
        """Of the flows alone."""
        return float(self.base.profit @ np.where(self.base.integer, 0.0, values))

    def column_bounds(self, region: Region) -> tuple[Floats, Floats]:
        network, lower, upper = self.network, np.zeros(self.base.column_count), self.base.upper.copy()
        for opens, switches in ((network.opens_plant, region.plants), (network.opens_warehouse, region.warehouses)):
            opens.assign(lower, switches.must)
            opens.assign(upper, switches.may)
        may_make, may_stock = region.products.may & region.plants.may[:, None], region.warehouses.may[:, None]
        network.selects.assign(lower, region.products.must)
        network.ships.assign(upper, np.where(may_make[:, None, :] & may_stock, np.inf, 0.0))
        network.delivers.assign(upper, np.where(may_stock, np.inf, 0.0))
        return lower, upper

    def _add_artificials(self, network: Network) -> None:
        data, model, demand = self.data, network.model, self.data.demand["quantity"]
        unserved = model.continuous("unserved", demand > 0, unit=np.where(demand > 0, demand, 1.0))
        self._unmade = model.continuous("unmade", network.selects.index >= 0, unit=data.quantity_unit)
        self.unequipped = model.continuous("unequipped", data.buildable)
        self.artificials = np.concatenate([unserved.columns, self._unmade.columns, self.unequipped.columns])
        network.sums.meets_demand.add(unserved, most=demand)
        in_all = (data.by_product(demand) / data.quantity_unit).sum() or 1.0
        lacking = unserved.group(0, data.order_product, len(data.products)) + self._unmade.sum(0)
        model.earn(self.unequipped * (2 * self.worst))
        model.earn(lacking * (COLUMNS.penalty * self.worst / (in_all * data.quantity_unit)))


def _rivals(network: Network) -> Ints:
    """By column, its group: lanes compete for a site's material, product or order. Any other column has -1."""
    rivals, groups = np.full(network.model.column_count, -1), 0
    for lanes, ends in ((network.buys, 0), (network.ships, 1), (network.delivers, 0)):
        shape = tuple(1 if axis == ends else size for axis, size in enumerate(lanes.shape))
        numbers = np.broadcast_to(groups + np.arange(math.prod(shape)).reshape(shape), lanes.shape)
        rivals[lanes.columns], groups = numbers.ravel()[lanes.cells], groups + math.prod(shape)
    return rivals


def _dearest(data: BatchData) -> float:
    """A cost that no plan comes near."""
    buying = np.abs(data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"]).max(axis=0, initial=0.0)
    making = np.abs(data.production["unit_cost"]) + np.einsum("lir,lr->li", data.recipes["consumed"], buying)
    shipping = np.abs(data.plant_lanes["unit_cost"] + data.handling["unit_cost"]).max(axis=1, initial=0.0)
    unit_cost = (making + shipping).max(axis=0, initial=0.0)[data.order_product]
    unit_cost = unit_cost + np.abs(data.customer_lanes["unit_cost"]).max(axis=0, initial=0.0)
    running = float(unit_cost @ data.demand["quantity"])
    installs = data.plants["install_cost"].sum() + data.warehouses["install_cost"].sum()
    equipped = data.units.cost.max(axis=2).sum() + data.tanks.cost.max(axis=2).sum()
    return 2 * float(running + data.capital_charge_factor * installs + equipped) or 1.0
