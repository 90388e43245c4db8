"""Scenarios for the tests of site capacity, and an optimum found by trying every schedule."""

import math
import random
import time
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import linprog

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Ledger
from chainwright.kinds.site_capacity import KIND
from chainwright.kinds.site_capacity.generate import generate
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Scheduler
from chainwright.solving.validation import validate


def named(*names):
    return [{"name": name} for name in names]


def two_trains(**changes):
    """Old runs A, for which demand ends after Y2; B starts in Y2. Each unit sold earns 1."""
    return {
        "kind": "site_capacity",
        "periods": named("Y1", "Y2", "Y3", "Y4"),
        "products": named("a", "b"),
        "families": named("A", "B"),
        "levels": named("Std"),
        "sites": named("Works"),
        "markets": named("Town"),
        "trains": [
            {"name": "Old", "site": "Works", "level": "Std", "family": "A"},
            {"name": "New", "site": "Works", "lead_time": 1},
        ],
        "family_products": [{"family": "A", "product": "a"}, {"family": "B", "product": "b"}],
        "capacities": [{"capacity": 100}],
        "train_costs": [{"fixed_cost": 10, "shutdown_cost": 4}, {"train": "New", "install_cost": 50}],
        "conversions": [{"cost": 20, "lead_time": 1}],
        "lanes": [{"unit_cost": 1}],
        "demand": [
            {"price": 2},
            *({"product": "a", "period": period, "maximum": 80} for period in ("Y1", "Y2")),
            *({"product": "b", "period": period, "maximum": 90} for period in ("Y2", "Y3")),
            {"product": "b", "period": "Y4", "maximum": 180},
        ],
    } | changes


def with_every_column(seed, **sizes):
    """A generated scenario with holes, minimums, negative money, and lead times that differ by level and period."""
    scenario, dice = generate(seed, **sizes), random.Random(seed)
    for period in scenario["periods"]:
        period["length"] = dice.choice([0.5, 1, 2])
    for row in scenario["demand"]:
        row["price"] = round(row["price"] * dice.choice([-0.2, 1, 2, 2, 3]), 3)
        row["maximum"] = round(row["maximum"] * dice.choice([0.3, 1, 2]), 2)
        if dice.random() < 0.06:
            row["minimum"] = round(0.1 * row["maximum"], 3)
    scenario["conversions"] = [
        row | {"period": period["name"], "lead_time": dice.choice([0, 0, 1, 2])}
        for row in scenario["conversions"]
        for period in scenario["periods"]
        if dice.random() < 0.8
    ]
    first, last = scenario["trains"][0], scenario["periods"][-1]["name"]
    scenario["train_costs"].append(
        {"train": first["name"], "level": first["level"], "period": last, "fixed_cost": dice.choice([0, 900])}
    )
    scenario["production_costs"][0]["unit_cost"] = -0.3
    if seed % 2:
        scenario["capacities"].pop()
    if seed % 3 == 0:
        scenario["lanes"].pop(0)
    return scenario


def cell(scenario, table, column, default=None, **keys):
    """The value of the most specific row that covers the keys."""
    rows = [row for row in scenario[table] if column in row and all(row.get(k, v) == v for k, v in keys.items())]
    return max(rows, key=lambda row: sum(key in row for key in keys))[column] if rows else default


class BruteForce:
    """Reads the rows directly, and shares no code with the product."""

    def __init__(self, scenario):
        self.scenario, self.known = scenario, {}
        self.periods = [row["name"] for row in scenario["periods"]]
        self.years = np.cumsum([0, *(row["length"] for row in scenario["periods"])])
        self.discount = (1 + scenario["interest_rate"]) ** -self.years
        self.capacity = {(row["level"], row["family"]): row["capacity"] for row in scenario["capacities"]}

    def optimum(self):
        best = -np.inf
        for lives in product(*(list(self.lives(train)) for train in self.scenario["trains"])):
            states = zip(*(states for _, states in lives), strict=True)
            best = max(best, sum(money for money, _ in lives) + sum(self.margin(*each) for each in enumerate(states)))
        return best if best > -np.inf else None

    def cost(self, train, level, period, column, default=0):
        keys = {"train": train["name"], "level": level, "period": self.periods[period]}
        return cell(self.scenario, "train_costs", column, default, **keys)

    def lives(self, train):
        """Yields each life's present value before sales, and its (level, family) or None by period."""
        if "level" in train:
            salvage = train["salvage_value"] * self.discount[-1]
            yield from self.onward(train, train["level"], train["family"], salvage, ())
            return
        yield 0, (None,) * len(self.periods)
        for (level, family), period in product(self.capacity, range(len(self.periods) - train["lead_time"])):
            money = self.cost(train, level, period, "salvage_value") * self.discount[-1]
            money -= self.cost(train, level, period, "install_cost") * self.discount[period]
            ready = period + train["lead_time"]
            money -= self.cost(train, level, ready, "fixed_cost") * self.discount[ready + 1]
            yield from self.onward(train, level, family, money, (None,) * ready + ((level, family),))

    def onward(self, train, level, family, money, states):
        now, left = len(states), len(self.periods) - len(states)
        if not left:
            yield money, states
            return
        yield money - self.cost(train, level, now, "shutdown_cost") * self.discount[now], states + (None,) * left
        moves = [(family, 0, 0)] + [
            (row["to_family"], row["cost"], row["lead_time"])
            for row in self.scenario["conversions"]
            if (row["from_family"], row["level"], row["period"]) == (family, level, self.periods[now])
        ]
        for new, cost, idle in moves:
            if idle < left and (level, new) in self.capacity:
                upkeep = sum(
                    self.cost(train, level, period, "fixed_cost") * self.discount[period + 1]
                    for period in range(now, now + idle + 1)
                )
                after = states + (None,) * idle + ((level, new),)
                yield from self.onward(train, level, new, money - cost * self.discount[now] - upkeep, after)

    def margin(self, period, states):
        if (period, states) not in self.known:
            self.known[period, states] = self.operate(period, states) * self.discount[period + 1]
        return self.known[period, states]

    def operate(self, period, states):
        scenario = self.scenario
        demands = [row for row in scenario["demand"] if row["period"] == self.periods[period]]
        margins, columns = [0.0], [np.zeros(len(states) + 2 * len(demands))]
        for (number, train), (position, demand) in product(enumerate(scenario["trains"]), enumerate(demands)):
            family, what = states[number] and states[number][1], demand["product"]
            rate = cell(scenario, "family_products", "relative_rate", family=family, product=what)
            lane = cell(scenario, "lanes", "unit_cost", site=train["site"], market=demand["market"])
            if rate and lane:
                making = cell(scenario, "production_costs", "unit_cost", train=train["name"], product=what)
                margins.append(demand["price"] - lane - making)
                columns.append(0 * columns[0])
                columns[-1][[number, len(states) + 2 * position, len(states) + 2 * position + 1]] = 1 / rate, 1, -1
        limits = [self.capacity.get(state, 0) * (self.years[period + 1] - self.years[period]) for state in states]
        limits += [limit for row in demands for limit in (row["maximum"], -row.get("minimum", 0))]
        answer = linprog(-np.array(margins), np.transpose(columns), limits)
        return -answer.fun if answer.success else -np.inf


def prepared(scenario):
    checked = validate(scenario, {"gap": 0.0, "threads": 1})
    ledger = Ledger(partial(KIND.audit, checked.data), sense="maximize", target_gap=0.0, clock=time.monotonic)
    return Scheduler(checked.data), Context(checked.options, ledger, deadline=math.inf)
