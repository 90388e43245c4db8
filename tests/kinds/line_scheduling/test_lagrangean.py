"""The decomposition by line, on scenarios small enough to check against the path model."""

from dataclasses import replace

import pytest

from chainwright import solve
from chainwright.kinds.line_scheduling import KIND
from chainwright.kinds.line_scheduling.methods import sizes
from chainwright.kinds.line_scheduling.methods.lagrangean.subgradient import Subgradient
from chainwright.solving.validation import validate
from tests.support.kind_contract import assert_brackets, close_to, exactly
from tests.support.line_scheduling import awkward, partly_shared, two_products


def never():
    return False


@pytest.mark.parametrize("scenario", [*map(awkward, range(8)), *map(partly_shared, range(2))])
def test_any_multipliers_and_any_width_give_a_true_bound_and_settled_multipliers_a_close_one(scenario):
    optimum, data = exactly(scenario).objective, validate(scenario).data
    search, bounds = Subgradient(data, data.allowed), []
    for number in range(14):
        bounds.append(search.renew(never, slack=0.5 * (number % 2), width=1 if number % 3 == 0 else 100))
        for _ in range(20):
            search.step(0.1 * 0.8**number, 0.1)
    assert optimum * (1 - 1e-9) <= min(bounds) <= optimum * 1.08


def test_the_search_finds_the_best_sequence_when_only_the_order_matters():
    scenario = KIND.generate(3, products=6, periods=1, sites=1, markets=1)
    scenario["periods"][0]["length"] = 10_000
    data = validate(scenario).data
    assert Subgradient(data, data.allowed).renew(never, slack=0.1, width=1000) == close_to(exactly(scenario).objective)


@pytest.fixture
def treated_as_large(monkeypatch):
    monkeypatch.setattr(sizes, "PARAMETERS", replace(sizes.PARAMETERS, small=0, large=0))


@pytest.mark.usefixtures("treated_as_large")
@pytest.mark.parametrize(("seed", "threads"), [(0, 1), (1, 2), (2, 2)])
def test_the_way_for_large_scenarios_finds_a_good_plan(seed, threads):
    scenario = awkward(seed)
    result = solve(scenario, {"gap": 0.08, "threads": threads, "explain": False})
    assert result.status == "optimal"
    assert_brackets(result, exactly(scenario).objective)


@pytest.mark.usefixtures("treated_as_large")
@pytest.mark.parametrize("algorithm", ["full_space", "bilevel", "hybrid"])
def test_the_other_algorithms_get_a_head_start_on_large_scenarios(algorithm):
    result = solve(awkward(2), {"algorithm": algorithm, "max_iterations": 1, "explain": False})
    assert next(point.source for point in result.trace if point.objective is not None) == "head_start"
    assert_brackets(result, exactly(awkward(2)).objective)


@pytest.mark.usefixtures("treated_as_large")
def test_the_way_for_large_scenarios_proves_infeasibility():
    scenario = two_products(demand=[{"price": 10, "maximum": 60, "minimum": 60}])
    assert solve(scenario, {"explain": False}).status == "infeasible"


@pytest.mark.usefixtures("treated_as_large")
@pytest.mark.parametrize(
    "tables",
    [
        {"periods": [{"name": "W1", "length": 100}]},
        {"changeovers": []},
        {"changeovers": [{"time": 0}]},
        {"rates": [{"rate": 0}]},
        {"lanes": [{"capacity": 0}]},
        {"demand": [{"price": 0, "maximum": 30, "minimum": 30}]},
        {
            "lines": [{"name": "Line", "site": "Plant"}, {"name": "Idle", "site": "Plant"}],
            "rates": [{"line": "Line", "rate": 1}],
        },
        {"pins": [{"pin": "forbid", "period": "W2"}]},
        {"rates": [{"rate": 1, "min_run": 101}]},
    ],
)
def test_the_way_for_large_scenarios_copes_with_edge_cases(tables):
    scenario = two_products(**tables)
    result = solve(scenario, {"gap": 0.05, "threads": 1, "explain": False})
    assert result.status in ("optimal", "infeasible")
    assert_brackets(result, exactly(scenario).objective)
