"""A line-scheduling scenario small enough to solve by hand."""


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
