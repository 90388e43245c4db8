"""Line-scheduling scenarios small enough to solve by hand, or exactly."""

import numpy as np

from chainwright.kinds.line_scheduling import KIND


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
