"""Random chemical complexes of any size."""

from typing import Any

import numpy as np

_YEARS = 10.0
# About what one process costs to build at a useful size; budgets are counted in these.
_PLANT_COST = 88.0


def generate(
    seed: int, *, processes: int = 6, chemicals: int = 6, periods: int = 3, markets: int = 2, period_length: int = 2
) -> dict[str, Any]:
    """A quarter of the chemicals are raw. Each of the others is made from earlier ones, by one process or more."""
    random = np.random.default_rng(seed)
    raw = max(1, chemicals // 4)
    made = np.arange(raw, max(chemicals, raw + 1))
    products = np.concatenate([made, random.choice(made, max(0, processes - len(made)))])[:processes]
    names = [f"C{chemical + 1}" for chemical in range(raw + len(made))]
    worth = random.uniform(0.33, 0.6, len(names))
    tables: dict[str, list[dict[str, Any]]] = {"processes": [], "recipes": [], "expansions": [], "operating_costs": []}

    def between(low: float, high: float, digits: int) -> float:
        return round(float(random.uniform(low, high)), digits)

    for position, product in enumerate(products.tolist()):
        name = f"R{position + 1}"
        feeds = random.choice(product, min(product, int(random.choice([1, 2], p=[0.4, 0.6]))), replace=False)
        amounts = (random.uniform(1.0, 1.3, len(feeds)) / len(feeds)).round(3)
        if position < len(made):
            worth[product] = amounts @ worth[feeds] + random.uniform(0.45, 0.75)
        existing = {"initial_capacity": between(10, 25, 0)} if random.random() < 0.1 else {}
        tables["processes"].append({"name": name, "main_product": names[product], "max_expansions": 2, **existing})
        tables["recipes"] += [
            {"process": name, "chemical": names[feed], "consumed": amount}
            for feed, amount in zip(feeds.tolist(), amounts.tolist(), strict=True)
        ]
        costs = {"fixed_cost": between(15, 50, 0), "unit_cost": between(0.3, 0.8, 2)}
        tables["expansions"].append({"process": name, **costs, "maximum": 600})
        tables["operating_costs"].append({"process": name, "unit_cost": between(0.06, 0.15, 3)})

    def trades(traded: range, low: float, high: float) -> list[dict[str, Any]]:
        # Over a long horizon, markets grow as much in all as they would in ten years.
        years = np.arange(periods) * min(period_length, _YEARS / periods)
        return [
            {
                "market": f"M{market + 1}",
                "chemical": names[chemical],
                "period": f"T{period + 1}",
                "price": round(float(worth[chemical]) * between(0.92, 1.08, 3), 3),
                "maximum": round(maximum * period_length, 1),
            }
            for chemical in traded
            for market in range(markets)
            for period, maximum in enumerate((between(low, high, 1) * between(1.02, 1.15, 3) ** years).tolist())
        ]

    budget = round(_PLANT_COST * processes / min(periods, _YEARS))
    return {
        "kind": "process_expansion",
        "name": f"Synthetic: {processes} processes, {len(names)} chemicals, {periods} periods",
        "interest_rate": 0.1,
        "periods": [{"name": f"T{period + 1}", "length": period_length, "budget": budget} for period in range(periods)],
        "chemicals": [{"name": name} for name in names],
        "markets": [{"name": f"M{market + 1}"} for market in range(markets)],
        **tables,
        "supply": trades(range(raw), 80, 240),
        "demand": trades(range(raw, len(names)), 8, 30),
    }
