import pytest

from chainwright import solve
from chainwright.faults import InvalidInputError
from chainwright.solving.validation import validate
from tests.kinds.process_expansion.cases import one_plant
from tests.support.kind_contract import exactly

ORE = {"process": "Smelter", "chemical": "Ore", "consumed": 1}
EVERY_MODEL = pytest.mark.parametrize("options", [{"formulation": "published"}, {}, {"algorithm": "auto"}], ids=str)


def test_the_plan_says_what_to_build_and_what_it_earns():
    result = exactly(one_plant())
    plan = result.plan.model_dump()
    assert plan["expansions"] == [{"process": "Smelter", "period": "Early", "size": 20, "cost": 15}]
    assert [(row["production"], row["utilisation"]) for row in plan["capacities"]] == [(10, 0.5), (20, 1)]
    assert plan["budgets"] == [{"period": "Early", "budget": 100, "invested": 15, "unspent": 85}]
    assert [row["net"] for row in plan["cash_flows"]] == [5, 40]
    items = {row.item: row.value for row in result.breakdown}
    assert items == {"sales": 90, "purchases": -30, "operating": 0, "investment": -15}


def test_investment_is_discounted_from_the_start_and_trade_from_the_end():
    periods = [{"name": "Early", "length": 1}, {"name": "Late", "length": 2}]
    result = exactly(one_plant(interest_rate=0.1, periods=periods, pins=[{"pin": "forbid", "period": "Early"}]))
    assert result.objective == pytest.approx(40 / 1.1**3 - (5 + 0.5 * 10) / 1.1)


@EVERY_MODEL
def test_a_minimum_size_may_exceed_what_can_be_used(options):
    expansions = [{"minimum": 40, "maximum": 50, "fixed_cost": 5, "unit_cost": 0.5}]
    assert exactly(one_plant(expansions=expansions), **options).objective == pytest.approx(35)


@EVERY_MODEL
def test_a_grant_is_taken_in_full_and_pays_for_other_investment(options):
    processes = [{"name": "Smelter", "main_product": "Metal"}, {"name": "Kiln", "main_product": "Slag"}]
    expansions = [*one_plant()["expansions"], {"process": "Kiln", "period": "Early", "unit_cost": -1}]
    periods = [{"name": "Early", "budget": 0}, {"name": "Late", "budget": 0}]
    scenario = one_plant(processes=processes, expansions=expansions, periods=periods)
    assert exactly(scenario, **options).objective == pytest.approx(45 + 45)


@EVERY_MODEL
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_huge_numbers_stand_for_no_limit(options, solver):
    scenario = one_plant(
        periods=[{"name": "Early"}, {"name": "Late"}],
        markets=[{"name": "Market"}, {"name": "Dump"}],
        expansions=[{"maximum": 1e9, "fixed_cost": 5, "unit_cost": 0.5}],
        supply=[{"chemical": "Ore", "price": 1, "maximum": 1e9}],
        demand=[*one_plant()["demand"], {"market": "Dump", "chemical": "Metal", "price": 1.1}],
    )
    scenario["demand"] += [
        {"market": "Dump", "chemical": "Metal", "period": p, "maximum": 1e9} for p in ("Early", "Late")
    ]
    assert exactly(scenario, solver=solver, **options).objective == pytest.approx(45 + 10 * 0.1)


def test_a_by_product_must_be_disposed_of():
    recipes = [ORE, {"chemical": "Slag", "produced": 0.5}]
    demand = [*one_plant()["demand"], {"chemical": "Slag", "price": -1, "maximum": 100}]
    assert exactly(one_plant(recipes=recipes)).objective == 0
    assert exactly(one_plant(recipes=recipes, demand=demand)).objective == pytest.approx(30)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"supply": []}, "feed_without_source"),
        ({"supply": []}, "unreachable_demand"),
        ({"demand": []}, "product_without_outlet"),
        ({"recipes": [ORE, {"chemical": "Slag", "produced": 1}]}, "by_product_without_outlet"),
        ({"recipes": [ORE, {"chemical": "Metal", "produced": 1}]}, "main_product_in_recipe"),
        ({"expansions": []}, "process_without_capacity"),
        ({"expansions": [{"period": "Early", "maximum": 5, "fixed_cost": 101}]}, "expansion_over_budget"),
        ({"interest_rate": 8}, "high_interest_rate"),
    ],
)
def test_likely_mistakes_are_warned_of(changes, code):
    assert validate(one_plant()).warnings == []
    assert code in {warning.code for warning in validate(one_plant(**changes)).warnings}


def test_a_pin_must_name_an_expansion_on_offer():
    pins = [{"pin": "force"}, {"pin": "forbid", "period": "Early"}]
    with pytest.raises(InvalidInputError) as refusal:
        validate(one_plant(expansions=[{"period": "Late", "maximum": 5}], pins=pins))
    assert [(fault.code, fault.table, fault.row) for fault in refusal.value.faults] == [
        ("pin_without_decision", "pins", 2)
    ]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"expansions": [{"maximum": 6}]}, "short_of_capacity"),
        ({"supply": [{"chemical": "Ore", "price": 1, "maximum": 12}]}, "short_of_capacity"),
        ({"operating_costs": [{"unit_cost": 2.5}]}, "unprofitable"),
        ({"expansions": [{"maximum": 50, "fixed_cost": 90}]}, "unprofitable"),
        ({"supply": []}, "unreachable"),
        ({"pins": [{"pin": "forbid"}]}, "unreachable"),
    ],
)
def test_unmet_demand_has_a_reason(changes, reason):
    assert {row.reason for row in solve(one_plant(**changes)).explanation.unmet_demand} == {reason}
