"""Cutting planes that stop a half-open site, or a half-run campaign, from taking whole customers."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import ratio
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import COLUMNS
from chainwright.kinds.batch_design.methods.ranking import best_of_each
from chainwright.kinds.batch_design.model.network import Network

_WHOLE = 1 - 1e-6


class Mix(NamedTuple):
    """The campaigns that a relaxation uses."""

    plant: Ints
    outputs: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rows: `network` · columns ≤ Σ over the campaigns of `plant`, of weight × min(output of `product`, `reach`)."""

    network: csr_array
    plant: Ints
    product: Ints
    reach: Floats
    """Zero for a cut that has no campaigns in it."""

    @classmethod
    def of_network(cls, rows: csr_array) -> Self:
        zeros = np.zeros(rows.shape[0], dtype=np.int64)
        return cls(rows, zeros, zeros, np.zeros(len(zeros)))

    def __len__(self) -> int:
        return len(self.reach)

    def __getitem__(self, which: Ints) -> Self:
        return type(self)(self.network[which], self.plant[which], self.product[which], self.reach[which])

    def __add__(self, other: Self) -> Self:
        return type(self)(
            csr_array(vstack([self.network, other.network], format="csr")),
            np.append(self.plant, other.plant),
            np.append(self.product, other.product),
            np.append(self.reach, other.reach),
        )

    def campaign_terms(self, owner: Ints, outputs: Floats) -> tuple[Ints, Ints, Floats]:
        """The cut, the campaign and the coefficient of each term on the right."""
        order = np.argsort(owner, kind="stable")
        first, last = (np.searchsorted(owner[order], self.plant, side) for side in ("left", "right"))
        counts = (last - first) * (self.reach > 0)
        cut = np.repeat(np.arange(len(self)), counts)
        campaign = order[np.arange(len(cut)) + (first - np.cumsum(counts) + counts)[cut]]
        terms = np.minimum(outputs[campaign, self.product[cut]], self.reach[cut])
        return cut[terms > 0], campaign[terms > 0], terms[terms > 0]


def warehouse_cuts(network: Network, values: Floats) -> Cuts:
    """The broken rows among: delivers ≤ demand × opens."""
    data, delivers, opens = network.data, network.delivers, network.opens_warehouse
    breach = delivers.at(values) - opens.at(values)[:, None] * data.demand["quantity"]
    warehouse, order = np.nonzero(breach > COLUMNS.least_breach * data.quantity_unit[data.order_product])
    columns = np.column_stack([delivers.index[warehouse, order], opens.index[warehouse]])
    weights = np.column_stack([np.ones(len(columns)), -data.demand["quantity"][order]])
    starts = 2 * np.arange(len(columns) + 1)
    return Cuts.of_network(csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(columns), len(values))))


def campaign_cuts(network: Network, values: Floats, mix: Mix) -> Cuts:
    """Broken rows among those that hold for any plant, product, group of warehouses and group of customers:

        shipped to the warehouses − their deliveries to other customers ≤ min(output, those customers' demand)

    The left side must go on to the customers of the group. The right side is taken for each campaign apart, and so a
    large campaign of small weight has to reach the far customers, as it would if it were built.
    """
    data, shipped, delivered = network.data, network.ships.at(values), network.delivers.at(values)
    plant, product, group = _warehouse_groups(data, shipped, data.by_product(delivered), mix)
    orders, served = data.orders_of[product], np.zeros((len(plant), data.orders_of.shape[1]))
    demand = data.demand["quantity"][orders] * (orders >= 0)
    for each in np.unique(product):
        own = data.orders_of[each]
        served[product == each] = csr_array(group[product == each]) @ (delivered[:, own] * (own >= 0))
    # The right side is concave in the demand, so the best group is of the customers that these warehouses serve most.
    order = np.argsort(-ratio(served, demand), axis=1, kind="stable")
    reach, inside = (np.cumsum(np.take_along_axis(part, order, axis=1), axis=1) for part in (demand, served))
    breach = ((group * shipped[plant, :, product]).sum(axis=1) - served.sum(axis=1))[:, None] + inside
    for owner, output, weight in zip(*mix, strict=True):
        own = np.flatnonzero(plant == owner)
        breach[own] -= weight * np.minimum(output[product[own], None], reach[own])

    worst = breach.max(axis=1, initial=0.0)
    broken = best_of_each(plant * len(data.products) + product, worst, COLUMNS.cuts_per_output)
    broken = broken[worst[broken] > COLUMNS.least_breach * data.quantity_unit[product[broken]]]
    if not broken.size:
        return Cuts.of_network(csr_array((0, len(values))))
    plant, product, last = plant[broken], product[broken], breach[broken].argmax(axis=1)
    outside = (np.argsort(order[broken], axis=1) > last[:, None]) & (orders[broken] >= 0)
    cut, warehouse = np.nonzero(group[broken])
    delivers = np.where(outside[cut], network.delivers.index[warehouse[:, None], data.orders_of[product[cut]]], -1)
    columns = np.column_stack([network.ships.index[plant[cut], warehouse, product[cut]], delivers])
    pair, position = np.nonzero(columns >= 0)
    terms = np.where(position == 0, 1.0, -1.0), (cut[pair], columns[pair, position])
    return Cuts(csr_array(terms, shape=(len(plant), len(values))), plant, product, reach[broken, last])


def _warehouse_groups(data: BatchData, shipped: Floats, handled: Floats, mix: Mix) -> tuple[Ints, Ints, Bools]:
    """The plant, product and warehouses of each group worth trying.

    Each warehouse that a plant ships to is a group alone, and with those of whose throughput the plant has more.
    """
    mixed = np.bincount(mix.plant, mix.weights > _WHOLE, len(data.plants)) == 0
    plant, warehouse, product = np.nonzero((shipped > COLUMNS.least_breach * data.quantity_unit) & mixed[:, None, None])
    share = ratio(shipped[plant, :, product], handled.T[product])
    larger = share >= share[np.arange(len(plant)), warehouse, None]
    several = larger.sum(axis=1) > 1
    groups = np.vstack([warehouse[:, None] == np.arange(len(data.warehouses)), larger[several]])
    return np.append(plant, plant[several]), np.append(product, product[several]), groups
