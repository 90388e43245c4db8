import pytest

from chainwright import solve
from chainwright.faults import InvalidInputError
from chainwright.solving.validation import validate
from tests.kinds.site_capacity.cases import named, two_trains
from tests.support.kind_contract import exactly
from tests.support.scenarios import load

OLD, NEW = two_trains()["trains"]


def test_the_plan_dates_each_event_and_state():
    result = exactly(two_trains())
    (install,), (conversion,) = result.plan.installs, result.plan.conversions
    assert (install.train, install.family, install.period, install.ready_period) == ("New", "B", "Y1", "Y2")
    assert (conversion.train, conversion.period, conversion.ready_period) == ("Old", "Y3", "Y4")
    states = [(row.state, row.family) for row in result.plan.train_states]
    assert states[:4] == [("running", "A"), ("running", "A"), ("converting", "B"), ("running", "B")]
    assert states[4:] == [("building", "B")] + [("running", "B")] * 3
    assert result.objective == pytest.approx(520 - 70 - 50 - 20)


def test_investments_are_discounted_from_the_start_of_their_period_and_the_rest_from_its_end():
    scenario = two_trains(
        interest_rate=0.1,
        periods=[{"name": "Y1", "length": 2}, {"name": "Y2"}],
        trains=[OLD | {"salvage_value": 7}, NEW],
        train_costs=[{"train": "Old", "period": "Y2", "fixed_cost": 99, "shutdown_cost": 4}],
        demand=[{"product": "a", "period": "Y1", "price": 2, "maximum": 500}],
    )
    result = exactly(scenario)
    assert result.objective == pytest.approx(200 / 1.1**2 - 4 / 1.1**2 + 7 / 1.1**3)
    assert sum(row.present_value for row in result.plan.cash_flows) == pytest.approx(result.objective)


@pytest.mark.parametrize("formulation", ["tight", "published"])
def test_a_conversion_is_no_way_to_idle_until_the_horizon_or_to_start_free_on_another_family(formulation):
    demand = [{"product": "b", "period": "Y1", "price": 2, "maximum": 90}]
    assert exactly(two_trains(demand=demand), formulation=formulation).objective == pytest.approx(-4)
    at_once = two_trains(demand=demand, conversions=[{"cost": 20}])
    assert exactly(at_once, formulation=formulation).objective == pytest.approx(90 - 20 - 10 - 4)


@pytest.mark.parametrize("formulation", ["tight", "published"])
def test_bilevel_escapes_the_superset_trap(formulation):
    result = exactly(load("small/superset-cut-trap"), algorithm="bilevel", formulation=formulation)
    assert result.objective == pytest.approx(90)


def test_superset_cuts_can_lose_the_optimum_but_never_claim_it():
    # The models cap capacities at total demand, which defuses the trap. Demand that pays a trifle sets it again.
    trap = load("small/superset-cut-trap")
    trap["markets"].append({"name": "Dump"})
    trap["demand"].append({"market": "Dump", "price": 1e-8})
    options = {"algorithm": "bilevel", "formulation": "published"}
    assert exactly(trap, **options).objective == pytest.approx(90)
    cut = solve(trap, options | {"heuristic_cuts": True})
    assert (cut.status, cut.objective) == ("feasible", pytest.approx(50))
    assert cut.bound >= 90


def test_each_lane_to_a_demand_gets_a_transfer_price():
    result = solve(two_trains(), {"algorithm": "lagrangean", "max_iterations": 3})
    assert {tuple(each.keys) for each in result.transfer_prices} == {("site", "market", "product", "period")}
    assert len(result.transfer_prices) == 5


def test_a_scarce_product_is_transferred_at_its_price_less_the_lane():
    scenario = two_trains(demand=[{"product": "a", "period": "Y1", "price": 3, "maximum": 500}])
    (transfer,) = solve(scenario, {"algorithm": "lagrangean"}).transfer_prices
    assert transfer.price == pytest.approx(2)


def test_unmet_demand_has_its_reason():
    demand = [
        {"market": "Town", "product": "a", "period": "Y1", "price": 2, "maximum": 130},
        {"market": "Town", "product": "a", "period": "Y2", "price": 0.5, "maximum": 20},
        {"market": "Island", "product": "a", "period": "Y1", "price": 9, "maximum": 5},
    ]
    scenario = two_trains(markets=named("Town", "Island"), lanes=[{"market": "Town", "unit_cost": 1}], demand=demand)
    explanation = exactly(scenario, explain=True).explanation
    reasons = {each.reason: each.quantity for each in explanation.unmet_demand}
    assert reasons == pytest.approx({"short_of_capacity": 30, "unprofitable": 20, "unreachable": 5})
    assert (explanation.bottlenecks[0].table, explanation.bottlenecks[0].value) == ("capacities", pytest.approx(1))


@pytest.mark.parametrize(
    ("changes", "code", "table"),
    [
        ({"trains": [OLD, NEW | {"level": "Std"}]}, "missing_value", "trains"),
        ({"trains": [OLD, NEW | {"family": "A"}]}, "missing_value", "trains"),
        ({"capacities": [{"family": "B", "capacity": 5}]}, "no_capacity", "trains"),
        ({"pins": [{"pin": "force", "decision": "install", "train": "Old"}]}, "invalid_pin", "pins"),
        ({"pins": [{"pin": "forbid", "decision": "conversion", "period": "Y4"}]}, "invalid_pin", "pins"),
        ({"pins": [{"pin": "forbid", "decision": "shutdown", "to_family": "A"}]}, "invalid_pin", "pins"),
    ],
)
def test_a_scenario_that_breaks_a_rule_is_refused(changes, code, table):
    with pytest.raises(InvalidInputError) as refusal:
        validate(two_trains(**changes))
    assert [(fault.code, fault.table) for fault in refusal.value.faults] == [(code, table)]


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"lanes": [{"product": "a"}]}, {"unreachable_demand"}),
        ({"trains": [OLD, NEW | {"lead_time": 4}]}, {"unbuildable_train"}),
        ({"trains": [OLD | {"lead_time": 1}, NEW]}, {"ignored_value"}),
        ({"trains": [OLD, NEW | {"salvage_value": 5}]}, {"ignored_value"}),
        ({"families": named("A", "B", "C")}, {"empty_family"}),
        ({"train_costs": [{"install_cost": 5, "salvage_value": 6}]}, {"salvage_above_cost"}),
        ({"interest_rate": 8}, {"high_interest_rate"}),
    ],
)
def test_a_likely_mistake_gets_a_warning(changes, codes):
    assert {warning.code for warning in validate(two_trains(**changes)).warnings} == codes
