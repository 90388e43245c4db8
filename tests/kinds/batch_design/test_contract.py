import copy

from tests.kinds.batch_design.cases import brute_force, two_sites, varied
from tests.support.kind_contract import KindContract, exactly
from tests.support.scenarios import scaled

UNIT_COSTS = {"unit_cost": 1, "price": 1}
FORCE_SOUTH, FORBID_NORTH = {"pin": "force", "plant": "South"}, {"pin": "forbid", "plant": "North"}


class TestBatchDesign(KindContract):
    name = "batch_design"
    seeds = range(4)

    def small(self, seed):
        return varied(seed, stages=2 + (seed % 3 == 2), sizes=2, warehouses=2, customers=3)

    def tiny(self, seed):
        return varied(seed, stages=2 + (seed % 3 == 2), sizes=2, warehouses=2, products=1, materials=1, customers=8)

    def brute_force(self, scenario):
        return brute_force(scenario)

    def scale_money(self, scenario, factor):
        return scaled(
            scenario, factor, UNIT_COSTS | {"install_cost": 1, "cost_coefficient": 1, "tank_cost_coefficient": 1}
        )

    def scale_quantities(self, scenario, factor):
        amounts = dict.fromkeys(("quantity", "minimum", "maximum", "capacity"), 1)
        return scaled(scenario, factor, amounts | dict.fromkeys([*UNIT_COSTS, "size_factor", "tank_size_factor"], -1))

    def broken_plans(self):
        plan = exactly(two_sites()).plan.model_dump()

        def changed(table, **values):
            broken = copy.deepcopy(plan)
            broken[table][0] |= values
            return two_sites(), broken

        yield "known_names", *changed("deliveries", customer="Nobody")
        yield "no_duplicates", two_sites(), plan | {"plants": plan["plants"] * 2}
        yield "no_negatives", *changed("purchases", quantity=-1)
        yield "pins", two_sites(pins=[FORBID_NORTH]), plan
        yield "every_stage_equipped", two_sites(), plan | {"stages": plan["stages"][1:]}
        yield "unit_sizes", *changed("stages", unit_size=101)
        yield "unit_counts", *changed("stages", out_of_phase=2)
        yield "tank_places", *changed("tanks", stage="Dry")
        yield "tank_sizes", *changed("tanks", size=300)
        yield "equipment_costs", *changed("tanks", cost=1)
        yield "production_allowed", two_sites(production=[{"product": "Glue"}]), plan
        yield "production_minimum", two_sites(production=[{"minimum": 500}]), plan
        yield "production_maximum", two_sites(production=[{"maximum": 500}]), plan
        yield "batch_sizes", *changed("batches", batch_size=99)
        yield "batches_fit_units", two_sites(operations=[{"size_factor": 1.1, "time": 1}]), plan
        yield "batches_fit_tanks", two_sites(operations=[{"size_factor": 1, "time": 1, "tank_size_factor": 1.1}]), plan
        yield "batch_ratio", two_sites(max_batch_ratio=3.9), plan
        yield "batch_ratio", two_sites(), plan | {"tanks": []}
        yield "stated_hours", *changed("production", hours=1)
        yield "horizon", two_sites(plants=[{"name": "North", "horizon": 79}]), plan
        yield "lanes", two_sites(plant_lanes=[{"warehouse": "Far"}, {"product": "Glue"}]), plan
        yield "lanes", two_sites(customer_lanes=[{"warehouse": "Far"}, {"product": "Glue"}]), plan
        yield "lanes", two_sites(supplier_lanes=[{"supplier": "Trader"}, {"plant": "South"}]), plan
        yield "material_balance", *changed("purchases", quantity=499)
        yield "supply_maximum", two_sites(supply=[{"maximum": 499}]), plan
        yield "plant_balance", *changed("shipments", plant="South")
        yield "warehouse_balance", *changed("deliveries", warehouse="Far")
        yield "demand", two_sites(demand=[{"quantity": 400}]), plan
        yield "warehouses_open", two_sites(), plan | {"warehouses": []}
        yield "warehouse_capacity", two_sites(warehouses=[{"name": "Near", "capacity": 999}]), plan
        yield "stated_throughput", *changed("warehouses", throughput=1)

    def infeasible(self):
        yield two_sites(demand=[{"quantity": 1300}])
        yield two_sites(supply=[{"maximum": 200}])
        yield two_sites(warehouses=[{"name": "Near", "capacity": 999}])
        yield two_sites(production=[{"minimum": 500}])
        yield two_sites(customer_lanes=[{"product": "Glue"}])
        yield two_sites(pins=[FORCE_SOUTH, {"pin": "forbid", "plant": "South"}])
        yield two_sites(pins=[FORBID_NORTH | {"warehouse": "Near"}, {"pin": "forbid", "warehouse": "Far"}])

    def pinned(self):
        yield two_sites(pins=[FORCE_SOUTH, {"pin": "forbid", "warehouse": "Near"}], production=[{"minimum": 10}])
        yield two_sites(pins=[FORBID_NORTH, {"pin": "force", "warehouse": "Far"}])

    def edge_cases(self):
        yield {"kind": "batch_design"}
        yield two_sites(stages=[{"name": "React"}], operations=[{"size_factor": 1, "time": 8}])
        yield two_sites(unit_sizes=[{"size": 100}], tank_sizes=[])
        yield two_sites(unit_sizes=[])
        yield two_sites(plants=[{"name": "North", "horizon": 0}, {"name": "South", "horizon": 1e9}])
        yield two_sites(warehouses=[{"name": "Near", "capacity": 0}, {"name": "Far", "capacity": 1e12}])
        yield two_sites(operations=[{"size_factor": 0, "time": 0}], capital_charge_factor=0)
        yield two_sites(materials=[], suppliers=[], recipes=[], supply=[], supplier_lanes=[])
        yield two_sites(warehouses=[], plant_lanes=[], customer_lanes=[], handling=[])
        yield two_sites(demand=[], pins=[FORCE_SOUTH])
