"""The supply chain around the plants, which every formulation shares. It is cut in two where plants meet warehouses."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model

_SMALL_DEMAND = 1e-5


@dataclass(frozen=True, eq=False)
class PlantSide:
    opens: Variables
    selects: Variables
    """By plant and product, whether it is made there. The tight model has it only where there is a minimum."""
    makes: Variables
    buys: Expression
    """By supplier, plant and material."""
    ships: Variables
    supply_rows: Ints


@dataclass(frozen=True, eq=False)
class WarehouseSide:
    opens: Variables
    delivers: Variables
    balance_rows: Ints
    demand_rows: Ints


def add_shipments(model: Model, data: BatchData, name: str = "ships") -> Variables:
    return model.continuous(name, data.can_ship, unit=data.quantity_unit)


def add_plant_side(model: Model, data: BatchData, *, published: bool = False) -> PlantSide:
    """Openings, purchases and production, with their costs. What ties production to openings is added apart."""
    opens = model.binary("opens_plant", data.buildable)
    selects = model.binary("selects", data.makes & (published | (data.production["minimum"] > 0)))
    makes = model.continuous("makes", data.makes, unit=data.quantity_unit)
    buys = buy_by_product(model, data, makes, selects) if published else buy_materials(model, data, makes)
    side = PlantSide(opens, selects, makes, buys, add_shipments(model, data), limit_supply(model, data, buys))
    ship_production(model, side)
    model.pay(opens * (data.capital_charge_factor * data.plants["install_cost"]))
    model.pay(makes * data.production["unit_cost"])
    model.pay(buys * (data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"]))
    return side


def add_warehouse_side(model: Model, data: BatchData, arrives: Expression, demand: Operand) -> WarehouseSide:
    """Openings and deliveries, with their costs and those of carrying and handling what `arrives`."""
    opens = model.binary("opens_warehouse", data.warehouses.exists)
    unit = np.where(data.demand["quantity"] > 0, data.demand["quantity"], 1.0)
    delivers = model.continuous("delivers", data.can_deliver, unit=unit)
    side = WarehouseSide(
        opens, delivers, balance_warehouses(model, arrives, delivers), meet_demand(model, delivers, demand)
    )
    limit_throughput(model, data, side)
    model.pay(opens * (data.capital_charge_factor * data.warehouses["install_cost"]))
    model.pay(arrives * (data.plant_lanes["unit_cost"] + data.handling["unit_cost"]))
    model.pay(side.delivers * data.customer_lanes["unit_cost"])
    return side


def buy_materials(model: Model, data: BatchData, makes: Variables) -> Expression:
    """Σ_supplier buys = Σ_product consumed × makes (A.4, summed over products)."""
    consumed = data.recipes["consumed"] * data.makes[:, :, None]
    buys = model.continuous("buys", data.can_buy & consumed.any(axis=1), unit=data.material_unit)
    model.require("buy_materials", buys.sum(0).equals((makes[:, :, None] * consumed).sum(1)))
    return buys


def buy_by_product(model: Model, data: BatchData, makes: Variables, selects: Variables) -> Expression:
    """Σ_supplier buys = consumed × makes (A.4), and buys ≤ maximum × selects (A.3)."""
    consumed = data.recipes["consumed"] * data.makes[:, :, None]
    buys = model.continuous("buys", data.can_buy[:, :, None, :] & (consumed > 0), unit=data.material_unit)
    most = np.minimum(data.limits.supply[:, None, None, :], consumed * data.most_made[:, :, None])
    model.require("buy_materials", buys.sum(0).equals(makes[:, :, None] * consumed))
    model.require("buy_for_selected", buys <= selects[:, :, None] * most, where=buys.index >= 0)
    return buys.sum(2)


def limit_production(model: Model, data: BatchData, side: PlantSide) -> None:
    """minimum × selects ≤ makes ≤ maximum × selects (A.1), and selects ≤ opens (A.5)."""
    selective = side.selects.index >= 0
    model.require("make_at_least", side.makes >= side.selects * data.limits.least_made, data.limits.least_made > 0)
    model.require("make_at_most", side.makes <= (side.selects + side.opens[:, None] * ~selective) * data.most_made)
    model.require("select_in_open_plants", side.selects <= side.opens[:, None], where=selective)


def limit_supply(model: Model, data: BatchData, buys: Expression) -> Ints:
    """Σ_plant buys ≤ maximum (A.2)."""
    return model.require("limit_supply", buys.sum(1) <= data.limits.supply)


def ship_production(model: Model, side: PlantSide) -> None:
    """Σ_warehouse ships = makes (A.6)."""
    model.require("ship_production", side.ships.sum(1).equals(side.makes))


def limit_throughput(model: Model, data: BatchData, side: WarehouseSide) -> None:
    """Σ delivers ≤ capacity × opens (A.9, which with A.8 implies A.7).

    A demand so small that this row would let it through a closed warehouse has a row of its own.
    """
    model.require("limit_throughput", side.delivers.sum((1, 2)) <= side.opens * data.most_throughput)
    demand = data.demand["quantity"]
    small = data.can_deliver & (demand < _SMALL_DEMAND * data.most_throughput[:, None, None])
    if small.any():
        model.require("limit_throughput", side.delivers <= side.opens[:, None, None] * (demand * small), small)


def balance_warehouses(model: Model, arrives: Expression, delivers: Variables) -> Ints:
    """Σ_plant ships = Σ_customer delivers (A.8)."""
    return model.require("balance_warehouses", arrives.sum(0).equals(delivers.sum(1)))


def meet_demand(model: Model, delivers: Variables, demand: Operand) -> Ints:
    """Σ_warehouse delivers = quantity (A.10)."""
    return model.require("meet_demand", delivers.sum(0).equals(demand))


def deliver_from_open(model: Model, data: BatchData, side: WarehouseSide) -> None:
    """Σ_product delivers ≤ the customer's demand × opens: a warehouse that is half open serves half of a customer."""
    wanted = np.minimum((data.can_deliver * data.demand["quantity"]).sum(axis=2), data.most_throughput[:, None])
    model.require("deliver_from_open", side.delivers.sum(2) <= side.opens[:, None] * wanted, wanted > 0)


def hold_pins(model: Model, data: BatchData, opens: Variables, key: str, waived: Operand = 0.0) -> None:
    """opens = 1 for each plant or warehouse that is forced, and 0 for each that is forbidden."""
    named = data.pins.refers(key)
    if (named >= 0).any():
        forced = np.array([pin == "force" for pin in data.pins.text("pin")])
        pinned = opens[np.maximum(named, 0)]
        model.require("force_opening", pinned + waived >= 1, where=(named >= 0) & forced)
        model.require("forbid_opening", pinned - waived <= 0, where=(named >= 0) & ~forced)
