"""The network seen one stock at a time: the streams that fill and drain it, and the gates on those streams."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.ceilings import load_limits
from chainwright.kinds.process_operations.network import Network
from chainwright.milp.expression import Expression, Variables

_PART_LOAD = 0.02
_OFTEN = 0.1
_NO_SITE = -1
# Where a solution mixes schemes of one process that feed the same pool, the pool is seen twice: with those schemes as
# one stream, and with each as its own.
_EITHER, _MERGED, _APART = range(3)
_MIXED = 0.02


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


def find_pools(network: Network, moves: Variables, values: Floats) -> Pools:
    """The pools that have a gated stream, with the echelons that matter at this solution."""
    data, catalogue = network.data, _Catalogue()
    sites, chemicals, periods = network.stock.shape
    content = np.vstack([np.eye(chemicals), *_echelons(network, values)])
    _add_processes(catalogue, network, moves, content, values)
    _add_trade(catalogue, network, content)
    stock, total_stock = catalogue.series(network.stock), catalogue.series(network.stock.sum(0).combine(0, content))
    streams = _Streams(*map(np.concatenate, zip(*catalogue.streams, strict=True)))
    opening = data.initial_stock["quantity"]

    pools = []
    for echelon, shares in enumerate(content):
        own = np.flatnonzero(streams.echelon == echelon)
        places = [(opening.sum(axis=0) @ shares, total_stock[echelon], own[streams.pooled[own]])]
        if echelon < chemicals and sites > 1:
            places += [(opening[at, echelon], stock[at, echelon], own[streams.site[own] == at]) for at in range(sites)]
        pools += [
            Pool(float(np.max(shares * data.unit[:, 0])), opens_with, kept, *streams.of(members))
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


def _echelons(network: Network, values: Floats) -> list[Floats]:
    """By chemical, how much of an input it holds.

    A scheme at part load is held back by something other than its capacity, which then says little about its flow.
    Counting its main product as so much of its input cancels that flow.
    """
    data = network.data
    most = network.most.output
    output, room = network.output.at(values), network.runs.at(values) * most
    part_load = (np.minimum(output, room - output) > _PART_LOAD * most).mean(axis=1) >= _OFTEN
    links: dict[int, dict[int, float]] = {}
    for scheme in np.unique(data.setups.scheme[part_load]):
        net, main = data.yields[scheme], int(data.schemes.refers("main_product")[scheme])
        for used in np.flatnonzero((net < 0) & (net[main] > 0)).tolist():
            links.setdefault(used, {}).setdefault(main, -net[used] / net[main])

    found = {}
    for used, products in links.items():
        downstream, waiting = {used: 1.0}, [used]
        for chemical in waiting:
            for product, ratio in links.get(chemical, {}).items():
                if product not in downstream:
                    downstream[product] = downstream[chemical] * ratio
                    waiting.append(product)
        for shares in (downstream, *({used: 1.0, product: ratio} for product, ratio in products.items())):
            row = found[used, frozenset(shares)] = np.zeros(len(data.chemicals))
            row[list(shares)] = list(shares.values())
    return list(found.values())


def _add_processes(catalogue: _Catalogue, network: Network, moves: Variables, content: Floats, values: Floats) -> None:
    """One stream for all the schemes of a process that add to an echelon, and one for all that take from it."""
    data, most_output = network.data, network.most.output
    yields = data.yields[data.setups.scheme] * most_output.any(axis=1, keepdims=True)
    net = yields @ content.T
    setup, echelon = np.nonzero(np.abs(net) > 1e-12 * (np.abs(yields) @ content.T))
    keys = np.column_stack([data.setups.process[setup], echelon, net[setup, echelon] > 0])
    merged, used = np.unique(keys, axis=0, return_inverse=True)[1], network.runs.at(values)[setup] > _MIXED
    schemes_used = np.zeros((len(keys), len(data.periods)))
    np.add.at(schemes_used, merged, used)
    mixed = schemes_used.max(axis=1)[merged] > 1
    apart = np.column_stack([keys, np.full(len(keys), _APART), setup])[mixed]
    keys = np.vstack([np.column_stack([keys, np.where(mixed, _MERGED, _EITHER), np.zeros_like(setup)]), apart])
    setup, echelon = (np.concatenate([each, each[mixed]]) for each in (setup, echelon))
    distinct, stream = np.unique(keys, axis=0, return_inverse=True)
    process, size = distinct[:, 0], np.abs(net[setup, echelon])[:, None]
    most = np.zeros((len(distinct), len(data.periods)))
    np.maximum.at(most, stream, most_output[setup] * size)
    member = np.zeros((len(distinct), len(net)), dtype=bool)
    member[stream, setup] = True
    gated = member.sum(axis=1) < np.bincount(data.setups.process, minlength=len(data.processes))[process]
    catalogue.add(
        (network.output[setup] * size).group(0, stream, len(distinct)),
        most,
        echelon=distinct[:, 1],
        site=data.processes.refers("site")[process],
        fills=distinct[:, 2] > 0,
        view=distinct[:, 3],
        opened=np.where(gated, catalogue.series(network.runs.combine(0, member)), -1),
        opens=catalogue.series(moves.combine(0, member[:, data.moves.target] & ~member[:, data.moves.source])),
        switched=True,
    )


def _add_trade(catalogue: _Catalogue, network: Network, content: Floats) -> None:
    data = network.data
    echelon, chemical = np.nonzero(content)
    share = content[echelon, chemical, None]
    site, plain = np.indices(network.stock.shape[:2])

    carried = np.where(data.delivered[..., None, None], load_limits(data, network.most).sum(axis=0), np.inf)
    load = np.minimum(carried, network.most.purchase[:, None]) * data.can_buy
    gate = np.where(data.delivered, catalogue.series(network.arrives.sum(0)), -1)[:, :, None]
    bought, most = network.bought[:, :, chemical] * share, load[:, :, chemical] * share
    catalogue.add(bought, most, echelon=echelon, site=site[:, :1], fills=True, opened=gate, opens=gate)

    wanted = data.demand["maximum"]
    sold = network.sold.sum(1)[:, chemical] * share
    catalogue.add(sold, wanted[:, chemical] * share, echelon=echelon, site=_NO_SITE, fills=False)
    catalogue.add(network.sold, wanted[:, None], echelon=plain, site=site, fills=False, pooled=False)
    for axis, fills in ((0, True), (1, False)):
        room = data.transfers["capacity"].sum(axis=axis)
        catalogue.add(network.moved.sum(axis), room, echelon=plain, site=site, fills=fills, pooled=False)
