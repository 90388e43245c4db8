"""A contract may oblige the complex to buy or to sell."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns


def meet_minimums(build: Build) -> None:
    """(1.7): purchases ≥ minimum, and sales ≥ minimum."""
    data = build.data
    for trades, traded, words in (
        (data.supply, build.purchases, "supply of"),
        (data.demand, build.sales, "demand for"),
    ):
        phrase = f"minimum {words} {{chemical}} at {{market}} in {{period}}"
        minimum = build.minimum(trades.terms, "minimum", phrase, unit=data.quantity[trades.chemical])
        build.bound("meet_minimums", traded, lower=minimum, where=trades["minimum"] > 0)


RULE = ExpansionRule(columns=columns(supply="minimum", demand="minimum"), effect="restricts", rows=[meet_minimums])
