"""Each column matters under every method, and rules that no method has heard of leave every answer true."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model

from chainwright import solve
from chainwright.kinds import site_capacity
from chainwright.kinds.rulebook import Rule, columns
from chainwright.kinds.site_capacity import KIND
from chainwright.kinds.site_capacity.methods.kernels.constants import IDLE
from chainwright.milp.solver import solve as solve_problem
from chainwright.solving.export import formulate
from chainwright.solving.validation import validate
from tests.kinds.site_capacity.cases import named, prepared, two_trains
from tests.support.rule_contract import NewRule, RuleContract

OLD, NEW = two_trains()["trains"]


def with_a_dump(trial):
    """Old can sell 80 and then 30 at a gain of 1, and at first any more at a loss of a half. That is worth 86."""
    demand = [
        {"market": "Town", "product": "a", "period": "Y1", "price": 2, "maximum": 80},
        {"market": "Town", "product": "a", "period": "Y2", "price": 2, "maximum": 30},
        {"market": "Dump", "product": "a", "period": "Y1", "price": 0.5, "maximum": 100},
    ]
    return two_trains(markets=named("Town", "Dump"), demand=demand, trial=trial)


def trial(data):
    return data.tables.settings["trial"]


def keep_busy(built):
    capacity = (built.decisions.runs * built.data.capacity).sum(axis=(1, 2))
    built.model.require("keep_busy", (built.flows.made / built.data.rate).sum(axis=1) >= capacity * trial(built.data))


def check_busy(auditor, data, plan):
    states = plan.train_states
    auditor.at_most("busy", [trial(data) * row.capacity for row in states], [row.used for row in states])


def earn_credit(built):
    built.model.earn(built.flows.made * trial(built.data))


def check_credit(auditor, data, plan):
    auditor.earn("credit", [trial(data) * row.quantity for row in plan.production])


class TestSiteCapacityRules(RuleContract):
    name = "site_capacity"

    def telling(self):
        yield two_trains(
            interest_rate=0.05,
            periods=[{"name": "Y1", "length": 0.7}, *named("Y2", "Y3", "Y4")],
            trains=[OLD | {"salvage_value": 7}, NEW],
            family_products=[{"family": "A", "product": "a", "relative_rate": 0.9}, {"family": "B", "product": "b"}],
            train_costs=[*two_trains()["train_costs"], {"train": "New", "salvage_value": 9}],
            production_costs=[{"unit_cost": 0.1}],
            demand=[*two_trains()["demand"], {"product": "b", "period": "Y2", "price": 0.5, "minimum": 20}],
            conversions=[{"cost": 20, "lead_time": 2}],
            pins=[{"pin": "force", "decision": "shutdown"}],
        )
        # Old's conversion escapes each of these pins by its one key.
        keys = {"from_family": "B", "to_family": "A", "train": "Twin", "site": "Port", "level": "Small", "period": "Y1"}
        yield two_trains(
            sites=named("Works", "Port"),
            levels=named("Std", "Small"),
            trains=[OLD, {"name": "Twin", "site": "Port", "level": "Small", "family": "B"}],
            capacities=[{"level": "Std", "capacity": 100}, {"level": "Small", "capacity": 60}],
            train_costs=[{"fixed_cost": 10}],
            lanes=[{"site": "Works", "unit_cost": 1}, {"site": "Port", "unit_cost": 0.7}],
            pins=[
                *({"pin": "forbid", "decision": "conversion", key: name} for key, name in keys.items()),
                {"pin": "forbid", "decision": "shutdown"},
            ],
        )

    def new_rules(self):
        # To use 90% of its capacity, Old dumps 10 in Y1 and closes before Y2.
        busy = Rule(columns=columns("trial"), effect="restricts", rows=[keep_busy])
        yield NewRule(busy, check_busy, with_a_dump(0.9), 80 - 5 - 10 - 4)
        # A credit of 1 for each unit made pays for filling the train from the dump.
        credit = Rule(columns=columns("trial"), effect="changes", terms=[earn_credit])
        yield NewRule(credit, check_credit, with_a_dump(1.0), 2 * 110 + 0.5 * 20 - 20 - 4)


def add_rule(monkeypatch, **rule):
    scenario_type = create_model("TrialScenario", __base__=KIND.scenario_type, trial=(float, 0.0))
    monkeypatch.setattr(KIND.rules, "rules", [*KIND.rules.rules, Rule(columns=columns("trial"), **rule)])
    monkeypatch.setattr(site_capacity, "KIND", replace(KIND, scenario_type=scenario_type))


@pytest.mark.parametrize("formulation", ["tight", "published"])
@pytest.mark.parametrize(("lost", "optimum"), [(15.0, 86), (25.0, 81)])
def test_a_rule_that_takes_capacity_takes_it_from_the_whole_train(lost, optimum, formulation, monkeypatch):
    def maintain(built):
        built.other_load += built.decisions.runs.sum(axis=1) * trial(built.data)

    add_rule(monkeypatch, effect="restricts", terms=[maintain])
    scenario = with_a_dump(lost) | {"lanes": [{"market": "Town", "unit_cost": 1}]}
    problem = formulate(validate(scenario, {"formulation": formulation})).problem
    assert solve_problem(problem, "highs", seconds=100).value == pytest.approx(optimum)


@pytest.mark.parametrize("formulation", ["tight", "published"])
def test_a_rule_that_supplies_a_site_lets_it_sell_with_no_train(formulation, monkeypatch):
    def buy_in(built):
        bought = built.model.continuous("bought_in", (1, 2, 4), unit=100.0)
        built.model.pay(bought * trial(built.data))
        built.other_uses -= bought

    add_rule(monkeypatch, effect="changes", terms=[buy_in])
    problem = formulate(
        validate(two_trains(trial=0.1, capacities=[{"capacity": 1}]), {"formulation": formulation})
    ).problem
    assert solve_problem(problem, "highs", seconds=100).value == pytest.approx(0.9 * 520 - 4)


def test_a_rules_own_limit_is_explained_and_diagnosed(monkeypatch):
    def make_at_least(built):
        """The trains' salvage value stands in for a column of the rule's own."""
        least = built.minimum(built.data.trains, "salvage_value", "least output of {name}", unit=100.0)
        built.model.require("make_at_least", built.flows.made.sum(axis=(1, 2)) >= least)

    add_rule(monkeypatch, effect="restricts", rows=[make_at_least])
    result = solve(with_a_dump(1.0) | {"trains": [OLD | {"salvage_value": 120}, NEW]})
    assert result.objective == pytest.approx(86 - 5 + 120)
    assert [each.value for each in result.explanation.marginal_values if each.table == "trains"] == [pytest.approx(0.5)]
    (change,) = solve(with_a_dump(1.0) | {"trains": [OLD | {"salvage_value": 500}, NEW]}).diagnosis
    assert (change.keys, change.value) == ({"name": "Old"}, pytest.approx(130))


def test_a_schedule_that_breaks_an_unknown_rule_is_handed_over_for_repair(monkeypatch):
    add_rule(monkeypatch, effect="restricts", rows=[keep_busy])
    scheduler, context = prepared(with_a_dump(0.9))
    context.ledger.audit = lambda plan: replace(KIND.audit(scheduler.root.data, plan), broken=("busy",))
    handed = []
    context = context.repairing(lambda plan, *_: handed.append(plan))
    assert scheduler.offer(np.array([[0, 0, IDLE, IDLE], [IDLE] * 4]), context, "test") == -np.inf
    assert [row.used for plan in handed for row in plan.train_states] == [80, 30]
