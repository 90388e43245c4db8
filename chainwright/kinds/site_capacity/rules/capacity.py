"""A train makes only the products of the family that it runs, and only so much of them."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.bounds import capacity_unit, usable_capacity
from chainwright.kinds.site_capacity.model.flows import has_terms
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def limit_production(built: SiteModel) -> None:
    """(26), (28): Σ made / relative_rate ≤ Σ capacity × length × runs, for each train, family and period."""
    data, other = built.data, built.other_load
    used = (built.flows.made / data.rate).group(1, data.member_family, len(data.families)) + other
    if built.elastics and built.trains.fixed:
        phrase = "capacity of {level} trains on {family}"
        yearly = built.elastics.maximum(data.capacities, "capacity", phrase, unit=capacity_unit(data))
        capacity = yearly.transpose(1, 0)[:, :, None] * (built.trains.can_run * data.periods["length"])
    elif other.cells.size or other.constant.any():
        # Demand then no longer limits how much capacity is of use.
        capacity = built.decisions.runs * data.capacity
    else:
        capacity = built.decisions.runs * usable_capacity(data, built.most_needed)
    loaded = has_terms(used) | (other.constant != 0)
    built.capacity_rows = built.model.require("limit_production", used <= capacity.sum(axis=1), loaded)


RULE = Rule[SiteData, SiteModel](
    columns=columns(capacities="capacity", family_products="relative_rate"),
    effect="changes",
    active=always,
    rows=[limit_production],
)
