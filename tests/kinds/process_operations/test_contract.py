import copy

from tests.kinds.process_operations import cases
from tests.kinds.process_operations.cases import named, reactor
from tests.support.kind_contract import KindContract, exactly
from tests.support.scenarios import scaled

PER_UNIT = dict.fromkeys(["price", "unit_cost", "holding_cost", "shortfall_penalty"], 1)
QUANTITIES = dict.fromkeys(["capacity", "maximum", "minimum", "quantity"], 1)
GLUE = {"market": "Town", "chemical": "Glue", "price": 4, "maximum": 50}


class TestProcessOperations(KindContract):
    name = "process_operations"
    small = staticmethod(cases.small)
    tiny = staticmethod(cases.tiny)
    brute_force = staticmethod(cases.brute_force)

    def scale_money(self, scenario, factor):
        return scaled(scenario, factor, PER_UNIT | {"cost": 1})

    def scale_quantities(self, scenario, factor):
        return scaled(scenario, factor, QUANTITIES | dict.fromkeys(PER_UNIT, -1))

    def broken_plans(self):
        scenario = reactor()
        plan = exactly(scenario).plan.model_dump()

        def edited(table, **cells):
            changed = copy.deepcopy(plan)
            changed[table][0] |= cells
            return changed

        def tightened(table, **cells):
            return scenario | {table: [row | cells for row in scenario[table]]}

        yield "known_names", scenario, edited("runs", scheme="Unknown")
        yield "no_duplicates", scenario, plan | {"sales": plan["sales"] * 2}
        yield "no_negatives", scenario, edited("stock", quantity=-1.0)
        yield "stated_prices", scenario, edited("sales", price=99.0)
        yield "one_scheme", scenario, plan | {"runs": plan["runs"][1:]}
        yield "run_labels", scenario, edited("runs", site="Depot")
        yield "stated_capacity", scenario, edited("runs", capacity=11.0)
        yield "changeovers_listed", scenario, plan | {"changeovers": []}
        yield "delivery_available", scenario, edited("deliveries", mode="Barge")
        yield "stated_delivery_cost", scenario, edited("deliveries", cost=0.0)
        yield "delivery_load", scenario, plan | {"deliveries": []}
        yield "stock_balance", scenario, plan | {"stock": []}
        yield "shortfall", scenario, plan | {"shortfalls": []}
        yield "supply_maximum", tightened("supply", maximum=1), plan
        yield "supply_minimum", tightened("supply", minimum=25), plan
        yield "demand_maximum", tightened("demand", minimum=0, maximum=1), plan
        yield "demand_minimum", tightened("demand", shortfall_penalty=None), plan
        yield "scheme_available", tightened("process_schemes", scheme="G"), plan
        yield "process_capacity", tightened("processes", capacity=1), plan
        yield "changeover_possible", scenario | {"changeovers": []}, plan
        yield "storage_capacity", tightened("storage", capacity=0.5), plan
        yield "transfer_capacity", tightened("transfers", capacity=0.5), plan
        next_day = plan["deliveries"][0] | {"period": "Tue"}
        yield "delivery_interval", scenario, plan | {"deliveries": [*plan["deliveries"], next_day]}
        yield "pins", scenario | {"pins": [{"pin": "forbid", "scheme": "P"}]}, plan

    def infeasible(self):
        yield reactor(demand=[GLUE | {"period": "Tue", "minimum": 40}])
        yield reactor(supply=[{"market": "Port", "chemical": "Feed", "price": 1, "minimum": 90, "maximum": 90}])
        yield reactor(initial_stock=[{"site": "Depot", "chemical": "Tar", "quantity": 100}])
        yield reactor(pins=[{"pin": "force", "site": "Works", "period": day} for day in ("Mon", "Tue")])
        yield reactor(pins=[{"pin": choice, "scheme": "P"} for choice in ("force", "forbid")])

    def pinned(self):
        hard_supply = [{"market": "Port", "chemical": "Feed", "price": 1, "minimum": 1, "maximum": 25, "period": "Mon"}]
        either = [{"pin": "forbid", "scheme": "P", "period": "Tue"}, {"pin": "force", "mode": "Rail"}]
        yield reactor(pins=either, supply=hard_supply)
        yield reactor(pins=[{"pin": "force", "site": "Depot", "period": "Tue"}])

    def edge_cases(self):
        yield reactor(periods=named("Mon"))
        yield reactor(process_schemes=[{"scheme": "G"}], deliveries=[], delivery_modes=[])
        yield reactor(processes=[{"name": "Reactor", "site": "Works", "capacity": 0}])
        yield reactor(processes=[], process_schemes=[], changeovers=[], demand=[GLUE | {"chemical": "Feed"}])
        yield {"kind": "process_operations", "periods": named("Mon")}
