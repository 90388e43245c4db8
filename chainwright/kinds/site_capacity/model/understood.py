"""The columns that the bounds, the cuts and the fast path have been checked against.

A new column does not join by itself. Until it does, they claim only what its rule's `effect` allows.
"""

from chainwright.kinds.rulebook import Fit, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.rules import RULES

UNDERSTOOD = columns(
    "interest_rate",
    periods="length",
    trains="site level family salvage_value lead_time",
    family_products="relative_rate",
    capacities="capacity",
    train_costs="install_cost fixed_cost shutdown_cost salvage_value",
    conversions="cost lead_time",
    production_costs="unit_cost",
    lanes="unit_cost",
    demand="price maximum minimum",
    pins="pin decision train site level from_family to_family period",
)


def fit(data: SiteData) -> Fit:
    return RULES.fit(data, UNDERSTOOD)
