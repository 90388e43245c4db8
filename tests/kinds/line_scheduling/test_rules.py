import pytest

from chainwright import InvalidInputError, solve
from chainwright.solving.validation import validate
from tests.support.kind_contract import close_to, exactly
from tests.support.line_scheduling import two_products
from tests.support.scenarios import OPTIMA, load

EXAMPLE = "papers/terrazas-2011-example-1"
both_formulations = pytest.mark.parametrize("formulation", ["tight", "published"])


def order(product, period, maximum, **columns):
    return {"product": product, "period": period, "price": 10, "maximum": maximum, **columns}


def changeover(old, new, **columns):
    return {"from_product": old, "to_product": new, **columns}


def named(*names):
    return [{"name": name} for name in names]


@both_formulations
def test_a_product_carries_on_into_the_next_period_without_a_changeover(formulation):
    result = exactly(two_products(), formulation=formulation)
    assert result.objective == close_to(1200 - 2 * 5)
    assert result.plan.runs[1].product == result.plan.runs[2].product


@both_formulations
def test_a_changeover_may_straddle_two_periods(formulation):
    result = exactly(two_products(demand=[order("A", "W1", 96), order("B", "W2", 94)]), formulation=formulation)
    assert result.objective == close_to(1900 - 5)
    assert [(row.start, row.end, row.period) for row in result.plan.changeovers] == [(96, 106, "W2")]
    assert [(row.changeover_hours, row.idle_hours) for row in result.plan.utilisation] == [(4, 0), (6, 0)]


@both_formulations
def test_the_changeover_from_the_initial_product_falls_in_the_first_period(formulation):
    lines = [{"name": "Line", "site": "Plant", "initial_product": "B"}]
    scenario = two_products(lines=lines, rates=[{"product": "A", "rate": 1}], demand=[order("A", None, 100)])
    assert exactly(scenario, formulation=formulation).objective == close_to(900 + 1000 - 5)


@both_formulations
def test_a_run_of_no_hours_is_a_stepping_stone_unless_it_has_a_least_length(formulation):
    scenario = two_products(
        periods=[{"name": "W1", "length": 100}],
        products=named("A", "B", "C"),
        changeovers=[changeover("A", "B", cost=1), changeover("B", "C", cost=1), changeover("A", "C", cost=50)],
        demand=[order("A", None, 30), order("C", None, 30)],
    )
    result = exactly(scenario, formulation=formulation)
    assert [(run.product, run.quantity) for run in result.plan.runs] == [("A", 30), ("B", 0), ("C", 30)]
    assert exactly(scenario | {"rates": [{"rate": 1, "min_run": 1}]}, formulation=formulation).objective == close_to(
        550
    )


@both_formulations
def test_a_product_runs_once_in_a_period(formulation):
    scenario = two_products(
        periods=[{"name": "W1", "length": 100}],
        products=named(*"ABCD"),
        changeovers=[changeover(*pair) for pair in ("AB", "BA", "AC", "CA", "AD", "DA")],
        demand=[{"price": 10, "maximum": 10}],
    )
    assert exactly(scenario, formulation=formulation).objective == close_to(300)


@both_formulations
def test_a_cycle_apart_from_the_path_is_no_schedule(formulation):
    islands = [changeover(*pair) for pair in ("AB", "BA", "CD", "DC")]
    scenario = two_products(products=named(*"ABCD"), changeovers=islands, demand=[{"price": 10, "maximum": 10}])
    assert exactly(scenario, formulation=formulation).objective == close_to(400)
    assert exactly(scenario, algorithm="bilevel", formulation=formulation).objective == close_to(400)


def test_backlog_costs_in_every_period_and_can_be_sold_later():
    demand = [order("A", "W1", 250, backlog_cost=2), order("A", "W2", 0, backlog_cost=3)]
    result = exactly(two_products(demand=demand))
    assert [(row.demand, row.quantity, row.backlog) for row in result.plan.demand_met] == [
        (250, 100, 150),
        (150, 100, 50),
    ]
    assert result.objective == close_to(2000 - 2 * 150 - 3 * 50)


def test_a_product_that_pays_to_be_made_fills_the_storage():
    scenario = two_products(rates=[{"product": "A", "rate": 1, "unit_cost": -2}], storage=[{"capacity": 70}])
    assert exactly(scenario).objective == close_to(600 + 2 * 130)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_huge_numbers_for_no_limit_change_nothing(solver):
    huge = two_products(storage=[{"holding_cost": 1, "capacity": 1e12}], lanes=[{"capacity": 1e12}])
    huge["periods"] = [{"name": "W1", "length": 1e6}, {"name": "W2", "length": 1e6}]
    assert exactly(huge, solver=solver).objective == close_to(1190)
    assert exactly(two_products(demand=[{"price": 10, "maximum": 1e9}]), solver=solver).objective == close_to(2000)


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"demand": [order("A", "W1", 5, backlog_cost=1)]}, "backlog_without_demand"),
        ({"rates": [{"product": "A", "rate": 1}], "pins": [{"pin": "force", "product": "B"}]}, "pin_without_decision"),
        (
            {
                "lines": [{"name": "Line", "site": "Plant", "initial_product": "B"}],
                "rates": [{"product": "A", "rate": 1}],
                "changeovers": [{"time": 101}],
            },
            "line_cannot_start",
        ),
    ],
)
def test_a_scenario_that_makes_no_sense_is_refused(tables, code):
    with pytest.raises(InvalidInputError) as refusal:
        validate(two_products(**tables))
    assert [(fault.code, fault.row) for fault in refusal.value.faults] == [(code, 1)]


@pytest.mark.parametrize(
    ("tables", "codes"),
    [
        ({}, set()),
        ({"changeovers": [changeover("A", "B")]}, {"missing_changeover"}),
        ({"lanes": [{"product": "A"}]}, {"unreachable_demand"}),
        ({"rates": []}, {"idle_line", "unreachable_demand"}),
        ({"rates": [{"rate": 1}, {"product": "A", "min_run": 101}]}, {"min_run_too_long"}),
        ({"demand": [order("A", None, 5)], "initial_stock": [{"product": "B", "quantity": 1}]}, {"stranded_stock"}),
    ],
)
def test_likely_mistakes_are_warned_of(tables, codes):
    assert {warning.code for warning in validate(two_products(**tables)).warnings} == codes


def test_the_diagnosis_names_the_order_that_cannot_be_met():
    (change,) = solve(load("small/infeasible-orders")).diagnosis
    assert (change.column, change.keys) == ("minimum", {"market": "Market 2", "product": "C", "period": "Week 1"})


def test_unmet_demand_is_given_its_reason():
    scenario = two_products(
        periods=[{"name": "W1", "length": 100}],
        products=named("A", "B", "C"),
        rates=[{"product": "A", "rate": 1}, {"product": "B", "rate": 1, "unit_cost": 11}],
        demand=[{"price": 10, "maximum": 150}],
    )
    unmet = solve(scenario).explanation.unmet_demand
    assert [(row.keys["product"], row.quantity, row.reason) for row in unmet] == [
        ("A", 50, "short_of_capacity"),
        ("B", 150, "unprofitable"),
        ("C", 150, "unreachable"),
    ]


def test_the_papers_breakdown_and_decompositions_are_reproduced():
    bilevel = solve(load(EXAMPLE), {"algorithm": "bilevel", "max_iterations": 1, "gap": 1e-6, "explain": False})
    assert bilevel.objective == close_to(OPTIMA[EXAMPLE])
    table_7 = {"sales": 136928, "production": -28417, "changeovers": -900, "holding": -9051, "shipping": -28849}
    assert {row.item: row.value for row in bilevel.breakdown} == pytest.approx(table_7 | {"backlog": 0}, abs=2)
    hybrid = solve(load(EXAMPLE), {"algorithm": "hybrid", "gap": 0.02, "explain": False})
    assert hybrid.status == "optimal"
    assert len(hybrid.transfer_prices) == 3 * 2 * 3 * 4


@pytest.mark.parametrize(
    ("name", "optimum"), [("tsplib-br17", -39), ("tsplib-ftv33", -1286), ("galvanizing-line-17", -4422)]
)
def test_public_sequencing_problems_reach_their_published_optima(public_scenario, name, optimum):
    assert exactly(public_scenario(name), algorithm="auto").objective == close_to(optimum)
