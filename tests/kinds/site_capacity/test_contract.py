import copy

from tests.kinds.site_capacity.cases import BruteForce, named, two_trains, with_every_column
from tests.support.kind_contract import KindContract, exactly
from tests.support.scenarios import scaled

MONEY = ["price", "unit_cost", "cost", "install_cost", "fixed_cost", "shutdown_cost", "salvage_value"]


def orders(period, product, minimum):
    return [*two_trains()["demand"], {"product": product, "period": period, "minimum": minimum}]


class TestSiteCapacity(KindContract):
    name = "site_capacity"

    def small(self, seed):
        return with_every_column(seed, sites=3, trains_per_site=1, products=3, families=3, periods=3)

    def tiny(self, seed):
        return with_every_column(seed, trains_per_site=1, products=3, families=2, levels=1 + seed % 2, periods=3)

    def brute_force(self, scenario):
        return BruteForce(scenario).optimum()

    def scale_money(self, scenario, factor):
        return scaled(scenario, factor, dict.fromkeys(MONEY, 1))

    def scale_quantities(self, scenario, factor):
        return scaled(scenario, factor, {"capacity": 1, "maximum": 1, "minimum": 1, "price": -1, "unit_cost": -1})

    def broken_plans(self):
        # In the best plan New is ordered in Y1 for B, and Old converts to B in Y3.
        scenario = two_trains()
        plan = exactly(scenario).plan.model_dump()

        def edited(table, **cells):
            changed = copy.deepcopy(plan)
            changed[table][0].update(cells)
            return changed

        def added(table, row):
            return plan | {table: [*plan[table], row]}

        yield "known_names", scenario, edited("production", product="c")
        yield "no_duplicates", scenario, added("sales", plan["sales"][0] | {"quantity": 0, "revenue": 0})
        yield "install_allowed", two_trains(train_costs=scenario["train_costs"][:1]), plan
        yield "install_once", scenario, added("installs", plan["installs"][0] | {"period": "Y2"})
        yield "sites", scenario, edited("installs", site="Elsewhere")
        yield "inside_horizon", scenario, edited("conversions", period="Y4")
        yield "conversion_allowed", two_trains(conversions=[]), plan
        yield "conversion_follows_run", scenario, edited("conversions", from_family="B", to_family="A")
        closing = {"train": "Old", "site": "Works", "period": "Y4", "cost": 4}
        yield "shutdown_follows_run", scenario, added("shutdowns", closing)
        yield "pins", two_trains(pins=[{"pin": "force", "decision": "shutdown"}]), plan
        yield "positive_quantities", scenario, edited("shipments", quantity=-1)
        yield "product_of_running_family", scenario, edited("production", product="b")
        yield "lanes", two_trains(lanes=[{"product": "b"}]), plan
        yield "capacity", two_trains(capacities=[{"capacity": 85}]), plan
        yield "site_balance", scenario, edited("production", quantity=70)
        yield "market_balance", scenario, edited("sales", quantity=70)
        yield "demand_maximum", scaled(scenario, 0.9, {"maximum": 1}), plan
        yield "demand_minimum", two_trains(demand=orders("Y1", "a", 10)), edited("sales", quantity=5)
        yield "revenue", scenario, edited("sales", revenue=1)
        yield "event_costs", scenario, edited("conversions", cost=0)
        yield "ready_periods", scenario, edited("installs", ready_period="Y1")
        yield "train_states", scenario, edited("train_states", state="converting")
        yield "train_use", scenario, edited("train_states", utilisation=1)
        yield "cash_flows", scenario, plan | {"cash_flows": plan["cash_flows"][1:]}

    def infeasible(self):
        yield two_trains(demand=orders("Y4", "b", 180), capacities=[{"capacity": 60}])
        yield two_trains(demand=orders("Y1", "a", 10), lanes=[{"product": "b"}])
        yield two_trains(pins=[{"pin": pin, "decision": "install"} for pin in ("force", "forbid")])
        yield two_trains(pins=[{"pin": "force", "decision": "shutdown", "train": "New", "period": "Y2"}])

    def pinned(self):
        yield two_trains(pins=[{"pin": "forbid", "decision": "install", "site": "Works"}])
        yield two_trains(pins=[{"pin": "force", "decision": "conversion", "from_family": "B"}])
        yield two_trains(
            pins=[
                {"pin": "force", "decision": "shutdown", "train": "Old"},
                {"pin": "force", "decision": "install", "period": "Y3"},
                {"pin": "forbid", "decision": "conversion", "to_family": "B"},
            ]
        )

    def edge_cases(self):
        yield two_trains(periods=named("Y1"), demand=[{"price": 2, "maximum": 50}])
        yield two_trains(capacities=[{"capacity": 0}])
        yield two_trains(trains=[], train_costs=[], conversions=[])
        yield two_trains(train_costs=[], conversions=[], lanes=[])
        yield two_trains(capacities=[{"capacity": 1e9}])
        yield two_trains(demand=[{"price": 2, "maximum": 1e12}])
        yield two_trains(demand=[{"price": 0, "maximum": 40, "minimum": 40, "period": "Y3"}])
        yield {"kind": "site_capacity", "periods": named("Y1")}
