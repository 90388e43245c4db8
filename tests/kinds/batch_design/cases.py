"""Scenarios for the tests of batch design, and their optima by exhaustion."""

import copy
import itertools
import random
import time
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import linprog

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.portfolio import Portfolio
from chainwright.kinds.batch_design.generate import generate
from chainwright.solving.validation import validate

RUNNING = 1000 * (1 + 0.5 * 0.3 + 0.1 + 0.05 + 0.2)
"""What the flows of `two_sites` cost."""


def begun(scenario, **options):
    """A scenario's data, and the context of a solve that has done nothing yet."""
    checked = validate(scenario, {"gap": 1e-7, "threads": 1} | options)
    audit = partial(checked.kind.audit, checked.data)
    ledger = Ledger(audit, sense="minimize", target_gap=checked.options.gap, clock=time.monotonic)
    return checked.data, Context(checked.options, ledger, deadline=time.monotonic() + 250)


def alone(path, scenario, **options):
    """The ledger once a fast path has ended, with no other method beside it."""
    data, context = begun(scenario, **options)
    Portfolio(path.methods(data, context), context).solve()
    assert context.ledger.warnings == []
    return context.ledger


def tune(monkeypatch, module, name, **changes):
    monkeypatch.setattr(module, name, replace(getattr(module, name), **changes))


def two_sites(**changes):
    """North is the cheaper plant and Near the cheaper warehouse. A tank lets a small dryer follow a large reactor."""
    scenario = {
        "kind": "batch_design",
        "max_batch_ratio": 4,
        "products": [{"name": "Resin"}, {"name": "Glue"}],
        "materials": [{"name": "Oil"}],
        "suppliers": [{"name": "Refinery"}, {"name": "Trader"}],
        "customers": [{"name": "City"}],
        "stages": [{"name": "React"}, {"name": "Dry"}],
        "plants": [
            {"name": "North", "horizon": 100, "install_cost": 50},
            {"name": "South", "horizon": 100, "install_cost": 90},
        ],
        "warehouses": [{"name": "Near", "capacity": 1500, "install_cost": 10}, {"name": "Far", "install_cost": 30}],
        "plant_stages": [
            {"cost_coefficient": 2, "cost_exponent": 1, "tank_cost_coefficient": 0.1, "tank_cost_exponent": 1}
        ],
        "unit_sizes": [{"size": 25}, {"size": 100}],
        "tank_sizes": [{"size": 200}],
        "operations": [{"stage": "React", "size_factor": 1, "time": 8}, {"stage": "Dry", "size_factor": 1, "time": 2}],
        "production": [{"unit_cost": 1}],
        "recipes": [{"consumed": 0.5}],
        "supply": [{"supplier": "Refinery", "price": 0.2}, {"supplier": "Trader", "price": 0.4}],
        "supplier_lanes": [{"unit_cost": 0.1}],
        "plant_lanes": [{"unit_cost": 0.1}],
        "customer_lanes": [{"unit_cost": 0.2}],
        "handling": [{"unit_cost": 0.05}],
        "demand": [{"product": "Resin", "quantity": 600}, {"product": "Glue", "quantity": 400}],
    }
    return copy.deepcopy(scenario | changes)


def varied(seed, **sizes):
    """A generated scenario with the optional columns in use, negative costs, missing lanes and uneven plants."""
    chance, scenario = random.Random(seed), generate(seed, **sizes)
    total = sum(row["quantity"] for row in scenario["demand"]) / len(scenario["products"])
    scenario["capital_charge_factor"] = chance.choice([0.3, 1])
    scenario["max_batch_ratio"] = chance.choice([1.5, 3])
    scenario["plant_stages"][0]["tank_cost_coefficient"] = chance.choice([2, 20])
    for row in scenario["plant_stages"][1:]:
        row |= {"max_in_phase": chance.choice([1, 2]), "max_out_of_phase": chance.choice([1, 1, 2])}
    for row in scenario["operations"][::2]:
        row["tank_size_factor"] = chance.uniform(0.5, 3)
    for row in scenario["production"]:
        row |= {"minimum": chance.choice([0, 0.35]) * total, "unit_cost": chance.uniform(-0.1, 0.3)}
        row |= {"maximum": 0.8 * total} if chance.random() < 0.3 else {}
    for row in scenario["plants"]:
        row["horizon"] = chance.choice([5000, 9000])
    scenario["warehouses"][0]["capacity"] = None
    scenario["customer_lanes"].pop()
    scenario["plant_lanes"].pop()
    if seed % 3 == 2:
        scenario["plant_stages"].pop(len(scenario["stages"]) - 1)
    return scenario


def cell(scenario, table, **keys):
    """The values of one combination, or None: rows with more keys override those with fewer."""
    rows = [row for row in scenario.get(table, []) if all(row.get(key) in (None, name) for key, name in keys.items())]
    rows.sort(key=lambda row: sum(key in row for key in keys))
    return {column: value for row in rows for column, value in row.items()} if rows else None


def names(scenario, table):
    return [row["name"] for row in scenario[table]]


def every_design(scenario, plant):
    """Yields each design's cost and hours by product. Batch counts rise from zero until A.15 to A.24 all hold."""
    stages = [cell(scenario, "plant_stages", plant=plant, stage=stage) for stage in names(scenario, "stages")]
    stages = [stage for stage in stages if "cost_coefficient" in stage]
    sizes, tank_sizes = ([row["size"] for row in scenario[table]] for table in ("unit_sizes", "tank_sizes"))
    units = [
        itertools.product(sizes, range(1, stage["max_in_phase"] + 1), range(1, stage["max_out_of_phase"] + 1))
        for stage in stages
    ]
    tank_choices = itertools.product([0, *tank_sizes], repeat=len(stages) - 1)
    for chosen, tanks in itertools.product(itertools.product(*units), tank_choices):
        cost = sum(
            stage["cost_coefficient"] * size ** stage["cost_exponent"] * in_phase * out_of_phase
            + stage["tank_cost_coefficient"] * tank ** stage["tank_cost_exponent"]
            for stage, (size, in_phase, out_of_phase), tank in zip(stages, chosen, [*tanks, 0], strict=True)
        )
        hours = []
        for product in names(scenario, "products"):
            steps = [cell(scenario, "operations", product=product, stage=stage["stage"]) for stage in stages]
            counts = [
                step["size_factor"] / (size * shared) for step, (size, shared, _) in zip(steps, chosen, strict=True)
            ]
            for _, (at, tank) in itertools.product(stages, enumerate(tanks)):
                least = max(counts[at : at + 2]) / (scenario["max_batch_ratio"] if tank else 1)
                held = 2 * steps[at].get("tank_size_factor", steps[at]["size_factor"]) / tank if tank else 0
                counts[at : at + 2] = [max(count, least, held) for count in counts[at : at + 2]]
            hours.append(max(step["time"] * n / unit[2] for step, n, unit in zip(steps, counts, chosen, strict=True)))
        yield cost * scenario["capital_charge_factor"], hours


def brute_force(scenario):
    """For one product and one material: tries every capacity of every plant with every set of warehouses."""
    charge, choices = scenario["capital_charge_factor"], []
    for plant in scenario["plants"]:
        row, cheapest = cell(scenario, "production", plant=plant["name"]), {(0, 0): 0}
        for cost, (hours,) in sorted(every_design(scenario, plant["name"])):
            most = min(plant["horizon"] / hours, row.get("maximum", np.inf))
            if most >= row["minimum"] and most > max(known for _, known in cheapest):
                cheapest[row["minimum"], most] = cost + charge * plant["install_cost"]
        choices.append(cheapest.items())
    costs = []
    for plants in itertools.product(*choices):
        for opened in itertools.product([0, 1], repeat=len(scenario["warehouses"])):
            installs = charge * np.dot(opened, [row["install_cost"] for row in scenario["warehouses"]])
            running = _cheapest_routes(scenario, [limits for limits, _ in plants], opened)
            costs.append(running + installs + sum(cost for _, cost in plants))
    return min(costs) if min(costs) < np.inf else None


def _cheapest_routes(scenario, outputs, opened):
    """An LP with one column for each route from a supplier to a customer."""
    consumed, routes, costs = scenario["recipes"][0]["consumed"], [], []
    for route in itertools.product(
        *(names(scenario, each) for each in ("suppliers", "plants", "warehouses", "customers"))
    ):
        supplier, plant, warehouse, customer = route
        legs = [
            cell(scenario, "production", plant=plant),
            cell(scenario, "plant_lanes", plant=plant, warehouse=warehouse),
            cell(scenario, "handling", warehouse=warehouse),
            cell(scenario, "customer_lanes", warehouse=warehouse, customer=customer),
        ]
        if None not in legs:
            price = cell(scenario, "supply", supplier=supplier)["price"]
            price += cell(scenario, "supplier_lanes", supplier=supplier, plant=plant)["unit_cost"]
            routes.append(route)
            costs.append(consumed * price + sum(leg["unit_cost"] for leg in legs))
    limits = {row["supplier"]: (0, row["maximum"] / consumed) for row in scenario["supply"]}
    limits |= dict(zip(names(scenario, "plants"), outputs, strict=True))
    limits |= {
        row["name"]: (0, on * (row["capacity"] or 1e9)) for row, on in zip(scenario["warehouses"], opened, strict=True)
    }
    limits |= {row["customer"]: (row["quantity"],) * 2 for row in scenario["demand"]}
    uses, (least, most) = (
        np.array([[name in route for route in routes] for name in limits]),
        np.array([*limits.values()]).T,
    )
    solved = linprog(costs, np.vstack([1 * uses, -1 * uses]), np.concatenate([most, -least]))
    return solved.fun if solved.status == 0 else np.inf
