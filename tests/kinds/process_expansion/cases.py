"""Process expansion scenarios for tests, and their optimum by enumeration."""

import itertools
import random

import numpy as np
from scipy.optimize import linprog

from chainwright.kinds.process_expansion.generate import generate
from chainwright.solving.validation import validate


def names(*words):
    return [{"name": word} for word in words]


def one_plant(**changes):
    """Ore at 1 becomes metal at 3. The best plan builds 20 a year at once, and is worth 60 − 5 − 10 = 45."""
    return {
        "kind": "process_expansion",
        "periods": [{"name": "Early", "budget": 100}, {"name": "Late"}],
        "chemicals": names("Ore", "Metal", "Slag"),
        "markets": names("Market"),
        "processes": [{"name": "Smelter", "main_product": "Metal"}],
        "recipes": [{"process": "Smelter", "chemical": "Ore", "consumed": 1}],
        "expansions": [{"maximum": 50, "fixed_cost": 5, "unit_cost": 0.5}],
        "supply": [{"chemical": "Ore", "price": 1, "maximum": 100}],
        "demand": [
            {"chemical": "Metal", "price": 3, "maximum": 10},
            {"chemical": "Metal", "period": "Late", "maximum": 20},
        ],
    } | changes


def varied(seed, **sizes):
    """A generated scenario with by-products, recycles, bought intermediates, grants, minimums and gaps."""
    scenario, draw = generate(seed, **sizes), random.Random(seed)
    chemicals = [row["name"] for row in scenario["chemicals"]]
    for period in scenario["periods"]:
        period |= {"length": draw.choice([1, 2, 3]), "budget": draw.choice([None, 60, 150])}
    for process, expansion in zip(scenario["processes"], scenario["expansions"], strict=True):
        process |= {"max_expansions": draw.choice([None, 1, 2]), "initial_capacity": draw.choice([0, 0, 8])}
        expansion |= {"fixed_cost": draw.uniform(0, 15), "minimum": draw.choice([0, 12])}
        expansion |= {"maximum": draw.choice([25, 200]), "unit_cost": draw.choice([0.4, 0.7, 0.5, 0.3, -0.02])}
        used = {row["chemical"] for row in scenario["recipes"] if row["process"] == process["name"]}
        others = [name for name in chemicals if name not in used and name != process["main_product"]]
        if others and draw.random() < 0.6:
            column = draw.choice(["produced", "consumed"])
            scenario["recipes"].append({"process": process["name"], "chemical": draw.choice(others), column: 0.2})
    if draw.random() < 0.3:
        scenario["expansions"][0]["period"] = scenario["periods"][-1]["name"]
    scenario["demand"].append({"chemical": chemicals[0], "price": -0.1, "maximum": 1e9})
    scenario["supply"].append({"chemical": draw.choice(chemicals[1:]), "price": 1.2, "maximum": 10})
    draw.choice(scenario["demand"][:-1])["minimum"] = draw.choice([0, 8])
    draw.choice(scenario["supply"][:-1])["minimum"] = draw.choice([0, 20])
    return scenario


def brute_force(scenario):
    """One LP over sizes, production, purchases and sales for each set of expansions."""
    data = validate(scenario).data.declared
    supply, demand = (data.tables.grids[name] for name in ("supply", "demand"))
    options, (processes, periods) = data.expansions, data.expansions.shape
    ends = (1 + data.interest_rate) ** -np.cumsum(data.length)
    starts = ends * (1 + data.interest_rate) ** data.length
    trades = np.tile(np.eye(len(data.chemicals) * periods), supply.shape[0])
    output = np.kron(data.yields.toarray().T, np.eye(periods))
    balance = np.hstack([0 * output, output, trades, -trades])
    capacity = np.kron(np.eye(processes), np.tri(periods) * data.length[:, None])
    spending = np.hstack([np.diag(costs) for costs in options["unit_cost"]])
    rows = np.block([[-capacity, np.eye(len(capacity))], [spending, 0 * spending]])
    rows = np.hstack([rows, np.zeros((len(rows), 2 * trades.shape[1]))])
    prices = (data.operating_costs["unit_cost"], supply["price"], -demand["price"])
    cost = np.concatenate([(options["unit_cost"] * starts).ravel(), *((price * ends).ravel() for price in prices)])
    profits = []
    for choice in itertools.product([0, 1], repeat=processes * periods):
        made = np.reshape(choice, options.shape)
        if (made > options.exists).any() or (made.sum(axis=1) > data.processes["max_expansions"]).any():
            continue
        fees = (made * options["fixed_cost"]).sum(axis=0)
        sides = np.append(data.initial_capacity * data.length, np.minimum(data.periods["budget"], 1e9) - fees)
        bounds = [
            np.concatenate([made * options[side], free, supply[side], demand[side]], axis=None)
            for side, free in (("minimum", np.zeros(made.size)), ("maximum", np.full(made.size, np.inf)))
        ]
        found = linprog(cost, rows, sides, balance, np.zeros(len(balance)), np.transpose(bounds))
        if found.success:
            profits.append(-found.fun - fees @ starts)
    return max(profits, default=None)
