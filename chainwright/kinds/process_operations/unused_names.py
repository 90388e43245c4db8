"""Drops the names that cannot matter, so that a long master list costs nothing."""

import numpy as np

from chainwright.arrays import Bools
from chainwright.kinds.rulebook import Columns
from chainwright.tables import Tables


def without_unused_names(tables: Tables, understood: Columns) -> Tables:
    """Under a column that is not `understood`, any name may matter."""
    if not tables.used <= understood | {column.partition(".")[0] for column in understood}:
        return tables
    # With no period no table has a cell, and the scenario is refused.
    if not len(tables.entities["periods"]):
        return tables
    # A pin may be met by a delivery that brings nothing.
    with_markets = ("supply", "demand", *["deliveries"] * ("pins" in tables.used))
    tables = tables.only(
        schemes=_covered(tables, "scheme", "process_schemes"), markets=_covered(tables, "market", *with_markets)
    )
    return tables.only(
        chemicals=_chemicals(tables), sites=_sites(tables), delivery_modes=_covered(tables, "mode", "deliveries")
    )


def _covered(tables: Tables, key: str, *names: str) -> Bools:
    return np.asarray(np.any([tables.keyed[name].covers(key) for name in names], axis=0))


def _chemicals(tables: Tables) -> Bools:
    """Room and lanes for a chemical that no one has are of no use, unless moving it in a circle pays."""
    pays_to_move = bool((tables.keyed["transfers"].by_row()["unit_cost"] < 0).any())
    return _covered(tables, "chemical", "recipes", "supply", "demand", "initial_stock", *["transfers"] * pays_to_move)


def _sites(tables: Tables) -> Bools:
    """Even a site with nothing can sell on what it buys."""
    resells = (_covered(tables, "chemical", "supply") & _covered(tables, "chemical", "demand")).any()
    linked = _covered(tables, "from_site", "transfers") | _covered(tables, "to_site", "transfers")
    return np.asarray(resells | linked | _covered(tables, "site", "storage", "initial_stock", "deliveries"))
