"""What is stored follows the combinations that exist."""

import pytest

from chainwright.kinds.site_capacity import KIND
from chainwright.solving.validation import validate
from tests.kinds.site_capacity.cases import named, two_trains
from tests.support.kind_contract import exactly

NAMES = ("products", "markets", "sites", "families", "levels")


def test_names_that_can_matter_to_nothing_change_neither_the_model_nor_the_plan():
    scenario = KIND.generate(1)
    padded = scenario | {table: [*named(*(f"Spare {n}" for n in range(50))), *scenario[table]] for table in NAMES}
    plain, checked = validate(scenario), validate(padded)
    assert [getattr(checked.data, table).names for table in NAMES] == [getattr(plain.data, t).names for t in NAMES]
    assert checked.model_columns == plain.model_columns
    assert {(warning.code, warning.row) for warning in checked.warnings} >= {("empty_family", 1)}
    assert exactly(padded).plan == exactly(scenario).plan


def test_a_level_that_no_train_can_have_is_dropped_though_blank_keys_cover_it():
    costs = [{"fixed_cost": 10, "shutdown_cost": 4}, {"train": "New", "level": "Big", "install_cost": 50}]
    assert validate(two_trains(levels=named("Odd", "Std", "Big"), train_costs=costs)).data.levels.names == [
        "Std",
        "Big",
    ]


def test_a_family_with_no_products_stays_if_a_train_can_pass_through_it():
    conversions = [{"from_family": "A", "to_family": "C"}, {"from_family": "C", "to_family": "B"}]
    scenario = two_trains(families=named("A", "B", "C"), conversions=conversions)
    assert exactly(scenario).objective == pytest.approx(520 - 70 - 50)


def test_a_market_is_stored_with_its_own_products_alone():
    count = 2000
    scenario = two_trains(
        markets=named(*(f"M{n}" for n in range(count))),
        products=named(*(f"P{n}" for n in range(count))),
        family_products=[{"family": "AB"[n % 2], "product": f"P{n}"} for n in range(count)],
        demand=[{"market": f"M{n}", "product": f"P{n}", "price": 2, "maximum": 1} for n in range(count)],
    )
    data = validate(scenario).data
    assert data.demand.shape == data.lanes.shape == (count, 4)
