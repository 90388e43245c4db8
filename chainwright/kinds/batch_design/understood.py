"""The columns that this kind's shortcuts were written for."""

from chainwright.kinds.rulebook import columns

UNDERSTOOD = columns(
    "capital_charge_factor",
    "max_batch_ratio",
    plants="horizon install_cost",
    warehouses="capacity install_cost",
    plant_stages=(
        "cost_coefficient cost_exponent max_in_phase max_out_of_phase tank_cost_coefficient tank_cost_exponent"
    ),
    unit_sizes="size",
    tank_sizes="size",
    operations="size_factor time tank_size_factor",
    production="unit_cost minimum maximum",
    recipes="consumed",
    supply="price maximum",
    supplier_lanes="unit_cost",
    plant_lanes="unit_cost",
    customer_lanes="unit_cost",
    handling="unit_cost",
    demand="quantity",
    pins="pin plant warehouse",
)
"""A new column joins only once all of these allow for it: dominance among designs, the names and variables that are
left out as useless, the bound of the cheapest routes, and the fast paths. Until then each stands aside."""

UNDERSTOOD_USES = UNDERSTOOD | {name.partition(".")[0] for name in UNDERSTOOD}
"""With their tables, as `Tables.used` names them."""
