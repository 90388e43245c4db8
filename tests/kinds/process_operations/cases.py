"""Scenarios for the tests of process operations, and an optimum found with no model of the product."""

import random
import time
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise, permutations, product
from types import SimpleNamespace

import numpy as np
from scipy.optimize import linprog

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Ledger
from chainwright.kinds.process_operations import KIND
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.options import Options
from chainwright.solving.validation import validate


def named(*names):
    return [{"name": name} for name in names]


def reactor(**changes):
    """One reactor that turns feed into glue (with tar) or paint, and a depot. Feed comes at most every other day."""
    return {
        "kind": "process_operations",
        "periods": named("Mon", "Tue", "Wed"),
        "chemicals": named("Feed", "Glue", "Paint", "Tar"),
        "sites": named("Works", "Depot"),
        "markets": named("Port", "Town"),
        "delivery_modes": named("Rail", "Barge"),
        "schemes": [{"name": "G", "main_product": "Glue"}, {"name": "P", "main_product": "Paint"}],
        "processes": [{"name": "Reactor", "site": "Works", "capacity": 10, "initial_scheme": "G"}],
        "recipes": [{"chemical": "Feed", "consumed": 1}, {"scheme": "G", "chemical": "Tar", "produced": 0.1}],
        "process_schemes": [{"unit_cost": 0.5}],
        "changeovers": [{"cost": 2}],
        "storage": [{"site": "Works", "holding_cost": 0.2, "capacity": 30}, {"site": "Depot", "capacity": 4}],
        "supply": [{"market": "Port", "chemical": "Feed", "price": 1, "maximum": 25}],
        "deliveries": [{"mode": "Rail", "market": "Port", "cost": 3, "min_interval": 2}],
        "transfers": [{"unit_cost": 0.01, "capacity": 5}],
        "demand": [
            {"market": "Town", "chemical": "Glue", "price": 4, "minimum": 2, "maximum": 5},
            {"market": "Town", "chemical": "Paint", "price": 6, "minimum": 3, "maximum": 8, "shortfall_penalty": 0.5},
            {"market": "Town", "chemical": "Tar", "price": -1, "maximum": 9},
        ],
    } | changes


def tiny(seed):
    """The reactor with random numbers, and intervals that differ by day."""
    draw, scenario = random.Random(seed), reactor()
    days = [row["name"] for row in scenario["periods"]]
    for table in ("demand", "supply"):
        scenario[table] = [
            row
            | {
                "period": day,
                "price": row["price"] * draw.uniform(0.6, 1.4),
                "maximum": row["maximum"] + draw.randint(0, 4),
            }
            for row in scenario[table]
            for day in days
        ]
    scenario["deliveries"] = [
        {
            "mode": "Rail",
            "site": "Works",
            "period": day,
            "cost": draw.uniform(0, 6),
            "min_interval": draw.randint(1, 3),
            "capacity": draw.randint(8, 30),
        }
        | {"market": "Port"}
        for day in days
    ] + [{"mode": "Barge", "market": "Port", "site": "Depot", "period": "Tue", "cost": 1}]
    scenario["changeovers"] = [{"from_scheme": "G", "cost": draw.uniform(0, 9)}, {"from_scheme": "P"}][: 1 + seed % 2]
    scenario["initial_stock"] = [{"site": "Works", "chemical": "Feed", "quantity": draw.randint(0, 6)}]
    if seed % 3 == 0:
        del scenario["processes"][0]["initial_scheme"]
    return scenario


def small(seed):
    """A generated network with every optional column put to use."""
    draw = random.Random(seed)
    scenario = KIND.generate(seed, processes=3, chemicals=4, periods=3, markets=1, modes=1 + seed % 2)
    first = scenario["schemes"][0]
    scenario["processes"][0]["initial_scheme"] = first["name"]
    scenario["chemicals"].append({"name": "Waste"})
    scenario["recipes"].append({"scheme": first["name"], "chemical": "Waste", "produced": 0.2})
    scenario["demand"].append({"market": "M1", "chemical": "Waste", "price": -0.1, "maximum": draw.choice([8, 1e9])})
    scenario["demand"][0].pop("shortfall_penalty")
    scenario["supply"][1]["minimum"] = 20
    scenario["transfers"].append({"from_site": "S1", "capacity": 25})
    scenario["changeovers"] = scenario["changeovers"][seed % 2 :]
    scenario["process_schemes"].append({"process": "R1", "scheme": first["name"], "period": "D3", "relative_rate": 0})
    return scenario


def brute_force(scenario):
    tables = validate(scenario).tables
    data = SimpleNamespace(**tables.entities, **tables.grids)
    days, slots = range(len(data.periods)), [tuple(cell) for cell in np.argwhere(data.deliveries.exists)]
    timetables = [
        chosen
        for count in range(len(slots) + 1)
        for chosen in combinations(slots, count)
        if all(a[:3] != b[:3] or b[3] >= a[3] + data.deliveries["min_interval"][a] for a, b in combinations(chosen, 2))
    ]
    initial, profits = data.processes.refers("initial_scheme")[0], []
    for schemes, timetable in product(product(range(len(data.schemes)), repeat=len(days)), timetables):
        changes = [(0, old, new) for old, new in pairwise((initial, *schemes)) if old not in (-1, new)]
        if all(data.changeovers.exists[change] for change in changes):
            fixed = sum(data.changeovers["cost"][c] for c in changes) + sum(
                data.deliveries["cost"][d] for d in timetable
            )
            profits.append(_best_flows(data, schemes, timetable) - fixed)
    return max(profits) if max(profits) > -np.inf else None


def _best_flows(data, schemes, timetable):
    """The LP of one process with its schemes and deliveries given, written cell by cell."""
    columns, equal, at_most = [], {}, {}

    def add(profit, most, balances, limits=()):
        columns.append((profit, most, dict(balances), dict(limits)))

    for t, scheme in enumerate(schemes):
        at, net = data.processes.refers("site")[0], data.recipes["produced"][scheme] - data.recipes["consumed"][scheme]
        net[data.schemes.refers("main_product")[scheme]] += 1
        most = data.processes["capacity"][0] * data.process_schemes["relative_rate"][0, scheme, t]
        add(-data.process_schemes["unit_cost"][0, scheme, t], most, {(at, c, t): share for c, share in enumerate(net)})
    for s, c, t in np.ndindex(data.storage.shape):
        equal[s, c, t] = -data.initial_stock["quantity"][s, c] * (t == 0)
        add(
            -data.storage["holding_cost"][s, c, t], data.storage["capacity"][s, c, t], {(s, c, t): -1, (s, c, t + 1): 1}
        )
    for a, b, c, t in np.argwhere(data.transfers.exists):
        add(
            -data.transfers["unit_cost"][a, b, c, t],
            data.transfers["capacity"][a, b, c, t],
            {(a, c, t): -1, (b, c, t): 1},
        )
    for (m, c, t), s in product(np.argwhere(data.supply.exists), range(len(data.sites))):
        carried = sum(data.deliveries["capacity"][slot] for slot in timetable if slot[1:] == (m, s, t))
        at_most["supply", m, c, t] = data.supply["maximum"][m, c, t]
        most = carried if data.deliveries.exists[:, m, s].any() else np.inf
        add(-data.supply["price"][m, c, t], most, {(s, c, t): 1}, {("supply", m, c, t): 1})
    for m, c, t in np.argwhere(data.demand.exists):
        at_most["demand", m, c, t], at_most["due", m, c, t] = (
            data.demand["maximum"][m, c, t],
            -data.demand["minimum"][m, c, t],
        )
        for s in range(len(data.sites)):
            add(data.demand["price"][m, c, t], np.inf, {(s, c, t): -1}, {("demand", m, c, t): 1, ("due", m, c, t): -1})
        if data.demand.given("shortfall_penalty")[m, c, t]:
            add(-data.demand["shortfall_penalty"][m, c, t], np.inf, {}, {("due", m, c, t): -1, ("due", m, c, t + 1): 1})
    found = linprog(
        [-column[0] for column in columns],
        [[column[3].get(row, 0) for column in columns] for row in at_most],
        list(at_most.values()),
        [[column[2].get(row, 0) for column in columns] for row in equal],
        list(equal.values()),
        [(0, column[1]) for column in columns],
    )
    return -found.fun if found.success else -np.inf


def tune(monkeypatch, module, **changes):
    monkeypatch.setattr(module, "PARAMETERS", replace(module.PARAMETERS, **changes))


def prepared(scenario, **options):
    data = validate(scenario).data
    ledger = Ledger(partial(KIND.audit, data), sense="maximize", target_gap=0, clock=time.monotonic)
    return Tight(data), Context(Options(gap=0.0, **options), ledger, deadline=time.monotonic() + 3000)


def machine(seed, *, products=3, periods=9, load=0.7):
    """One machine with firm orders in whole lots. Some have an initial scheme, an outage or a barred changeover."""
    draw, items = random.Random(seed), [f"P{number}" for number in range(products)]
    days, rate = [f"D{day}" for day in range(periods)], {item: draw.choice([1, 0.3, 2]) for item in items}
    made = draw.sample(range(1, periods), int(load * (periods - 1)))
    lots = Counter((draw.choice(items), days[min(day + draw.randint(0, 4), periods - 1)]) for day in made)
    changes = [{"from_scheme": a, "to_scheme": b, "cost": draw.choice([1, 9, 30])} for a, b in permutations(items, 2)]
    outage = [{"scheme": items[0], "period": days[2], "relative_rate": 0}] * (seed % 2)
    return {
        "kind": "process_operations",
        "periods": named(*days),
        "chemicals": named(*items),
        "sites": named("Works"),
        "markets": named("Town"),
        "schemes": [{"name": item, "main_product": item} for item in items],
        "processes": [
            {"name": "Machine", "site": "Works", "capacity": 7, "initial_scheme": items[0] if seed % 3 else None}
        ],
        "process_schemes": [
            *({"scheme": item, "relative_rate": rate[item]} for item in items),
            *({"scheme": item, "period": day, "unit_cost": draw.uniform(0, 0.3)} for item in items[1:] for day in days),
            *outage,
        ],
        "changeovers": changes[seed % 4 // 2 :],
        "storage": [{"chemical": item, "period": day, "holding_cost": draw.random()} for item in items for day in days],
        "demand": [
            {"chemical": item, "period": day, "price": 2}
            | dict.fromkeys(["minimum", "maximum"], count * 7 * rate[item])
            for (item, day), count in lots.items()
        ],
    }
