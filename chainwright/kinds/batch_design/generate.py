"""Random scenarios: sites scattered over a square, with transport costs by distance."""

from typing import Any

import numpy as np

from chainwright.arrays import Floats

Rows = list[dict[str, Any]]
_HORIZON = 7000
_MEAN_DEMAND = 37_500


def generate(
    seed: int,
    *,
    plants: int = 2,
    warehouses: int = 3,
    customers: int = 4,
    products: int = 2,
    stages: int = 3,
    suppliers: int = 2,
    materials: int = 2,
    sizes: int = 3,
    tanks: int = 1,
    parallel: int = 2,
) -> dict[str, Any]:
    """`sizes` and `tanks` count the sizes on offer, and `parallel` is the most units in phase and out of phase."""
    random = np.random.default_rng(seed)
    counts = {"L": plants, "M": warehouses, "K": customers, "I": products, "J": stages, "S": suppliers, "R": materials}
    names = {letter: [f"{letter}{number + 1}" for number in range(count)] for letter, count in counts.items()}
    place = {letter: random.random((counts[letter], 2)) for letter in "SLMK"}

    def rows(keys: dict[str, str], **columns: Floats) -> Rows:
        return [
            {key: names[letter][at] for (key, letter), at in zip(keys.items(), cell, strict=True)}
            | {column: float(values[cell]) for column, values in columns.items()}
            for cell in np.ndindex(*(counts[letter] for letter in keys.values()))
        ]

    def between(low: float, high: float, letters: str, digits: int) -> Floats:
        return np.round(random.uniform(low, high, [counts[letter] for letter in letters]), digits)

    def freight(origin: str, destination: str, rate: float) -> Floats:
        return np.asarray(
            np.round(0.01 + rate * np.linalg.norm(place[origin][:, None] - place[destination], axis=2), 4)
        )

    size_factor, time = between(0.4, 1.0, "IJ", 2), between(4, 16, "IJ", 0)
    # The largest plants, run without tanks, can make at least twice the demand.
    capacity = plants * _HORIZON * 1200 * parallel**2 / (size_factor.max(axis=1) * time.max(axis=1)).max()
    mean = min(_MEAN_DEMAND, capacity / (2 * customers * products))
    demand = np.round(mean * between(0.4, 1.6, "KI", 2))
    total = float(demand.sum())
    consumed = between(0.4, 0.8, "IR", 2)
    needed = np.ceil(1.6 * demand.sum(axis=0) @ consumed / suppliers)
    production = rows({"plant": "L", "product": "I"}, unit_cost=between(0.04, 0.18, "LI", 3))
    # Each product keeps most of its plants, and small networks keep all.
    offered = (np.add.outer(np.arange(plants), random.permutation(products)) % 6 > 0) | (plants < 6)
    least = round(min(20_000, float(demand.sum(axis=0).min()) / 4))
    common = {"max_in_phase": parallel, "max_out_of_phase": parallel}
    return {
        "kind": "batch_design",
        "name": f"Synthetic: {plants} plants of {stages} stages, {products} products, {customers} customers",
        "max_batch_ratio": 3,
        "products": rows({"name": "I"}),
        "materials": rows({"name": "R"}),
        "suppliers": rows({"name": "S"}),
        "customers": rows({"name": "K"}),
        "stages": rows({"name": "J"}),
        "plants": rows({"name": "L"}, horizon=np.full(plants, _HORIZON), install_cost=between(7000, 15000, "L", -3)),
        "warehouses": rows(
            {"name": "M"},
            capacity=np.ceil(total / warehouses * between(1.2, 3.6, "M", 2)),
            install_cost=between(7000, 20000, "M", -2),
        ),
        "plant_stages": [
            common | {"cost_exponent": 0.6, "tank_cost_coefficient": 250, "tank_cost_exponent": 0.6},
            *rows({"plant": "L", "stage": "J"}, cost_coefficient=between(1350, 2700, "LJ", -1)),
        ],
        "unit_sizes": [{"size": round(size)} for size in np.linspace(1200, 300, sizes).tolist()],
        "tank_sizes": [{"size": round(size)} for size in np.geomspace(3000, 10000, tanks).tolist()],
        "operations": rows({"product": "I", "stage": "J"}, size_factor=size_factor, time=time),
        "production": [row | {"minimum": least} for row, kept in zip(production, offered.ravel(), strict=True) if kept],
        "recipes": rows({"product": "I", "material": "R"}, consumed=consumed),
        "supply": rows(
            {"supplier": "S", "material": "R"},
            price=between(0.01, 0.03, "SR", 3),
            maximum=np.tile(needed, (suppliers, 1)),
        ),
        "supplier_lanes": rows({"supplier": "S", "plant": "L"}, unit_cost=freight("S", "L", 0.1)),
        "plant_lanes": rows({"plant": "L", "warehouse": "M"}, unit_cost=freight("L", "M", 0.25)),
        "customer_lanes": rows({"warehouse": "M", "customer": "K"}, unit_cost=freight("M", "K", 0.3)),
        "handling": rows({"warehouse": "M"}, unit_cost=between(0.03, 0.08, "M", 3)),
        "demand": rows({"customer": "K", "product": "I"}, quantity=demand),
    }
