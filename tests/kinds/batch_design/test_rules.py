import pytest

from chainwright import InvalidInputError, solve
from chainwright.kinds.batch_design.generate import generate
from chainwright.solving.validation import validate
from tests.kinds.batch_design.cases import RUNNING, two_sites
from tests.support.kind_contract import close_to, exactly

FORMULATIONS = pytest.mark.parametrize("formulation", ["tight", "published"])


@FORMULATIONS
def test_a_tank_lets_a_small_fast_stage_follow_a_large_slow_one(formulation):
    result = exactly(two_sites(), formulation=formulation)
    plan = result.plan
    assert [(row.plant, row.stage, row.unit_size) for row in plan.stages] == [
        ("North", "React", 100),
        ("North", "Dry", 25),
    ]
    assert [(row.stage, row.size) for row in plan.tanks] == [("React", 200)]
    assert [(row.batches, row.batch_size) for row in plan.batches if row.product == "Resin"] == [(6, 100), (24, 25)]
    assert [(row.hours, row.utilisation) for row in plan.plants] == [(80, 0.8)]
    assert result.objective == close_to(50 + 10 + 250 + 20 + RUNNING)


@FORMULATIONS
def test_a_tank_is_not_built_when_the_batch_ratio_is_too_low_to_use_it(formulation):
    result = exactly(two_sites(max_batch_ratio=3), formulation=formulation)
    assert result.plan.tanks == []
    assert result.objective == close_to(50 + 10 + 400 + RUNNING)


@FORMULATIONS
def test_a_stage_that_a_plant_lacks_is_passed_over(formulation):
    scenario = two_sites(stages=[{"name": name} for name in ("React", "Filter", "Dry", "Pack")])
    scenario["plant_stages"] = [scenario["plant_stages"][0] | {"stage": stage} for stage in ("React", "Dry")]
    assert exactly(scenario, formulation=formulation).objective == close_to(exactly(two_sites()).objective)


def test_a_forced_plant_with_nothing_to_make_gets_its_cheapest_equipment():
    result = solve(two_sites(demand=[], pins=[{"pin": "force", "plant": "South"}]))
    assert result.objective == close_to(90 + 2 * 50)


def test_a_binding_horizon_is_a_bottleneck_worth_the_dearer_plants_cost():
    scenario = two_sites(
        demand=[{"quantity": 1000}], production=[{"plant": "North"}, {"plant": "South", "unit_cost": 2}]
    )
    (horizon,) = [each for each in solve(scenario).explanation.bottlenecks if each.column == "horizon"]
    assert (horizon.keys, horizon.value) == ({"name": "North"}, pytest.approx(2 * 100 / 8))


@pytest.mark.parametrize("algorithm", ["lagrangean", "hybrid"])
def test_transfer_prices_name_each_lane_from_a_plant_to_a_warehouse(algorithm):
    prices = solve(two_sites(), {"algorithm": algorithm, "max_iterations": 2}).transfer_prices
    assert len(prices) == 8
    assert prices[0].keys == {"plant": "North", "warehouse": "Near", "product": "Resin"}
    assert prices[0].price > 1


@pytest.mark.parametrize(
    ("changes", "code", "table", "column"),
    [
        (
            {"plant_stages": [{"cost_coefficient": 1, "cost_exponent": 1}]},
            "missing_value",
            "plant_stages",
            "tank_cost_coefficient",
        ),
        (
            {"plant_stages": [{"cost_coefficient": 1, "cost_exponent": 600}], "tank_sizes": []},
            "out_of_range",
            "plant_stages",
            "cost_exponent",
        ),
        ({"pins": [{"pin": "force"}]}, "no_such_decision", "pins", None),
        ({"max_batch_ratio": 0.5}, "out_of_range", None, "max_batch_ratio"),
        (
            {"plant_stages": [{"cost_coefficient": 1, "cost_exponent": 1, "max_in_phase": 10**6}]},
            "limit_exceeded",
            None,
            None,
        ),
    ],
)
def test_a_fault_is_refused_with_its_place(changes, code, table, column):
    with pytest.raises(InvalidInputError) as refusal:
        validate(two_sites(**changes))
    fault = refusal.value.faults[0]
    assert (fault.code, fault.table, fault.column) == (code, table, column)


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"max_batch_ratio": 1}, {"useless_tanks"}),
        ({"unit_sizes": [{"plant": "North", "size": 100}]}, {"stage_without_sizes"}),
        (
            {"plant_stages": [{"plant": "North", "cost_coefficient": 1, "cost_exponent": 1}], "tank_sizes": []},
            {"plant_without_stages"},
        ),
        ({"operations": [{"plant": "North", "size_factor": 1, "time": 1}]}, {"missing_operation"}),
        ({"supplier_lanes": [{"plant": "North"}]}, {"material_without_supply"}),
        ({"customer_lanes": [{"product": "Glue"}]}, {"unreachable_demand"}),
    ],
)
def test_a_probable_mistake_gets_a_warning(changes, codes):
    assert {warning.code for warning in validate(two_sites(**changes)).warnings} == codes


@pytest.mark.parametrize(("name", "optimum"), [("kocis-1988-batchdes", 167427.686), ("orlib-cap41", 1040444.375)])
def test_public_data_reaches_its_published_optimum(public_scenario, name, optimum):
    assert exactly(public_scenario(name), algorithm="auto", solver=None).objective == close_to(optimum)


def test_names_that_can_matter_to_nothing_are_dropped_and_change_no_row():
    scenario = generate(1)
    padded = scenario | {
        table: [{"name": "Idle"}, *scenario[table]]
        for table in ("products", "materials", "suppliers", "customers", "warehouses", "stages")
    }
    padded["demand"] = [*scenario["demand"], {"customer": "Idle", "product": "Idle", "quantity": 0}]
    padded["plant_stages"] = [scenario["plant_stages"][0] | row for row in scenario["plant_stages"][1:]]
    assert all("Idle" not in table.names for table in validate(padded).data.tables.entities.values())
    assert exactly(padded).plan == exactly(scenario).plan


def test_a_pinned_warehouse_opens_though_no_lane_reaches_it():
    scenario = two_sites(plant_lanes=[{"warehouse": "Near"}], pins=[{"pin": "force", "warehouse": "Far"}])
    assert exactly(scenario).objective == close_to(exactly(scenario | {"pins": []}).objective + 30)


def test_deliveries_are_stored_only_for_the_orders_that_exist():
    scenario = generate(1, customers=30, products=10)
    scenario["demand"] = scenario["demand"][::11]
    assert validate(scenario).data.customer_lanes.shape == (3, len(scenario["demand"]))
