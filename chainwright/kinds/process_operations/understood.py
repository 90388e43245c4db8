"""The columns that this kind's big Ms, cuts, boxes and shortcuts were worked out for.

A new column does not belong here until each user of this set has been checked against it. Until then the solve is
slower, and as true.
"""

from chainwright.kinds.rulebook import columns

UNDERSTOOD = columns(
    schemes="main_product",
    processes="site capacity initial_scheme",
    recipes="consumed produced",
    process_schemes="relative_rate unit_cost",
    changeovers="cost",
    storage="holding_cost capacity",
    initial_stock="quantity",
    supply="price maximum minimum",
    deliveries="cost min_interval capacity",
    transfers="unit_cost capacity",
    demand="price maximum minimum shortfall_penalty",
    pins="pin process scheme mode market site period",
)
