import copy
from itertools import pairwise, permutations, product

from scipy.optimize import linprog

from chainwright.kinds.line_scheduling import KIND
from tests.support.kind_contract import KindContract, exactly
from tests.support.line_scheduling import two_products
from tests.support.scenarios import load, scaled

MONEY = dict.fromkeys(["unit_cost", "cost", "holding_cost", "price", "backlog_cost"], 1)
QUANTITY = dict.fromkeys(["rate", "capacity", "quantity", "maximum", "minimum"], 1)
PER_QUANTITY = dict.fromkeys(["unit_cost", "holding_cost", "price", "backlog_cost"], -1)


def best_quantities(scenario, sequences):
    """The profit of one line's sequences in one market, from an LP written out row by row."""
    rates, storage = ({row["product"]: row for row in scenario[table]} for table in ("rates", "storage"))
    changes = {(row["from_product"], row["to_product"]): row for row in scenario["changeovers"]}
    demand = {(row["product"], row["period"]): row for row in scenario["demand"]}
    initial = {row["product"]: row["quantity"] for row in scenario["initial_stock"]}
    (lane,), periods = scenario["lanes"], scenario["periods"]
    columns, rows, fixed_cost = {}, [], 0.0
    set_up = scenario["lines"][0].get("initial_product") or sequences[0][0]
    for now, (period, sequence) in enumerate(zip(periods, sequences, strict=True)):
        steps = [
            changes.get(pair, {"time": 0, "cost": 0} if pair[0] == pair[1] else None)
            for pair in pairwise((set_up, *sequence))
        ]
        if None in steps:
            return None
        set_up, fixed_cost = sequence[-1], fixed_cost + sum(step["cost"] for step in steps)
        columns["early", now] = (0, 0, steps[0]["time"] if now else 0)
        columns["idle", now] = (0, 0, None)
        hours = {("hours", name, now): 1 for name in sequence} | {("early", now): -1, ("early", now + 1): 1}
        rows.append((hours | {("idle", now): 1}, period["length"] - sum(step["time"] for step in steps)))
        for name, rate in rates.items():
            order = demand[name, period["name"]]
            if name in sequence:
                columns["hours", name, now] = (-rate["unit_cost"] * rate["rate"], rate.get("min_run", 0), None)
            columns["stock", name, now] = (-storage[name]["holding_cost"], 0, storage[name].get("capacity"))
            columns["sold", name, now] = (
                order["price"] - lane["unit_cost"],
                order.get("minimum", 0),
                lane.get("capacity"),
            )
            unsold = "owed" if "backlog_cost" in order else "lost"
            columns[unsold, name, now] = (-order.get("backlog_cost", 0), 0, None)
            balance = {("hours", name, now): -rate["rate"], ("stock", name, now - 1): -1, ("stock", name, now): 1}
            rows.append((balance | {("sold", name, now): 1}, 0 if now else initial.get(name, 0)))
            rows.append(
                ({("sold", name, now): 1, (unsold, name, now): 1, ("owed", name, now - 1): -1}, order["maximum"])
            )
    found = linprog(
        [-gain for gain, _, _ in columns.values()],
        A_eq=[[terms.get(column, 0) for column in columns] for terms, _ in rows],
        b_eq=[side for _, side in rows],
        bounds=[bounds for _, *bounds in columns.values()],
    )
    return -found.fun - fixed_cost if found.success else None


def edited(plan, table, row, **cells):
    changed = copy.deepcopy(plan)
    changed[table][row] |= cells
    return changed


class TestLineScheduling(KindContract):
    name = "line_scheduling"

    def small(self, seed):
        shapes = [
            {"sites": 1, "products": 3},
            {"sites": 2, "products": 2},
            {"sites": 1, "lines_per_site": 2, "products": 2},
        ]
        return KIND.generate(seed, periods=2, extras=True, **shapes[seed % 3])

    def tiny(self, seed):
        products, periods = [(3, 2), (2, 3), (4, 1)][seed % 3]
        return KIND.generate(seed, products=products, periods=periods, sites=1, markets=1, extras=True)

    def brute_force(self, scenario):
        names = [row["name"] for row in scenario["products"]]
        sequences = [order for count in range(len(names)) for order in permutations(names, count + 1)]
        profits = (best_quantities(scenario, each) for each in product(sequences, repeat=len(scenario["periods"])))
        return max((profit for profit in profits if profit is not None), default=None)

    def scale_money(self, scenario, factor):
        return scaled(scenario, factor, MONEY)

    def scale_quantities(self, scenario, factor):
        return scaled(scenario, factor, QUANTITY | PER_QUANTITY)

    def broken_plans(self):
        scenario = two_products(
            storage=[{"holding_cost": 1}],
            demand=[{"price": 10, "maximum": 30}, {"product": "B", "period": "W2", "maximum": 90}],
        )
        plan = exactly(scenario).plan.model_dump()
        first, stocked = plan["runs"][0], plan["stock"][0]["quantity"]
        for rule, tables in {
            "product_on_line": {"rates": [{"product": "A", "rate": 1}]},
            "pins": {"pins": [{"pin": "forbid", "product": "B"}]},
            "min_run": {"rates": [{"rate": 1, "min_run": 99}]},
            "changeover_exists": {"changeovers": []},
            "changeover_time": {"changeovers": [{"time": 11, "cost": 5}]},
            "changeover_cost": {"changeovers": [{"time": 10, "cost": 6}]},
            "storage_capacity": {"storage": [{"capacity": 0.99 * stocked}]},
            "stock_balance": {"initial_stock": [{"quantity": 1}]},
            "lane_capacity": {"lanes": [{"capacity": 29}]},
            "demand_minimum": {"demand": [{"price": 10, "maximum": 90, "minimum": 31}]},
            "demand_maximum": {"demand": [{"price": 10, "maximum": 29}]},
        }.items():
            yield rule, scenario | tables, plan
        for rule, broken in {
            "known_names": edited(plan, "runs", 0, line="Nowhere"),
            "distinct_products": plan | {"runs": [*plan["runs"], first]},
            "run_in_every_period": plan | {"runs": [run for run in plan["runs"] if run["period"] == "W1"]},
            "positions": edited(plan, "runs", 0, position=7),
            "run_inside_period": edited(plan, "runs", -1, end=201.0),
            "run_quantity": edited(plan, "runs", 0, quantity=first["quantity"] + 1),
            "changeovers_listed": plan | {"changeovers": plan["changeovers"][1:]},
            "one_thing_at_a_time": edited(plan, "changeovers", 0, start=first["end"] - 1, end=first["end"] + 9),
            "no_duplicates": plan | {"stock": [*plan["stock"], plan["stock"][0] | {"quantity": 0.0}]},
            "not_negative": edited(plan, "shipments", 0, quantity=-1.0),
            "demand_met": edited(plan, "demand_met", 0, backlog=1.0),
            "utilisation": plan | {"utilisation": plan["utilisation"][1:]},
        }.items():
            yield rule, scenario, broken

    def infeasible(self):
        yield load("small/infeasible-orders")
        yield two_products(rates=[{"rate": 1, "min_run": 101}])
        yield two_products(initial_stock=[{"product": "A", "quantity": 500}])
        yield two_products(pins=[{"pin": "force", "product": "A", "period": "W1"}, {"pin": "forbid", "product": "A"}])
        yield two_products(lanes=[], demand=[{"product": "A", "price": 1, "maximum": 5, "minimum": 5}])

    def pinned(self):
        rates = [{"rate": 1, "min_run": 2}]
        storage, demand = [{"capacity": 50}], [{"price": 10, "maximum": 30, "minimum": 0, "backlog_cost": 1}]
        yield two_products(rates=rates, storage=storage, demand=demand, pins=[{"pin": "forbid", "product": "B"}])
        yield two_products(
            demand=[{"product": "A", "price": 10, "maximum": 30}], pins=[{"pin": "force", "product": "B"}]
        )

    def edge_cases(self):
        yield two_products(periods=[{"name": "W1", "length": 100}])
        yield two_products(products=[{"name": "A"}], changeovers=[])
        yield two_products(rates=[{"rate": 0}])
        yield two_products(rates=[], initial_stock=[{"quantity": 10}])
        yield two_products(lanes=[{"capacity": 0}], storage=[{"capacity": 0}])
        yield two_products(pins=[{"pin": "forbid", "period": "W2"}])
        yield {"kind": self.name}
