import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds.process_expansion.methods.lot_sizing import size_lots
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.milp.solver import solve as solve_problem
from chainwright.solving.export import formulate
from chainwright.solving.validation import validate
from tests.kinds.process_expansion.cases import names, one_plant
from tests.support.kind_contract import assert_brackets, exactly
from tests.support.scenarios import OPTIMA, load


def relaxation(scenario, formulation):
    problem = formulate(validate(scenario, {"formulation": formulation})).problem
    return solve_problem(problem.relaxed(), "highs", seconds=100).bound


def fixed_demand(seed, periods=12):
    random, labels = np.random.default_rng(seed), [f"T{period}" for period in range(periods)]
    quantities = random.integers(10, 60, periods).cumsum() + random.integers(0, 60, periods)
    scenario = one_plant(
        interest_rate=0.1,
        periods=names(*labels),
        recipes=[],
        expansions=[
            {"period": label, "maximum": 1e9, "fixed_cost": random.uniform(5, 40), "unit_cost": 1} for label in labels
        ],
        demand=[
            {"chemical": "Metal", "period": label, "price": 0, "minimum": quantity, "maximum": quantity}
            for label, quantity in zip(labels, quantities.tolist(), strict=True)
        ],
    )
    return scenario, quantities


def test_the_relaxations_match_the_papers_table(public_scenario):
    scenario = public_scenario("sahinidis-1992-example-1")
    assert relaxation(scenario, "published") == pytest.approx(1898.05, abs=0.005)
    assert 1697.6 <= relaxation(scenario, "tight") <= 1744.07


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_benders_finds_the_papers_plan(public_scenario, solver):
    result = solve(public_scenario("sahinidis-1992-example-1a"), {"algorithm": "benders", "solver": solver})
    assert result.objective == pytest.approx(1774.78, abs=0.005)


@pytest.mark.parametrize(
    ("name", "optimum"), [("wagner-whitin-1958", -864), ("lot-sizing-21", -13068), ("lot-sizing-60", -29739)]
)
def test_published_lot_sizing_optima_are_reached(public_scenario, name, optimum):
    assert exactly(public_scenario(name), algorithm="auto", solver=None).objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(3))
def test_with_fixed_demand_the_tight_relaxation_and_the_recursion_are_exact(seed):
    scenario, quantities = fixed_demand(seed)
    data, optimum = validate(scenario).data, exactly(scenario, formulation="published").objective
    assert relaxation(scenario, "tight") == pytest.approx(optimum)
    assert -size_lots(Bounds.of(data), quantities[None, :]).cost.sum() == pytest.approx(optimum)


@pytest.mark.parametrize(
    "options", [{"formulation": "published"}, {"solver": "cbc"}, {"algorithm": "bilevel"}], ids=str
)
def test_an_expansion_smaller_than_the_existing_plant_is_allowed(options):
    assert exactly(load("small/expansion-bound-trap"), **options).objective == pytest.approx(75)


def test_benders_repairs_its_plans_to_keep_budgets_counts_and_sizes():
    name = "small/process-expansion-1"
    result = solve(load(name), {"algorithm": "benders", "solver": "highs", "max_iterations": 3, "explain": False})
    assert_brackets(result, OPTIMA[name])
    assert result.objective >= 0.95 * OPTIMA[name]
