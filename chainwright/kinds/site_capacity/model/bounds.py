"""Bound tightening, so that a huge demand or capacity is no big M, and the usual sizes that scale a model."""

import numpy as np

from chainwright.arrays import Floats, Ints, typical
from chainwright.kinds.rulebook import Fit
from chainwright.kinds.site_capacity.data import SiteData, grouped, per_scenario
from chainwright.kinds.site_capacity.model.present_values import profitable
from chainwright.kinds.site_capacity.model.understood import fit


def most_made_by_one(data: SiteData) -> Floats:
    """[product, period]: by the largest train, on the product's fastest family."""
    by_member = data.capacity.max(axis=0, initial=0.0)[data.member_family] * data.rate
    return grouped(by_member, data.member_product, len(data.products), np.maximum)


@per_scenario
def most_sold(data: SiteData) -> Floats:
    """[outlet, period]: some best plan sells no more, whatever its trains.

    No plan sells more than all trains can make. Where every way to serve a demand loses money its minimum is enough,
    but that is dominance: another rule may make the sale worth its loss.
    """
    most = data.demand["maximum"]
    if fit(data) is not Fit.NONE:
        most = np.minimum(most, len(data.trains) * most_made_by_one(data)[data.outlet_product])
    if fit(data) is Fit.EXACT:
        most = most * profitable(data)
    return np.asarray(np.maximum(most, data.demand["minimum"]))


@per_scenario
def most_needed(data: SiteData) -> Floats:
    """[product, period]: some best plan makes no more, as all that is made is sold."""
    sold = grouped(most_sold(data), data.outlet_product, len(data.products))
    return np.full(sold.shape, np.inf) if fit(data) is Fit.NONE else sold


def usable_capacity(data: SiteData, needed: Floats) -> Floats:
    """[level, family, period]: no more than it takes to make all that is `needed` [product, period] of the family."""
    effort = grouped(needed[data.member_product] / data.rate, data.member_family, len(data.families))
    return np.asarray(np.minimum(data.capacity, effort))


@per_scenario
def quantity_unit(data: SiteData) -> Floats:
    """[product, 1]: the usual size of a shipment. Products need not share a unit of measure."""
    sells = np.any(most_needed(data), axis=1)[data.outlet_product, None]
    sizes = np.where(sells, most_sold(data), data.demand["maximum"])
    return typical_by(sizes, data.outlet_product, len(data.products))[:, None]


@per_scenario
def capacity_unit(data: SiteData) -> Floats:
    """[family, 1]: the capacity that a usual shipment takes."""
    taken = quantity_unit(data)[data.member_product] / data.rate
    return typical_by(taken, data.member_family, len(data.families))[:, None]


def typical_by(values: Floats, labels: Ints, size: int) -> Floats:
    """The typical value of each of `size` groups along the first axis."""
    ends = np.cumsum(np.bincount(labels, minlength=size))
    return np.array([typical(group) for group in np.split(values[np.argsort(labels)], ends)[:size]])
