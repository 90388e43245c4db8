"""The cheapest routes from suppliers to customers, as if nothing were limited."""

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.batch_design.data import BatchData


def arrival_costs(data: BatchData) -> Floats:
    """By plant, warehouse and product, for one unit made, shipped and handled; infinite where there is no lane."""
    offers = data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"]
    made = data.production["unit_cost"] + data.material_costs(offers)
    return np.where(
        data.can_ship, made[:, None, :] + data.plant_lanes["unit_cost"] + data.handling["unit_cost"], np.inf
    )


def delivered_costs(data: BatchData) -> Floats:
    """By warehouse and order, for one unit from the plant that is cheapest; infinite where there is no route."""
    stocked = arrival_costs(data).min(axis=0, initial=np.inf)[:, data.order_product]
    return np.where(data.can_deliver, stocked + data.customer_lanes["unit_cost"], np.inf)


def cheapest_routes(data: BatchData) -> float:
    """What the demand would cost with no limits and no fixed costs; infinite if some of it cannot be reached."""
    demand = data.demand["quantity"]
    return float(delivered_costs(data).min(axis=0, initial=np.inf)[demand > 0] @ demand[demand > 0])
