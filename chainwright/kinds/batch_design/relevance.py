"""Drops the names that can matter to no plan, before any array is made over them."""

import numpy as np

from chainwright.arrays import Bools
from chainwright.tables import Keyed, Tables


def without_idle_names(tables: Tables) -> Tables:
    """Demand calls for customers and products, these for materials, and those for suppliers."""
    demand = tables.keyed["demand"]
    tables = tables.only(
        customers=_named(demand, "customer", "quantity"), products=_named(demand, "product", "quantity")
    )
    tables = tables.only(materials=_named(tables.keyed["recipes"], "material", "consumed"))
    keyed = tables.keyed
    return tables.only(
        suppliers=_named(keyed["supply"], "supplier") & _named(keyed["supplier_lanes"], "supplier"),
        warehouses=_named(keyed["plant_lanes"], "warehouse") & _named(keyed["customer_lanes"], "warehouse"),
        stages=_named(keyed["plant_stages"], "stage"),
    )


def _named(table: Keyed, key: str, positive: str | None = None) -> Bools:
    """By name of this key, whether a row covers it: if a column is given, a row in which that is above zero."""
    rows = table.by_row()
    positions = rows.index.positions[key][rows.exists & (rows[positive] > 0 if positive else True)]
    return np.asarray(np.isin(np.arange(len(table.axes[key])), positions) | (positions < 0).any())
