from dataclasses import replace

import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds.batch_design.model.build import build
from chainwright.kinds.batch_design.model.catalogue import whole_catalogue
from chainwright.kinds.batch_design.model.network import Form
from chainwright.kinds.batch_design.rules import RULES
from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.milp.solver import solve as solve_problem
from chainwright.solving.validation import validate
from tests.kinds.batch_design.cases import RUNNING, two_sites
from tests.support.kind_contract import close_to, exactly
from tests.support.rule_contract import NewRule, RuleContract


def trial(data):
    return data.tables.settings["trial"]


def no_small_units(network):
    """The design that this calls for is dominated by one with a small dryer."""
    data = network.data
    network.require("no_small_units", (network.units * (data.units.size < trial(data))).sum() <= 0)


def check_no_small_units(auditor, data, plan):
    auditor.holds("no_small_units", [row.unit_size >= trial(data) for row in plan.stages])


def grant_in_the_south(network):
    network.model.earn(network.makes[1] * trial(network.data))


def check_grant(auditor, data, plan):
    auditor.earn("grant", [row.quantity * trial(data) for row in plan.production if row.plant == "South"])


class TestBatchDesignRules(RuleContract):
    name = "batch_design"

    def telling(self):
        scenario = two_sites(
            capital_charge_factor=0.9,
            production=[{"unit_cost": 1, "minimum": 100}, {"plant": "North", "unit_cost": 0.5, "maximum": 550}],
            supply=[{"supplier": "Refinery", "price": 0.2, "maximum": 400}, {"supplier": "Trader", "price": 0.4}],
            pins=[{"pin": "force", "plant": "South"}],
        )
        scenario["operations"][0]["tank_size_factor"] = 1
        yield scenario
        scenario = two_sites(
            demand=[{"quantity": 2000}], pins=[{"pin": "force", "plant": "South", "warehouse": "Near"}]
        )
        scenario["plant_stages"][0] |= {"max_in_phase": 2, "max_out_of_phase": 2}
        scenario["customer_lanes"].append({"warehouse": "Far", "unit_cost": 0.1})
        scenario["production"].append({"plant": "South", "unit_cost": 9})
        yield scenario

    def new_rules(self):
        restricts = Rule(columns=columns("trial"), effect="restricts", rows=[no_small_units])
        yield NewRule(restricts, check_no_small_units, two_sites(trial=100), 50 + 10 + 400 + RUNNING)
        changes = Rule(columns=columns("trial"), effect="changes", terms=[grant_in_the_south])
        yield NewRule(changes, check_grant, two_sites(trial=0.9), 90 + 10 + 270 + RUNNING - 900)


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(
    ("name", "cell", "amount", "like", "saved"),
    [
        ("meets_demand", 0, -200, {"demand": [{"quantity": 800}, {"product": "Glue", "quantity": 400}]}, 0),
        ("leaves_warehouse", (0, 0), 200, {"demand": [{"quantity": 800}, {"product": "Glue", "quantity": 400}]}, 40),
        ("leaves_plant", (0, 0), 200, {"demand": [{"quantity": 800}, {"product": "Glue", "quantity": 400}]}, 70),
        ("takes_hours", 0, -220, {"plants": [{"name": "North", "horizon": 320, "install_cost": 50}]}, 0),
        ("takes_hours", 0, 30, {"pins": [{"pin": "forbid", "plant": "North"}]}, 0),
    ],
)
def test_a_term_in_a_balance_widens_the_big_ms(name, cell, amount, like, saved, published):
    def add(network):
        terms = getattr(network.sums, name)
        amounts = np.zeros(terms.most.shape)
        amounts[cell] = amount
        fixed = network.model.continuous("fixed", amounts != 0, lower=amounts, upper=amounts)
        terms.add(fixed, least=amounts, most=amounts)

    data = validate(two_sites()).data
    data = replace(data, tables=replace(data.tables, used=data.tables.used | {"trial"}))
    network = build(data, Form(None if published else whole_catalogue(data), cuts=not published), terms=add)
    cost = -solve_problem(network.model.build(), "highs", seconds=100, gap=0.0).value
    assert cost == close_to(exactly(two_sites(**like)).objective - saved)
    with pytest.raises(RuntimeError, match="have been derived"):
        add(network)


def test_a_new_rules_limit_is_in_marginal_values_and_diagnoses(monkeypatch):
    def fill_warehouses(network):
        least = network.minimum(network.data.warehouses, "install_cost", "the least load of {name}", unit=100.0)
        network.require("fill_warehouses", network.delivers.sum(1) >= least)

    rule = Rule(columns=columns(), effect="restricts", active=always, rows=[fill_warehouses])
    monkeypatch.setattr(RULES, "rules", [*RULES.rules, rule])
    options, scenario = {"algorithm": "full_space", "solver": "highs"}, two_sites()
    scenario["customer_lanes"].append({"warehouse": "Far", "unit_cost": 0.7})
    (limit,) = [each for each in solve(scenario, options).explanation.marginal_values if each.column == "install_cost"]
    assert (limit.keys, limit.value) == ({"name": "Far"}, pytest.approx(0.5))
    (change,) = solve(scenario | {"demand": [{"quantity": 19}]}, options).diagnosis
    assert (change.column, change.amount) == ("install_cost", pytest.approx(2))
