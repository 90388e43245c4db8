"""Line-scheduling scenarios small enough to solve by hand, or exactly."""

import time
from functools import partial

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Ledger
from chainwright.kinds.line_scheduling import KIND
from chainwright.solving.validation import validate


def two_products(**tables):
    """One line makes A and B at 1 an hour for two weeks of 100 hours. Each week wants 30 of each, at 10."""
    return {
        "kind": "line_scheduling",
        "periods": [{"name": "W1", "length": 100}, {"name": "W2", "length": 100}],
        "products": [{"name": "A"}, {"name": "B"}],
        "sites": [{"name": "Plant"}],
        "markets": [{"name": "Town"}],
        "lines": [{"name": "Line", "site": "Plant"}],
        "rates": [{"rate": 1}],
        "changeovers": [{"time": 10, "cost": 5}],
        "lanes": [{"unit_cost": 0}],
        "demand": [{"price": 10, "maximum": 30}],
    } | tables


def awkward(seed):
    """Every optional column, and in turn what else could make a bound false."""
    scenario = KIND.generate(seed, products=3, periods=3, sites=1, lines_per_site=1 + (seed == 1), extras=True)
    random = np.random.default_rng(seed)
    if seed % 4 == 0:
        scenario["rates"][1]["unit_cost"] = -6
        scenario["demand"][0]["price"] = -3
    if seed % 4 == 1:
        scenario["pins"] = [
            {"pin": "force", "product": "P3", "period": "W2"},
            {"pin": "forbid", "product": "P2", "period": "W3"},
        ]
    if seed % 4 == 2:
        scenario["demand"] = [row | {"backlog_cost": 1.5} for row in scenario["demand"]]
        scenario["storage"] = scenario["storage"][::2]
    if seed % 4 == 3:
        scenario["changeovers"] = [row | {"time": random.uniform(0, 120)} for row in scenario["changeovers"]]
    return scenario


def partly_shared(seed):
    """Each line and market has only some products. One line starts on a product that it cannot make."""
    scenario = KIND.generate(seed, products=5, periods=3, markets=3)
    own = {"S1-L1": ("P1", "P3", "P5"), "S2-L1": ("P3", "P4")}
    scenario["lines"][1]["initial_product"] = "P1"
    scenario["rates"] = [row for row in scenario["rates"] if row["product"] in own[row["line"]]]
    scenario["demand"] = [row for row in scenario["demand"] if (int(row["product"][1]) + int(row["market"][1])) % 3]
    scenario["storage"] = [row for row in scenario["storage"] if row["product"] != "P5"]
    scenario["lanes"] = [lane | {"product": f"P{n}"} for lane in scenario["lanes"][1:] for n in range(1, 6)]
    scenario["initial_stock"] = [{"site": "S2", "product": "P2", "quantity": 50}]
    scenario["pins"] = [{"pin": "force", "product": "P4", "period": "W2"}]
    return scenario


def begin(scenario):
    checked = validate(scenario)
    ledger = Ledger(partial(KIND.audit, checked.data), sense="maximize", target_gap=0.0, clock=time.monotonic)
    return checked.data, Context(checked.options, ledger, deadline=time.monotonic() + 1000)
