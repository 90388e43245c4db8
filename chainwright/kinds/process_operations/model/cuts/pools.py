"""The network seen one stock at a time: the streams that fill and drain it, and the gates on those streams."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, vstack

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.data import entries, totals
from chainwright.kinds.process_operations.model.network import Network
from chainwright.milp.expression import Expression

_NO_SITE = -1
# Where a solution mixes schemes of one process that feed the same pool, the pool is seen twice: with those schemes as
# one stream, and with each as its own.
_EITHER, _MERGED, _APART = range(3)


@dataclass(frozen=True)
class PoolParameters:
    """Lower shares give more pools, and so deeper cuts and slower rounds."""

    part_load: float = 0.02
    """A run is at part load once it is this share of its capacity from both nothing and all."""
    often: float = 0.1
    """A scheme at part load in this share of the periods joins an echelon."""
    mixed: float = 0.02
    """A scheme counts as used from this share of a period."""


PARAMETERS = PoolParameters()


class Pool(NamedTuple):
    """A chemical at one site or at all sites together, or an echelon: a chemical and what it has been turned into.

    Every `int` and `Ints` holds positions of series in `Pools`.
    """

    unit: float
    opening: float
    stock: int
    streams: Ints
    fills: Bools
    """By stream: it flows in."""
    most: Floats
    """By stream and period."""
    opened: Ints
    """By stream, a series that is 0 when nothing can flow and at least 1 otherwise; -1 if there is no gate."""
    opens: Ints
    """By stream, a series that is at least 1 in a period in which its gate opens."""
    switched: Bools
    """By stream: the gate is a process, so `opened` is 0 or 1 and `opens` counts exactly its rises."""


@dataclass(frozen=True, eq=False)
class Pools:
    pools: list[Pool]
    periods: int
    series: csr_array
    """Linear expressions over the model's columns, in row `series × periods + period`."""


class _Streams(NamedTuple):
    echelon: Ints
    site: Ints
    pooled: Bools
    """It counts at all sites together, and not only at its own."""
    view: Ints
    series: Ints
    fills: Bools
    most: Floats
    opened: Ints
    opens: Ints
    switched: Bools

    def of(self, members: Ints) -> list[Any]:
        """The fields that a pool keeps of its streams."""
        return [
            field[members] for field in (self.series, self.fills, self.most, self.opened, self.opens, self.switched)
        ]


class _Catalogue:
    def __init__(self) -> None:
        self.parts: list[Expression] = []
        self.streams: list[_Streams] = []
        self._count = 0

    def series(self, expression: Expression) -> Ints:
        """Number the series of an expression whose last axis is time."""
        shape = expression.shape[:-1]
        first, self._count = self._count, self._count + int(np.prod(shape))
        self.parts.append(expression)
        return np.arange(first, self._count).reshape(shape)

    def add(self, flow: Expression, most: Floats, **given: ArrayLike) -> None:
        """Add a stream for each series of `flow` that can carry anything. `given` holds fields of `_Streams`."""
        most = np.broadcast_to(most, flow.shape)
        used = (most > 0).any(axis=-1)
        fields: dict[str, Any] = {
            "series": self.series(flow),
            "pooled": True,
            "view": _EITHER,
            "opened": -1,
            "opens": -1,
            "switched": False,
        }
        fields |= given
        columns = {name: np.broadcast_to(cells, used.shape)[used] for name, cells in fields.items()}
        self.streams.append(_Streams(most=most[used], **columns))


def find_pools(network: Network, values: Floats) -> Pools:
    """The pools that have a gated stream, with the echelons that matter at this solution."""
    data, catalogue = network.data, _Catalogue()
    sites, chemicals, periods = network.stock.shape
    content = csr_array(vstack([eye_array(chemicals), _echelons(network, values)], format="csr"))
    _add_processes(catalogue, network, content, values)
    _add_trade(catalogue, network, content)
    stock, total_stock = catalogue.series(network.stock), catalogue.series(network.stock.sum(0).combine(0, content))
    streams = _Streams(*map(np.concatenate, zip(*catalogue.streams, strict=True)))
    opening = data.initial_stock["quantity"]
    total_opening, unit = content @ opening.sum(axis=0), np.zeros(content.shape[0])
    holder, chemical, share = entries(content)
    np.maximum.at(unit, holder, share * data.unit[chemical, 0])

    pools = []
    for echelon in range(content.shape[0]):
        own = np.flatnonzero(streams.echelon == echelon)
        places = [(total_opening[echelon], total_stock[echelon], own[streams.pooled[own]])]
        if echelon < chemicals and sites > 1:
            places += [(opening[at, echelon], stock[at, echelon], own[streams.site[own] == at]) for at in range(sites)]
        pools += [
            Pool(float(unit[echelon]), opens_with, kept, *streams.of(members))
            for opens_with, kept, present in places
            for members in _views(present, streams.view[present])
            if (streams.opened[members] >= 0).any()
        ]
    rows = [
        csr_array((part.weights, (part.cells, part.columns)), shape=(part.constant.size, len(values)))
        for part in catalogue.parts
    ]
    return Pools(pools, periods, csr_array(vstack(rows, format="csr")))


def _views(streams: Ints, view: Ints) -> list[Ints]:
    return [streams[view != _APART], streams[view != _MERGED]] if view.any() else [streams]


def _echelons(network: Network, values: Floats) -> csr_array:
    """By echelon and chemical, how much of an input it holds.

    A scheme at part load is held back by something other than its capacity, which then says little about its flow.
    Counting its main product as so much of its input cancels that flow.
    """
    data, most = network.data, network.most_output
    output, room = network.output.at(values), network.runs.at(values) * most
    part_load = (np.minimum(output, room - output) > PARAMETERS.part_load * most).mean(axis=1) >= PARAMETERS.often
    setup, chemical, net = entries(data.yields)
    main = data.setup_product[setup]
    made = totals(setup, net * (chemical == main), len(most))[setup]
    inputs = np.flatnonzero(part_load[setup] & (net < 0) & (made > 0))
    links: dict[int, dict[int, float]] = {}
    for entry in inputs[np.argsort(data.setups.scheme[setup[inputs]], kind="stable")]:
        links.setdefault(int(chemical[entry]), {}).setdefault(int(main[entry]), -net[entry] / made[entry])

    found = {}
    for used, products in links.items():
        downstream, waiting = {used: 1.0}, [used]
        for each in waiting:
            for product, ratio in links.get(each, {}).items():
                if product not in downstream:
                    downstream[product] = downstream[each] * ratio
                    waiting.append(product)
        for shares in (downstream, *({used: 1.0, product: ratio} for product, ratio in products.items())):
            found[used, frozenset(shares)] = shares
    cells = [(row, *cell) for row, shares in enumerate(found.values()) for cell in shares.items()]
    row, column, share = np.array(cells).reshape(-1, 3).T
    return csr_array((share, (row.astype(int), column.astype(int))), shape=(len(found), len(data.chemicals)))


def _add_processes(catalogue: _Catalogue, network: Network, content: csr_array, values: Floats) -> None:
    """One stream for all the schemes of a process that add to an echelon, and one for all that take from it."""
    data, most_output = network.data, network.most_output
    signed = csr_array(data.yields @ content.T)
    # Within an echelon a scheme's input and product cancel, but for their rounding.
    setup, echelon, net = entries(csr_array(signed.multiply(abs(signed) > 1e-12 * (abs(data.yields) @ content.T))))
    can_run = most_output[setup].any(axis=1)
    setup, echelon, net = setup[can_run], echelon[can_run], net[can_run]
    keys = np.column_stack([data.setups.process[setup], echelon, net > 0])
    merged, used = np.unique(keys, axis=0, return_inverse=True)[1], network.runs.at(values)[setup] > PARAMETERS.mixed
    mixed = totals(merged, used, len(keys)).max(axis=1)[merged] > 1
    apart = np.column_stack([keys, np.full(len(keys), _APART), setup])[mixed]
    keys = np.vstack([np.column_stack([keys, np.where(mixed, _MERGED, _EITHER), np.zeros_like(setup)]), apart])
    setup, size = np.concatenate([setup, setup[mixed]]), np.abs(np.concatenate([net, net[mixed]]))[:, None]
    distinct, stream = np.unique(keys, axis=0, return_inverse=True)
    process, most = distinct[:, 0], np.zeros((len(distinct), len(data.periods)))
    np.maximum.at(most, stream, most_output[setup] * size)
    member = csr_array((np.ones(len(setup)), (stream, setup)), shape=(len(distinct), len(most_output)))
    gated = member.sum(axis=1) < np.bincount(data.setups.process, minlength=len(data.processes))[process]
    entering = csr_array((member[:, data.moves.target] - member[:, data.moves.source]).maximum(0.0))
    catalogue.add(
        (network.output[setup] * size).group(0, stream, len(distinct)),
        most,
        echelon=distinct[:, 1],
        site=data.processes.refers("site")[process],
        fills=distinct[:, 2] > 0,
        view=distinct[:, 3],
        opened=np.where(gated, catalogue.series(network.runs.combine(0, member)), -1),
        opens=catalogue.series(network.moves.combine(0, entering)),
        switched=True,
    )


def _add_trade(catalogue: _Catalogue, network: Network, content: csr_array) -> None:
    data = network.data
    purchases, sales, lanes, (route, carries) = data.purchases, data.sales, data.lanes, data.loads
    count = len(purchases.offer)
    carried = np.where(data.delivered[:, None], totals(carries, network.most_load, count), np.inf)
    load = np.minimum(carried, network.most_purchase[purchases.offer]) * data.can_buy
    gates = np.where(data.delivered, catalogue.series(network.arrives[route].group(0, carries, count)), -1)
    purchase, echelon, share = entries(csr_array(content[:, purchases.chemical].T))
    bought, most, gate = network.bought[purchase] * share[:, None], load[purchase] * share[:, None], gates[purchase]
    catalogue.add(bought, most, echelon=echelon, site=purchases.site[purchase], fills=True, opened=gate, opens=gate)

    wanted = data.demand["maximum"]
    offer, echelon, share = entries(csr_array(content[:, data.demand_offers.chemical].T))
    sold = network.sold_by_offer[offer] * share[:, None]
    catalogue.add(sold, wanted[offer] * share[:, None], echelon=echelon, site=_NO_SITE, fills=False)
    catalogue.add(network.sold, wanted[sales.offer], echelon=sales.chemical, site=sales.site, fills=False, pooled=False)
    site, plain = np.indices(network.stock.shape[:2])
    for end, fills in ((lanes.target, True), (lanes.source, False)):
        moved, room = network.by_place(end, lanes.chemical, network.moved), data.transfers["capacity"]
        catalogue.add(
            moved, data.by_place(end, lanes.chemical, room), echelon=plain, site=site, fills=fills, pooled=False
        )
