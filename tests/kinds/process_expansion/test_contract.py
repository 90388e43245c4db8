import copy

from tests.kinds.process_expansion import cases
from tests.kinds.process_expansion.cases import one_plant
from tests.support.kind_contract import KindContract, exactly
from tests.support.scenarios import scaled

SALE = {"chemical": "Metal", "price": 3, "maximum": 10}


class TestProcessExpansion(KindContract):
    name = "process_expansion"

    def small(self, seed):
        return cases.varied(seed, processes=4, chemicals=4, periods=3)

    def tiny(self, seed):
        return cases.varied(seed, processes=3, chemicals=3, periods=2)

    def brute_force(self, scenario):
        return cases.brute_force(scenario)

    def scale_money(self, scenario, factor):
        return scaled(scenario, factor, dict.fromkeys(["price", "unit_cost", "fixed_cost", "budget"], 1))

    def scale_quantities(self, scenario, factor):
        return scaled(
            scenario, factor, {"maximum": 1, "minimum": 1, "initial_capacity": 1, "price": -1, "unit_cost": -1}
        )

    def broken_plans(self):
        plan = exactly(one_plant()).plan.model_dump()

        def edited(table, **cells):
            changed = copy.deepcopy(plan)
            changed[table][0] |= cells
            return changed

        yield "known_names", one_plant(), edited("sales", market="Moon")
        yield "no_duplicates", one_plant(), plan | {"expansions": plan["expansions"] * 2}
        yield "expansion_cost", one_plant(), edited("expansions", cost=1.0)
        yield "capacity", one_plant(), edited("capacities", capacity=25.0)
        yield "production", one_plant(), edited("capacities", production=21.0)
        yield "production", one_plant(), edited("capacities", production=-1.0)
        yield "utilisation", one_plant(), edited("capacities", utilisation=1.0)
        yield "balance", one_plant(), edited("purchases", quantity=11.0, value=11.0)
        yield "trade_value", one_plant(), edited("sales", value=31.0)
        yield "budget_use", one_plant(), plan | {"budgets": []}
        yield "cash_flow", one_plant(), edited("cash_flows", present_value=0.0)
        yield "expansion_offered", one_plant(expansions=[{"period": "Late", "maximum": 50}]), plan
        yield "expansion_size", one_plant(expansions=[{"maximum": 19}]), plan
        yield "expansion_size", one_plant(expansions=[{"minimum": 21, "maximum": 50}]), plan
        smelter = {"name": "Smelter", "main_product": "Metal", "max_expansions": 0}
        yield "expansion_count", one_plant(processes=[smelter]), plan
        yield "pins", one_plant(pins=[{"pin": "force", "period": "Late"}]), plan
        yield "supply_limits", one_plant(supply=[{"chemical": "Ore", "price": 1, "maximum": 15}]), plan
        yield "demand_limits", one_plant(demand=[SALE | {"minimum": 15, "maximum": 20}]), plan
        yield "budget", one_plant(periods=[{"name": "Early", "budget": 14}, {"name": "Late"}]), plan

    def infeasible(self):
        yield one_plant(demand=[SALE | {"minimum": 60, "maximum": 60}])
        yield one_plant(supply=[{"chemical": "Ore", "price": 1, "minimum": 15, "maximum": 100}])
        yield one_plant(pins=[{"pin": "force", "process": "Smelter"}, {"pin": "forbid"}])
        yield one_plant(demand=[SALE | {"minimum": 10}], pins=[{"pin": "forbid", "period": "Early"}])
        poor = [{"name": "Early", "budget": 4}, {"name": "Late"}]
        yield one_plant(periods=poor, pins=[{"pin": "force", "period": "Early"}])

    def pinned(self):
        yield one_plant(pins=[{"pin": "force", "process": "Smelter", "period": "Late"}])
        yield one_plant(pins=[{"pin": "forbid", "period": "Early"}])
        yield one_plant(demand=[SALE | {"price": 1}], pins=[{"pin": "force", "process": "Smelter"}])

    def edge_cases(self):
        yield one_plant(periods=[{"name": "Late"}])
        yield one_plant(expansions=[])
        yield one_plant(expansions=[{"maximum": 0}])
        yield one_plant(processes=[], recipes=[], expansions=[])
        yield one_plant(markets=[], supply=[], demand=[])
        yield one_plant(recipes=[{"chemical": "Metal", "consumed": 2}])
        yield {"kind": "process_expansion", "periods": [{"name": "Only"}]}
