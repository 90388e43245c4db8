"""Random scenarios in the style of the paper's examples."""

from itertools import permutations, product
from typing import Any

import numpy as np

_WEEK = 168
_CHANGEOVER_HOURS = (4, 8, 12, 18, 24)
# With demand at this much a line and week, the lines are short of hours in about two weeks out of three.
_DEMAND_PER_LINE = 790


def generate(
    seed: int,
    *,
    products: int = 3,
    periods: int = 3,
    sites: int = 2,
    markets: int = 2,
    lines_per_site: int = 1,
    extras: bool = False,
) -> dict[str, Any]:
    """A scenario that always has a plan. With `extras` it uses the optional columns and lacks some changeovers."""
    random = np.random.default_rng(seed)

    def draw(low: float, high: float) -> float:
        return round(float(random.uniform(low, high)), 2)

    week_names, product_names = _names("W", periods), _names("P", products)
    site_names, market_names = _names("S", sites), _names("M", markets)
    lines = [{"name": f"{site}-{line}", "site": site} for site in site_names for line in _names("L", lines_per_site)]
    usual = _DEMAND_PER_LINE * len(lines) / max(1, products * markets)
    season = {week: usual * draw(0.45, 1.55) for week in week_names}
    prices = {pair: draw(12, 23) for pair in product(market_names, product_names)}
    scenario: dict[str, Any] = {
        "kind": "line_scheduling",
        "name": f"{products} products on {len(lines)} lines for {periods} weeks, seed {seed}",
        "periods": [{"name": week, "length": _WEEK} for week in week_names],
        "products": [{"name": name} for name in product_names],
        "sites": [{"name": name} for name in site_names],
        "markets": [{"name": name} for name in market_names],
        "lines": lines,
        "rates": [
            {"line": line["name"], "product": name, "rate": draw(1.1, 4.9), "unit_cost": draw(2.5, 4.5)}
            for line, name in product(lines, product_names)
        ],
        "changeovers": [
            {
                "from_product": old,
                "to_product": new,
                "time": int(random.choice(_CHANGEOVER_HOURS)),
                "cost": 10 * int(random.integers(10, 31)),
            }
            for old, new in permutations(product_names, 2)
        ],
        "storage": [{"product": name, "holding_cost": draw(0.5, 3)} for name in product_names],
        "lanes": [
            {"site": site, "market": market, "unit_cost": draw(1, 6.5)}
            for site, market in product(site_names, market_names)
        ],
        "demand": [
            {
                "market": market,
                "product": name,
                "period": week,
                "price": price,
                "maximum": round(season[week] * draw(0.4, 1.6), 1),
            }
            for week, ((market, name), price) in product(week_names, prices.items())
        ],
    }
    if extras:
        _add_extras(scenario, random, usual)
    return scenario


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _add_extras(scenario: dict[str, Any], random: np.random.Generator, usual: float) -> None:
    """The first product has no least run and the only firm orders, which are small: so running it alone is a plan."""

    def some(table: str, share: float) -> list[dict[str, Any]]:
        return [row for row in scenario[table] if random.random() < share]

    first = scenario["products"][0]["name"]
    for row in some("lines", 0.5):
        row["initial_product"] = scenario["products"][random.integers(len(scenario["products"]))]["name"]
    for row in some("rates", 0.4):
        row["min_run"] = 0 if row["product"] == first else int(random.integers(5, 40))
    scenario["changeovers"] = [
        row for row in scenario["changeovers"] if row["to_product"] == first or random.random() < 0.8
    ]
    for row in some("storage", 0.5):
        row["capacity"] = round(usual * random.uniform(0.3, 2), 1)
    for row in some("lanes", 0.3):
        row["capacity"] = round(usual * random.uniform(0.5, 1.5), 1)
    for row in some("demand", 0.3):
        row["backlog_cost"] = round(random.uniform(0.5, 4), 2)
    for row in some("demand", 0.5):
        row["minimum"] = round(0.02 * row["maximum"], 2) if row["product"] == first else 0
    stocked = {"site": scenario["sites"][0]["name"], "product": scenario["products"][-1]["name"]}
    scenario["initial_stock"] = [stocked | {"quantity": round(0.25 * usual, 1)}]
