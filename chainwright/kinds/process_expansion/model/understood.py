"""The columns that each shortcut understands. A new column joins a set only once that set's argument covers it."""

from chainwright.kinds.rulebook import columns

_FIRST_COLUMNS = columns(
    "interest_rate",
    periods="length budget",
    processes="main_product initial_capacity max_expansions",
    recipes="consumed produced",
    expansions="maximum minimum fixed_cost unit_cost",
    operating_costs="unit_cost",
    supply="price maximum minimum",
    demand="price maximum minimum",
    pins="pin process period",
)

PHYSICAL = _FIRST_COLUMNS
"""For what every plan keeps: the limits on production and on sizes, the shares of (R2), routes and layers.

They assume that chemicals balance within each period by the recipes and markets alone; that capacity is the initial one
plus each expansion from its own period on; and that a budget has no funds but its period's grants. They hold beside any
rule that only restricts. None leans on the objective, so a column that only changes what plans are worth may join.
"""

DOMINANCE = _FIRST_COLUMNS
"""For what only some best plan keeps: no expansion is larger than can be used, has no size, or is of an idle process.

It assumes all of `PHYSICAL`; that only a minimum size or a `force` pin asks for unused capacity or for an expansion;
and that neither earns anything unless `PresentValues.paid_for` says so. It does not hold beside any other rule.
"""

LOT_SIZING = _FIRST_COLUMNS
"""For the subproblems of Benders: capacity serves at once and for ever, and costs what `PresentValues` says."""
