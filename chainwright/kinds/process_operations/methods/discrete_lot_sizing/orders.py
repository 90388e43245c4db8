"""One process with firm orders, each some whole periods of output, seen as a sequence of unit lots.

Once its schemes are set, each product's flows are a network with whole capacities and demands. So some best plan
makes a whole lot or nothing in each period, and fills each product's orders first come, first served.
"""

from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.data import Data, totals
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import Decisions, write_plan

# A number of lots this near a whole one is that number, but for the rounding of a division.
_WHOLE = 1e-12


class Lots(NamedTuple):
    """In order of scheme and due period. Costs are infinite for what cannot be done."""

    first: Ints
    """By scheme, its first lot; and last, the number of lots."""
    cost: Floats
    """By period and lot: to make it then, and keep it until it is due."""
    allowed: Bools
    """By period and scheme."""
    start: Floats
    """By scheme: to be set to it in the first period."""
    change: Floats
    """By the scheme before and the scheme after."""
    income: float


class Schedule(NamedTuple):
    """Each is by period."""

    scheme: Ints
    makes: Bools


def find_lots(data: Data, most_cells: int) -> Lots | None:
    """None for a scenario of any other shape, or with more pairs of a period and a lot than this."""
    demand, product, periods = data.demand, data.setup_product, len(data.periods)
    if len(data.processes) != 1 or len(set(product.tolist())) < len(product):
        return None
    size, unit_cost = data.rate.max(axis=1, keepdims=True), data.process_schemes["unit_cost"]
    ordered = totals(data.demand_offers.chemical, demand["minimum"], len(data.chemicals))
    lots = ordered[product] / np.where(size > 0, size, np.inf)
    count, place = np.round(lots), (data.setup_site, product)
    if not (
        (demand["minimum"] == demand["maximum"]).all()
        and not np.delete(ordered, product[size[:, 0] > 0], axis=0).any()
        and ((data.rate == size) | (data.rate == 0)).all()
        and (np.abs(lots - count) <= _WHOLE * count).all()
        and (unit_cost >= 0).all()
        and data.storage.exists[place].all()
        and 0 < count.sum() <= min(periods, most_cells / periods)
    ):
        return None
    scheme, due = np.divmod(np.repeat(np.arange(count.size), count.astype(np.int64).ravel()), periods)
    holding = data.storage["holding_cost"][place][scheme] * (np.arange(periods) < due[:, None])
    cost = size[scheme] * (unit_cost[scheme] + holding[:, ::-1].cumsum(axis=1)[:, ::-1])
    possible = (data.rate[scheme] > 0) & (np.arange(periods) <= due[:, None])
    change = np.where(data.moves.possible, data.moves.cost * (data.moves.source != data.moves.target), np.inf)
    change = change.reshape(len(product), len(product))
    start = change[data.starts_on][0] if data.starts_on.any() else np.zeros(len(product))
    return Lots(
        first=np.searchsorted(scheme, np.arange(len(product) + 1)),
        cost=np.ascontiguousarray(np.where(possible, cost, np.inf).T),
        allowed=np.ascontiguousarray(data.reached.T),
        start=start,
        change=change,
        income=float((demand["price"] * demand["minimum"]).sum()),
    )


def as_plan(data: Data, schedule: Schedule) -> ProcessOperationsPlan:
    runs, sales = schedule.scheme == np.arange(len(data.setup_product))[:, None], data.sales
    sold = data.demand["minimum"][sales.offer] * (sales.site == data.setup_site[0])[:, None]
    # Stock is counted in lots, so that none is left by rounding.
    size = data.rate.max(axis=1, keepdims=True)
    taken = data.by_place(sales.site, sales.chemical, sold)[data.setup_site, data.setup_product]
    kept = ((runs & schedule.makes) - np.round(taken / np.where(size > 0, size, np.inf))).cumsum(axis=1) * size
    decisions = Decisions(
        runs=runs,
        arrives=np.zeros(data.deliveries.shape, dtype=bool),
        output=data.rate * runs * schedule.makes,
        bought=np.zeros(data.can_buy.shape),
        sold=sold,
        moved=np.zeros(data.transfers.shape),
        stock=data.by_place(data.setup_site, data.setup_product, kept),
    )
    return write_plan(data, decisions)
