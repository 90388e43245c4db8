"""Production, shipments and sales: the part that every model of this kind shares."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Flows:
    made: Variables
    """[train, family, product, period]."""
    shipped: Variables
    """[site, market, product, period]."""


def add_flows(model: Model, data: SiteData, can_run: Bools, lanes: Bools) -> Flows:
    """What trains make where they `can_run` [train, level, family, period], and what their sites ship."""
    makes = np.any(can_run, axis=1)[:, :, None] & data.family_products.exists[..., None]
    makes &= np.any(lanes, axis=1)[data.site_of, None]
    supplied = np.zeros((len(data.sites), len(data.products), len(data.periods)), dtype=bool)
    np.logical_or.at(supplied, data.site_of, makes.any(axis=1))
    flows = Flows(
        model.continuous("made", makes, unit=data.quantity_unit),
        model.continuous("shipped", lanes & supplied[:, None], unit=data.quantity_unit),
    )
    balance_sites(model, data, flows)
    model.pay(flows.made * (data.production_costs["unit_cost"] * data.end_discount))
    model.earn(flows.shipped * netback(data))
    return flows


def netback(data: SiteData) -> Floats:
    """[site, market, product, period]: the present value of a unit's price less its lane's cost."""
    return (data.demand["price"] - data.lanes["unit_cost"]) * data.end_discount


def usable_capacity(data: SiteData) -> Floats:
    """[level, family, period]: no more than the family's whole demand takes, so that a huge capacity is no big M."""
    rates = data.family_products["relative_rate"]
    effort = np.divide(1.0, rates, out=np.zeros(rates.shape), where=rates > 0)
    return np.asarray(np.minimum(data.capacity, effort @ data.most_sold.sum(axis=0)))


def balance_sites(model: Model, data: SiteData, flows: Flows) -> None:
    """(29): Σ made by the site's trains = Σ shipped from the site."""
    made = flows.made.sum(axis=1).group(0, data.site_of, len(data.sites))
    model.require("balance_sites", made.equals(flows.shipped.sum(axis=1)))


def limit_production(model: Model, data: SiteData, flows: Flows, capacity: Operand) -> Ints:
    """(28): Σ made / relative_rate ≤ the capacity [train, family, period] that the train has for the family."""
    used = (flows.made / data.family_products["relative_rate"][..., None]).sum(axis=2)
    return model.require("limit_production", used <= capacity, (flows.made.index >= 0).any(axis=2))


def limit_sales(model: Model, flows: Flows, maximum: Operand) -> Ints:
    """(30), (31): Σ shipped to the market ≤ maximum."""
    return model.require("limit_sales", flows.shipped.sum(axis=0) <= maximum)


def meet_orders(model: Model, data: SiteData, flows: Flows, minimum: Operand) -> Ints:
    """(30), (31): Σ shipped to the market ≥ minimum."""
    return model.require("meet_orders", flows.shipped.sum(axis=0) >= minimum, data.demand["minimum"] > 0)


def serve_demand(model: Model, data: SiteData, flows: Flows) -> None:
    limit_sales(model, flows, data.most_sold)
    meet_orders(model, data, flows, data.demand["minimum"])


def tie_shipments(model: Model, data: SiteData, flows: Flows, on_family: Expression) -> None:
    """shipped ≤ maximum × the site's trains that are on a family of the product.

    Without it, a fraction of a train can serve the whole of the best markets.
    """
    on_product = on_family.group(0, data.site_of, len(data.sites)).combine(1, data.family_products.exists.T)
    most_made = data.capacity.max(axis=0, initial=0.0)[:, None] * data.family_products["relative_rate"][..., None]
    binds = data.most_sold < most_made.max(axis=0, initial=0.0)
    rows = binds & (flows.shipped.index >= 0)
    model.require("tie_shipments", flows.shipped <= on_product[:, None] * (data.most_sold * rows), rows)
