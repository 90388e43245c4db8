"""Badly scaled scenarios with known answers, and what is said when the numbers are beyond the solvers."""

import json
import math

import pytest

from chainwright import SolveError, solve
from chainwright.kinds import KIND_NAMES, get_kind
from chainwright.kinds.kind import Kind
from chainwright.milp.problem import Outcome
from chainwright.solving import second_opinion
from chainwright.solving.validation import validate
from tests.support import extremes
from tests.support.kind_contract import assert_brackets, close_to, exactly
from tests.support.scenarios import FOLDER, load, scaled, with_diagnosis_applied

OPTIMA = json.loads((FOLDER / "numerics-optima.json").read_bytes())
TRAP = load("small/superset-cut-trap")


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.rejects_plans
@pytest.mark.parametrize("name", OPTIMA)
def test_badly_scaled_scenarios_reach_their_optima(name):
    scenario, optimum = load(f"numerics/{name}"), OPTIMA[name]
    for options in ({"algorithm": "auto", "solver": None}, {"solver": "cbc"}, {"formulation": "published"}):
        result = exactly(scenario, **options)
        assert result.objective == close_to(optimum), options
        assert result.plan is None or extremes.untidy_figures(result.plan) == []
    for algorithm in set(get_kind(scenario["kind"]).algorithms) - {"auto", "full_space"}:
        assert_brackets(solve(scenario, {"algorithm": algorithm, "max_iterations": 3, "threads": 1}), optimum)


@pytest.mark.parametrize("name", [name for name, optimum in OPTIMA.items() if optimum is None])
def test_an_infeasible_scenario_with_huge_limits_has_a_diagnosis_that_mends_it(name):
    scenario = load(f"numerics/{name}")
    assert solve(with_diagnosis_applied(scenario, solve(scenario).diagnosis)).status == "optimal"


@pytest.mark.parametrize(
    ("name", "table", "rule"),
    [("sale-from-nothing", "purchases", "balance"), ("firm-order-dropped", "sales", "demand_minimum")],
)
def test_a_huge_limit_does_not_loosen_the_audit(name, table, rule):
    checked = validate(scenario := load(f"numerics/{name}"))
    plan = exactly(scenario).plan.model_copy(update={table: []})
    assert rule in checked.kind.audit(checked.data, plan).broken


def test_every_maximum_may_be_a_trillion():
    scenario = extremes.spelt_out(load("small/line-scheduling-1"))
    scenario["demand"] = [row | {"backlog_cost": None} for row in scenario["demand"]]
    ample, huge = (
        extremes.with_values(scenario, extremes.cells_of(scenario, ["maximum"]), size) for size in (1e5, 1e12)
    )
    assert exactly(huge, algorithm="auto", solver=None).objective == close_to(exactly(ample).objective)


@pytest.mark.parametrize("capacity", [50, 999_999_999])
@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_free_transfers_go_round_no_circle(capacity, solver):
    scenario = load("numerics/circular-transfers") | {"transfers": [{"capacity": capacity}]}
    scenario["sites"].append({"name": "U"})
    moved = exactly(scenario, solver=solver).plan.transfers
    sources = {(row.from_site, row.chemical, row.period) for row in moved}
    assert not any({(site, row.chemical, row.period) for site in "STU"} <= sources for row in moved)
    lanes = {(row.from_site, row.to_site, row.chemical, row.period) for row in moved}
    assert not any((end, start, *what) in lanes for start, end, *what in lanes)


@pytest.mark.rejects_plans
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", KIND_NAMES)
def test_a_vanishing_demand_crashes_nothing(name):
    powers = dict.fromkeys(("demand.maximum", "demand.minimum", "demand.quantity"), 1)
    small, vanishing = (scaled(get_kind(name).generate(0), factor, powers) for factor in (1e-4, 1e-300))
    result = solve(vanishing, {"time_limit": 3, "threads": 1})
    assert result.status == solve(small).status or "number_out_of_range" in codes(result)


@pytest.mark.rejects_plans
def test_numbers_beyond_the_solvers_give_no_proof_and_are_named():
    scenario = load("numerics/sale-from-nothing")
    scenario["recipes"][0]["consumed"] = 1e15
    scenario["periods"] = [row | {"length": 1e-300} for row in scenario["periods"]]
    result = solve(scenario | {"supply": [{"price": 1, "maximum": 1e15}]}, {"threads": 1})
    assert result.status == "no_solution"
    first = next(warning for warning in result.warnings if warning.code == "number_out_of_range")
    assert (first.table, first.row, first.column) == ("periods", 1, "length")


def test_the_largest_seed_suits_cbc():
    assert exactly(TRAP, solver="cbc", formulation="published", seed=2**31 - 1).objective == close_to(90)


def with_algorithm(monkeypatch, algorithm):
    monkeypatch.setattr(Kind, "solve", staticmethod(algorithm))


def test_a_false_claim_of_infeasibility_is_refuted_and_the_search_goes_on(monkeypatch):
    with_algorithm(monkeypatch, lambda data, context: context.ledger.prove(-math.inf, "wrong"))
    result = solve(TRAP)
    assert (result.status, result.objective) == ("optimal", close_to(90))
    assert "bound_withdrawn" in codes(result)


def test_infeasibility_that_no_second_witness_confirms_is_not_reported(monkeypatch):
    scenario = load("small/infeasible-orders")
    assert solve(scenario).status == "infeasible"
    monkeypatch.setattr(second_opinion, "solve", lambda *_, **__: Outcome())
    result = solve(scenario)
    assert (result.status, result.diagnosis) == ("no_solution", [])
    assert "bound_withdrawn" in codes(result)


@pytest.mark.rejects_plans
def test_a_search_that_ends_on_a_rejected_plan_is_taken_up_again(monkeypatch):
    broken = exactly(TRAP).plan.model_copy(update={"production": []})
    with_algorithm(monkeypatch, lambda data, context: context.offer(broken, "wrong"))
    assert solve(TRAP).objective == close_to(90)


def test_a_crash_is_not_blamed_on_a_huge_limit(monkeypatch):
    with_algorithm(monkeypatch, lambda data, context: context.failures.append(SolveError("The solver crashed.")))
    with pytest.raises(SolveError):
        solve(load("numerics/unlimited-trains"))


def test_a_circle_that_pays_is_unbounded_beside_a_huge_limit():
    scenario = load("numerics/dump-market") | {
        "sites": [{"name": "S"}, {"name": "T"}],
        "transfers": [{"unit_cost": -1}],
    }
    assert solve(scenario, {"threads": 1}).status == "unbounded"
