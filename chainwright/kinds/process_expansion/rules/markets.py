"""Chemicals are bought and sold at each market's price, up to its maximum."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import always, columns


def trade(build: Build) -> None:
    supply, demand = build.data.supply, build.data.demand
    build.surplus += build.purchases.combine(0, supply.by_chemical) - build.sales.combine(0, demand.by_chemical)
    build.model.earn(build.sales * build.worth.sale)
    build.model.pay(build.purchases * build.worth.purchase)


def limit_trades(build: Build) -> None:
    """(1.7): purchases ≤ maximum, and sales ≤ maximum."""
    data = build.data
    for trades, traded, words in (
        (data.supply, build.purchases, "supply of"),
        (data.demand, build.sales, "demand for"),
    ):
        phrase = f"maximum {words} {{chemical}} at {{market}} in {{period}}"
        maximum = build.maximum(trades.terms, "maximum", phrase, unit=data.quantity[trades.chemical])
        build.bound("limit_trades", traded, upper=maximum)


RULE = ExpansionRule(
    columns=columns("interest_rate", supply="price maximum", demand="price maximum"),
    effect="changes",
    active=always,
    terms=[trade],
    rows=[limit_trades],
)
