import pytest

from chainwright import InvalidInputError, solve
from chainwright.solving.validation import validate
from tests.kinds.process_operations.cases import named, reactor
from tests.support.kind_contract import close_to, exactly

GLUE = {"market": "Town", "chemical": "Glue", "price": 4, "maximum": 5}


@pytest.mark.parametrize(
    ("changes", "code", "table"),
    [
        ({"process_schemes": [{"period": "Mon"}]}, "no_scheme", "processes"),
        ({"process_schemes": [{"scheme": "P"}], "changeovers": []}, "no_changeover_path", "processes"),
        ({"demand": [GLUE | {"period": "Mon", "shortfall_penalty": 1}]}, "missing_next_demand", "demand"),
        ({"pins": [{"pin": "force", "period": "Mon"}]}, "invalid_pin", "pins"),
        ({"pins": [{"pin": "force", "scheme": "G", "mode": "Rail"}]}, "invalid_pin", "pins"),
        ({"pins": [{"pin": "forbid", "mode": "Barge"}]}, "invalid_pin", "pins"),
    ],
)
def test_a_scenario_that_cannot_be_meant_is_refused_at_its_row(changes, code, table):
    with pytest.raises(InvalidInputError) as refusal:
        validate(reactor(**changes))
    assert [(fault.code, fault.table, fault.row) for fault in refusal.value.faults] == [(code, table, 1)]


def test_a_scenario_needs_a_period():
    with pytest.raises(InvalidInputError, match="At least one period"):
        validate({"kind": "process_operations"})


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"supply": []}, {"unreachable_demand", "unreachable_input"}),
        ({"demand": [GLUE]}, {"no_outlet"}),
        ({"changeovers": [{"from_scheme": "G"}]}, {"missing_changeover"}),
        (
            {"recipes": [{"scheme": "G", "produced": 1, "chemical": name} for name in ("Glue", "Tar")]},
            {"main_product_in_recipe"},
        ),
    ],
)
def test_likely_mistakes_get_a_warning(changes, codes):
    assert {warning.code for warning in validate(reactor(**changes)).warnings} == codes


def test_late_orders_cost_in_every_period_that_they_stay_owed():
    owed = GLUE | {"minimum": 2, "shortfall_penalty": 0.5}
    result = exactly(reactor(supply=[], demand=[owed]))
    assert [row.quantity for row in result.plan.shortfalls] == [2, 4, 6]
    assert result.objective == close_to(-6)


def test_deliveries_of_two_modes_add_their_capacities():
    deliveries = [{"market": "Port", "period": "Mon", "capacity": 2}]
    result = exactly(reactor(deliveries=deliveries, transfers=[], demand=[GLUE]))
    assert [(row.site, row.quantity) for row in result.plan.purchases if row.site == "Works"] == [("Works", 4)]


@pytest.mark.parametrize("formulation", ["tight", "published"])
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_huge_number_for_no_limit_changes_nothing(formulation, solver):
    def with_limit(most):
        return reactor(
            processes=[{"name": "Reactor", "site": "Works", "capacity": most, "initial_scheme": "G"}],
            recipes=[{"chemical": "Feed", "consumed": 1}],
            supply=[{"market": "Port", "chemical": "Feed", "price": 1, "maximum": most}],
            storage=[{"holding_cost": 0.2}],
            transfers=[{}],
        )

    assert exactly(with_limit(1e12), formulation=formulation, solver=solver, gap=1e-6).objective == close_to(
        exactly(with_limit(100)).objective
    )


@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        # Paid to take feed that can only lie in stock.
        ({"supply": [{"market": "Port", "chemical": "Feed", "period": "Mon", "price": -1, "maximum": 500}]}, 497),
        # Feed on hand cannot be kept, so it is made into paint that nobody wants.
        (
            {
                "initial_stock": [{"site": "Works", "chemical": "Feed", "quantity": 10}],
                "storage": [{"chemical": "Paint"}],
            },
            -7,
        ),
        # Paid to run.
        ({"process_schemes": [{"scheme": "G", "unit_cost": -2}]}, 60 - 30 - 6),
    ],
)
def test_flows_that_end_in_stock_are_kept_where_they_pay_or_are_forced(changes, profit):
    assert exactly(reactor(**{"demand": [], "storage": [{}], "transfers": []} | changes)).objective == close_to(profit)


def test_a_paying_cycle_of_unlimited_transfers_is_unbounded():
    assert solve(reactor(transfers=[{"unit_cost": -1}])).status == "unbounded"


def test_unmet_demand_is_told_apart_by_its_reason():
    scenario = reactor(
        chemicals=named("Feed", "Glue", "Paint", "Tar", "Gold"), storage=[{"chemical": "Feed"}, {"chemical": "Tar"}]
    )
    scenario["demand"] = [GLUE | {"maximum": 50}, GLUE | {"chemical": "Paint", "price": 1}, GLUE | {"chemical": "Gold"}]
    unmet = exactly(scenario, explain=True).explanation.unmet_demand
    assert {(row.keys["chemical"], row.reason) for row in unmet} == {
        ("Glue", "short_of_capacity"),
        ("Paint", "unprofitable"),
        ("Gold", "unreachable"),
    }
