"""Random `site_capacity` scenarios of any size."""

from itertools import permutations
from typing import Any

import numpy as np

Rows = list[dict[str, Any]]
_SMALLEST, _LARGEST = 30.0, 100.0
_ECONOMY_OF_SCALE = 0.65
_DEMAND_PER_TRAIN = 72.0


def generate(
    seed: int,
    *,
    sites: int = 2,
    trains_per_site: int = 2,
    products: int = 4,
    families: int = 3,
    levels: int = 2,
    markets: int = 2,
    periods: int = 4,
    orders: float = 0.0,
) -> dict[str, Any]:
    """Demand drifts between products, and would fill about three quarters of the trains at their largest level.

    `orders` is the share of each demand that is a hard minimum, from the third period on.
    """
    random = np.random.default_rng(seed)
    names = {
        table: [f"{prefix}{number + 1}" for number in range(count)]
        for table, prefix, count in (
            ("periods", "Y", periods),
            ("products", "P", products),
            ("families", "F", families),
            ("levels", "K", levels),
            ("sites", "S", sites),
            ("markets", "M", markets),
        )
    }
    sizes = dict(zip(names["levels"], np.linspace(_LARGEST, _SMALLEST, levels)[::-1].tolist(), strict=True))
    outlay = {level: 140 * (size / _SMALLEST) ** _ECONOMY_OF_SCALE for level, size in sizes.items()}
    trains = _trains(random, names, trains_per_site)
    return {
        "kind": "site_capacity",
        "name": f"Synthetic: {sites} sites, {len(trains)} trains, {products} products, {periods} years",
        "interest_rate": 0.08,
        **{table: [{"name": name} for name in column] for table, column in names.items()},
        "trains": trains,
        "family_products": _family_products(random, names),
        "capacities": [
            {"family": family, "level": level, "capacity": round(size * speed)}
            for family, speed in zip(names["families"], random.uniform(0.9, 1.15, families).tolist(), strict=True)
            for level, size in sizes.items()
        ],
        "train_costs": _train_costs(random, trains, outlay, names["periods"]),
        "conversions": _conversions(random, names["families"], outlay),
        "production_costs": [
            {"train": train["name"], "product": product, "unit_cost": round(random.uniform(0.8, 1.2), 3)}
            for train in trains
            for product in names["products"]
        ],
        "lanes": [
            {"site": site, "market": market, "unit_cost": round(random.uniform(0.05, 0.45), 3)}
            for site in names["sites"]
            for market in names["markets"]
        ],
        "demand": _demand(random, names, _DEMAND_PER_TRAIN * len(trains), orders),
    }


def _trains(random: np.random.Generator, names: dict[str, list[str]], trains_per_site: int) -> Rows:
    trains: Rows = []
    for position, site in enumerate(names["sites"]):
        for number in range(trains_per_site):
            train: dict[str, Any] = {"name": f"{site}-T{number + 1}", "site": site}
            if number == 0 and position < max(1, len(names["sites"]) // 2):
                train["level"] = str(random.choice(names["levels"][:-1] or names["levels"]))
                train["family"] = str(random.choice(names["families"]))
                train["salvage_value"] = int(random.integers(5, 16))
            else:
                train["lead_time"] = int(random.integers(min(3, len(names["periods"]))))
            trains.append(train)
    return trains


def _family_products(random: np.random.Generator, names: dict[str, list[str]]) -> Rows:
    """Each product has a family of its own, and about one in ten has a second."""
    families, products = names["families"], names["products"]
    pairs = {
        (position % len(families), position % len(products)) for position in range(max(len(products), len(families)))
    }
    pairs |= {
        (int(random.integers(len(families))), product) for product in range(len(products)) if random.random() < 0.12
    }
    return [
        {"family": families[family], "product": products[product], "relative_rate": round(random.uniform(0.6, 1.3), 2)}
        for family, product in sorted(pairs)
    ]


def _train_costs(random: np.random.Generator, trains: Rows, outlay: dict[str, float], periods: list[str]) -> Rows:
    rows: Rows = []
    for train in trains:
        factor = random.uniform(0.8, 1.15)
        for level, usual in outlay.items():
            cost = usual * factor
            install = {} if "level" in train else {"install_cost": round(cost, 1)}
            upkeep = {"fixed_cost": round(0.06 * cost, 1), "shutdown_cost": round(0.05 * cost, 1)}
            rows.append({"train": train["name"], "level": level, **install, **upkeep})
    for level, usual in outlay.items():
        for age, period in enumerate(reversed(periods)):
            rows.append({"level": level, "period": period, "salvage_value": round(usual * max(0, 14 - age) / 23, 1)})
    return rows


def _conversions(random: np.random.Generator, families: list[str], outlay: dict[str, float]) -> Rows:
    rows: Rows = []
    for old, new in permutations(families, 2):
        share, lead_time = random.uniform(0.05, 0.16), int(random.random() < 0.35)
        rows += [
            {
                "from_family": old,
                "to_family": new,
                "level": level,
                "cost": round(share * usual, 1),
                "lead_time": lead_time,
            }
            for level, usual in outlay.items()
        ]
    return rows


def _demand(random: np.random.Generator, names: dict[str, list[str]], first_total: float, orders: float) -> Rows:
    markets, products, periods = (len(names[table]) for table in ("markets", "products", "periods"))

    def drift(trend: float, noise: float) -> Any:
        """By product and period. It swings back, so that long horizons stay within the range of ten years."""
        steps = random.normal(0, noise, (products, periods)) + random.normal(0, trend, (products, 1))
        steps *= np.where(np.arange(periods) // 10 % 2, -1, 1) * (np.arange(periods) > 0)
        return np.exp(np.clip(steps.cumsum(axis=1), -2.2, 1.6))

    shares = random.uniform(0.6, 1.4, (products, 1)) * random.uniform(0.5, 1.5, (markets, products, 1))
    maximum = shares * first_total / max(shares.sum(), 1e-9) * drift(0.08, 0.14)
    price = random.uniform(1.8, 3.1, (products, 1)) * random.uniform(0.9, 1.1, (markets, products, 1))
    price = price * drift(0.015, 0.075) * 1.012 ** np.minimum(np.arange(periods), 10)
    return [
        {
            "market": names["markets"][market],
            "product": names["products"][product],
            "period": names["periods"][period],
            "price": round(float(price[market, product, period]), 3),
            "maximum": round(float(most), 2),
            **({"minimum": round(orders * float(most), 2)} if orders and period >= 2 else {}),
        }
        for (market, product, period), most in np.ndenumerate(maximum)
    ]
