"""Models follow the combinations that exist, and not the names that are declared."""

import pytest

from chainwright import solve
from chainwright.kinds.process_expansion.generate import generate
from chainwright.limits import Limits
from chainwright.solving.export import formulate
from chainwright.solving.validation import validate
from tests.kinds.process_expansion.cases import names, one_plant
from tests.support.kind_contract import close_to, exactly

UNUSED = [f"Unused {number}" for number in range(50)]


def with_unused_names(scenario):
    return scenario | {
        "chemicals": names(*UNUSED) + scenario["chemicals"],
        "markets": names(*UNUSED) + scenario["markets"],
        "processes": [{"name": name, "main_product": name} for name in UNUSED] + scenario["processes"],
    }


def test_unused_names_change_neither_the_model_nor_the_plan():
    scenario = generate(1)
    plain, padded = (validate(each) for each in (scenario, with_unused_names(scenario)))
    assert formulate(padded).problem.matrix.shape == formulate(plain).problem.matrix.shape
    assert padded.data.yields.shape == plain.data.yields.shape
    assert exactly(with_unused_names(scenario)).plan == exactly(scenario).plan


def test_a_process_that_is_left_out_keeps_its_warning_and_its_marginal_value():
    scenario = one_plant(expansions=[])
    assert len(validate(scenario).data.processes) == 0
    result = solve(scenario)
    assert ("process_without_capacity", 1) in [(warning.code, warning.row) for warning in result.warnings]
    values = {(each.column, *each.keys.values()): each.value for each in result.explanation.marginal_values}
    assert values["initial_capacity", "Smelter"] == pytest.approx(2 * (3 - 1))


def test_many_markets_store_only_the_chemicals_that_each_trades():
    count = 60
    labels = [f"N{number}" for number in range(count)]
    scenario = one_plant(
        chemicals=names("Ore", *labels),
        markets=names(*labels),
        processes=[{"name": label, "main_product": label} for label in labels],
        recipes=[{"chemical": "Ore", "consumed": 1}],
        periods=names("Early", "Late"),
        supply=[{"market": "N0", "chemical": "Ore", "price": 1, "maximum": 1000}],
        demand=[{"market": label, "chemical": label, "price": 3, "maximum": 10} for label in labels],
    )
    assert validate(scenario, limits=Limits(max_combinations=5 * count)).data.demand["price"].shape == (count, 2)
    result = exactly(scenario, algorithm="auto", solver=None)
    assert result.objective == close_to(count * (2 * 20 - 5 - 5))
    assert {(row.market, row.chemical) for row in result.plan.sales} == set(zip(labels, labels, strict=True))
