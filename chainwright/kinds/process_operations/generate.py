"""Random scenarios: raw materials, intermediates and products, made by flexible processes at several sites."""

from itertools import permutations
from typing import Any

import numpy as np

Rows = list[dict[str, Any]]


def generate(
    seed: int,
    *,
    processes: int = 5,
    chemicals: int = 7,
    sites: int = 2,
    markets: int = 2,
    periods: int = 5,
    modes: int = 1,
    technologies: int = 40,
) -> dict[str, Any]:
    """A quarter of the chemicals are bought, a third are intermediates, and the rest are products.

    A network with more processes than `technologies` repeats them, as real ones do.
    """
    random = np.random.default_rng(seed)

    def draw(low: float, high: float, digits: int = 3) -> float:
        return round(float(random.uniform(low, high)), digits)

    day, site, market = _names("D", periods), _names("S", sites), _names("M", markets)
    chemical, mode = _names("C", max(2, chemicals)), _names("Mode ", modes)
    raw = max(1, len(chemical) // 4)
    feeds = min(len(chemical) - 1, raw + len(chemical) // 3)
    tier = [0 if position < raw else 1 if position < feeds else 2 for position in range(len(chemical))]

    schemes: Rows = []
    recipes: Rows = []
    changeovers: Rows = []
    repertoires = []
    for technology in range(1, min(processes, technologies) + 1):
        names = _names(f"R{technology}-K", int(random.choice([1, 1, 2, 3])))
        repertoires.append(names)
        for name in names:
            main = int(random.integers(raw, len(chemical)))
            inputs = random.permutation(min(main, feeds))[: random.integers(1, 3)]
            schemes.append({"name": name, "main_product": chemical[main]})
            recipes += [
                {"scheme": name, "chemical": chemical[used], "consumed": round(draw(1.0, 1.2) / len(inputs), 3)}
                for used in inputs
            ]
        changeovers += [{"from_scheme": a, "to_scheme": b, "cost": draw(3, 12, 0)} for a, b in permutations(names, 2)]

    plants = _names("R", processes)
    volume = max(1.0, processes / technologies) * 2 / markets
    level = [draw(*((0.5, 0.9), (1.3, 1.6), (2.0, 2.6))[step]) for step in tier]
    made = sorted({chemical.index(scheme["main_product"]) for scheme in schemes})

    def offer(where: str, what: int, when: str, low: float, high: float) -> dict[str, Any]:
        price, maximum = round(level[what] * draw(0.92, 1.08), 3), draw(low * volume, high * volume, 0)
        return {"market": where, "chemical": chemical[what], "period": when, "price": price, "maximum": maximum}

    demand = [offer(where, what, when, 15, 70) for where in market for what in made for when in day]
    return {
        "kind": "process_operations",
        "name": f"{processes} processes at {sites} sites over {periods} days, seed {seed}",
        "periods": _named(day),
        "chemicals": _named(chemical),
        "sites": _named(site),
        "markets": _named(market),
        "delivery_modes": _named(mode),
        "schemes": schemes,
        "processes": [
            {"name": name, "site": site[position % sites], "capacity": draw(40, 100, 0)}
            for position, name in enumerate(plants)
        ],
        "recipes": recipes,
        "process_schemes": [
            {"process": name, "scheme": scheme, "relative_rate": draw(0.8, 1.2, 2), "unit_cost": draw(0.08, 0.15)}
            for position, name in enumerate(plants)
            for scheme in repertoires[position % len(repertoires)]
        ],
        "changeovers": changeovers,
        "storage": [
            {"chemical": name, "holding_cost": round(0.03 * price, 3), "capacity": draw(200, 600, 0)}
            for name, price in zip(chemical, level, strict=True)
        ],
        "initial_stock": [{"chemical": name, "quantity": 80} for name in chemical[:raw]],
        "supply": [offer(where, what, when, 200, 400) for where in market for what in range(raw) for when in day],
        "deliveries": [
            {"mode": how, "market": source, "site": target, "cost": draw(15, 40, 0), "min_interval": interval}
            | ({"cost": draw(4, 10, 0), "min_interval": 1, "capacity": 40} if position else {})
            for position, how in enumerate(mode)
            for source in market
            for target in site
            for interval in [int(random.integers(2, 4))]
        ],
        "transfers": [{"unit_cost": 0.06}] if sites > 1 else [],
        "demand": [row | {"minimum": round(0.1 * row["maximum"], 1), "shortfall_penalty": 0.2} for row in demand],
    }


def _names(stem: str, count: int) -> list[str]:
    return [f"{stem}{number}" for number in range(1, count + 1)]


def _named(names: list[str]) -> Rows:
    return [{"name": name} for name in names]
