"""The combinations of names that exist, which are the axes of this kind's arrays.

| Axis | Runs over |
| --- | --- |
| own | A line's own products, padded to the most that any line has |
| store | A site, and a product that can be there |
| buyer | A market, and a product that it has demand for |
| route | A store and a buyer of its product, with a lane between them |
"""

from collections.abc import Callable, Iterator
from itertools import product as pairings

import numpy as np

from chainwright.arrays import Ints
from chainwright.kinds.rulebook import columns
from chainwright.tables import Index, Keyed, Tables

# These say nothing about a product that cannot get to the site. Any other column may bring it there, or ask for it.
_PASSIVE = columns(storage="holding_cost capacity", lanes="unit_cost capacity", changeovers="time cost")


def own_products(tables: Tables) -> Ints:
    """[line, own]: the products that each line has a rate for, in rising order and padded with -1."""
    line, product = tables.keyed["rates"].combinations("line", "product")
    own = np.arange(len(line)) - np.searchsorted(line, line)
    products = np.full((len(tables.entities["lines"]), own.max(initial=0) + 1), -1)
    products[line, own] = product
    return products


def stores(tables: Tables) -> Index:
    """[store]: each product at each site where some table puts it, so that a new table needs no edit here."""
    sites, products = tables.entities["sites"], tables.entities["products"]
    placed = [
        site * len(products) + product for table in tables.keyed.values() for site, product in _placed(tables, table)
    ]
    site, product = np.divmod(np.unique(np.concatenate([np.empty(0, dtype=np.int64), *placed])), max(len(products), 1))
    return Index.of(site=(sites, site), product=(products, product))


def buyers(tables: Tables) -> Index:
    """[buyer]"""
    market, product = tables.keyed["demand"].combinations("market", "product")
    return Index.of(market=(tables.entities["markets"], market), product=(tables.entities["products"], product))


def routes(tables: Tables, stores: Index, buyers: Index) -> tuple[Index, Ints, Ints]:
    """[route], in the order of site, market and product; and each one's store and buyer."""
    lanes, markets = tables.keyed["lanes"], len(tables.entities["markets"])
    store, buyer = join(stores.positions["product"], buyers.positions["product"], lanes.guard)

    def named(store: Ints, buyer: Ints) -> Index:
        positions = {key: each[store] for key, each in stores.positions.items()}
        axes = {key: lanes.axes[key] for key in ("site", "market", "product")}
        return Index(axes, {key: buyers.positions[key][buyer] if key == "market" else positions[key] for key in axes})

    site, market = lanes.combinations("site", "market")
    linked = np.isin(
        stores.positions["site"][store] * markets + buyers.positions["market"][buyer], site * markets + market
    )
    store, buyer = store[linked], buyer[linked]
    laned = lanes.at(by_period(tables, named(store, buyer))).exists.any(axis=1)
    store, buyer = store[laned], buyer[laned]
    order = np.lexsort((buyer, stores.positions["site"][store]))
    return named(store[order], buyer[order]), store[order], buyer[order]


def by_period(tables: Tables, index: Index) -> Index:
    """With the periods as one more axis, last."""
    periods = tables.entities["periods"]
    positions = {key: each[..., None] for key, each in index.positions.items()}
    period = np.arange(len(periods)).reshape(*(1 for _ in index.shape), len(periods))
    return Index({**index.axes, "period": periods}, positions | {"period": period})


def join(left: Ints, right: Ints, guard: Callable[[int], None] = lambda _: None) -> tuple[Ints, Ints]:
    """The positions of every pair with equal keys. `guard` is told their number first."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left)
    counts = np.searchsorted(right[order], left, side="right") - first
    guard(int(counts.sum()))
    ours = np.repeat(np.arange(len(left)), counts)
    return ours, order[np.arange(len(ours)) + np.repeat(first + counts - np.cumsum(counts), counts)]


def _placed(tables: Tables, table: Keyed) -> Iterator[tuple[Ints, Ints]]:
    """The sites and products of a table's cells. A line stands for its site."""
    name = table.spec.name
    said = {column for column in tables.used if column.startswith(f"{name}.")}
    if said <= _PASSIVE and any(column.startswith(f"{name}.") for column in _PASSIVE):
        return
    places = [key for key, axis in table.axes.items() if axis.name in ("sites", "lines")]
    goods = [key for key, axis in table.axes.items() if axis.name == "products"]
    for place, good in pairings(places, goods):
        where, product = table.combinations(place, good)
        yield tables.entities["lines"].refers("site")[where] if table.axes[place].name == "lines" else where, product
