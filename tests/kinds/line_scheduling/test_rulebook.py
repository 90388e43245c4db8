"""Rules that no method has heard of, each added as one rule and one check."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model

from chainwright import solve
from chainwright.kinds.line_scheduling import KIND, scenario
from chainwright.kinds.line_scheduling.audit import steps
from chainwright.kinds.line_scheduling.methods import sizes
from chainwright.kinds.line_scheduling.model.build import LineRule
from chainwright.kinds.rulebook import columns
from chainwright.tables import keyed
from tests.support.kind_contract import assert_brackets, close_to, exactly
from tests.support.line_scheduling import two_products
from tests.support.rule_contract import NewRule, RuleContract


def keep_lines_busy(build):
    """Σ hours ≥ trial, in each line and period."""
    build.model.require("keep_lines_busy", build.hours.sum(axis=1) >= build.data.tables.settings["trial"])


def check_lines_busy(auditor, data, plan):
    hours = auditor.gather(plan.utilisation, data.line_periods, "run_hours")
    auditor.at_most("lines_busy", data.tables.settings["trial"], hours)


def earn_subsidy(build):
    build.model.earn(build.made * build.data.tables.settings["trial"])


def check_subsidy(auditor, data, plan):
    auditor.earn("subsidy", [run.quantity * data.tables.settings["trial"] for run in plan.runs])


ONLY_A = {"demand": [{"product": "A", "price": 10, "maximum": 30}], "storage": [{"holding_cost": 1}]}
# The line must make 80 a week and can sell 30, so it holds 50 and then 100.
BUSY = NewRule(
    LineRule(columns=columns("trial"), effect="restricts", rows=[keep_lines_busy]),
    check_lines_busy,
    two_products(**ONLY_A, trial=80),
    600 - 50 - 100,
)
# Each unit earns 3, which pays for holding it: the line makes 100 a week, and holds 70 and then 140.
SUBSIDY = NewRule(
    LineRule(columns=columns("trial"), effect="changes", terms=[earn_subsidy]),
    check_subsidy,
    two_products(**ONLY_A, trial=3),
    600 + 3 * 200 - 70 - 140,
)


class TestLineRules(RuleContract):
    name = "line_scheduling"

    def telling(self):
        yield two_products(
            sites=[{"name": "Plant"}, {"name": "Works"}],
            lines=[{"name": "Line", "site": "Plant", "initial_product": "B"}, {"name": "Spare", "site": "Works"}],
            rates=[
                {"line": "Line", "rate": 1, "unit_cost": 1},
                {"line": "Line", "product": "B", "min_run": 40},
                {"line": "Spare", "product": "A", "rate": 0.05},
            ],
            storage=[{"holding_cost": 1, "capacity": 15}],
            initial_stock=[{"site": "Plant", "product": "A", "quantity": 4}],
            lanes=[{"site": "Plant", "unit_cost": 1}, {"site": "Works", "unit_cost": 2, "capacity": 3}],
            demand=[
                {"product": "A", "period": "W1", "price": 10, "maximum": 30},
                {"product": "A", "period": "W2", "price": 10, "maximum": 150, "backlog_cost": 1},
                {"product": "B", "price": 1, "maximum": 45, "minimum": 14},
            ],
        )
        yield two_products(
            lines=[{"name": "Line", "site": "Plant"}, {"name": "Spare", "site": "Plant"}],
            rates=[{"line": "Line", "rate": 1}, {"line": "Spare", "rate": 0.1}],
            demand=[{"price": 10, "maximum": 55}],
            pins=[{"pin": "forbid", "line": "Line", "product": "B", "period": "W1"}],
        )

    def new_rules(self):
        yield from (BUSY, SUBSIDY)

    @pytest.fixture
    def add_rule(self, monkeypatch):
        def add(rule, terms, check=lambda *_: None, **fields):
            scenario_type = create_model("TrialScenario", __base__=KIND.scenario_type, **fields)
            monkeypatch.setattr(KIND.rules, "rules", [*KIND.rules.rules, rule])
            monkeypatch.setitem(KIND.audit.__globals__, "steps", lambda: [terms, *steps(), check])
            self.replace_kind(monkeypatch, scenario_type=scenario_type)

        return add

    def assert_optimum(self, scenario, optimum):
        for options in ({}, {"formulation": "published"}, {"algorithm": "bilevel", "formulation": "published"}):
            assert exactly(scenario, **options).objective == close_to(optimum), options

    def test_a_rule_can_put_a_setup_before_each_campaign(self, add_rule):
        def terms(_, figures):
            figures.setup_hours += 7 * figures.timeline.starts_campaign

        rule = LineRule(columns=columns("trial"), effect="restricts", terms=[lambda build: build.add_setup(7)])
        add_rule(rule, terms, trial=(float, 0.0))
        demand = [{"price": 10, "maximum": 0}, {"product": "A", "period": "W1", "maximum": 85}]
        demand += [{"product": "B", "period": "W2", "maximum": 100}]
        # A's setup and run leave 8 of the 17 hours that B needs first.
        self.assert_optimum(two_products(demand=demand, trial=1), 850 + 910 - 5)

    def test_a_rule_can_stop_a_line_that_has_least_runs(self, add_rule):
        def stop(build):
            build.available -= np.array([100, 0])
            build.stopped[:, 0] = True

        def terms(_, figures):
            figures.stopped[:, 0] = True

        add_rule(LineRule(columns=columns("trial"), effect="changes", terms=[stop]), terms, trial=(float, 0.0))
        self.assert_optimum(two_products(rates=[{"rate": 1, "min_run": 5}], trial=1), 600 - 5)

    def test_a_new_table_can_bring_a_product_that_nobody_makes_to_a_site_with_no_line(self, add_rule):
        def receive(build):
            build.inflow += build.data.grids["receipts"]["quantity"][:, None]

        def terms(_, figures):
            figures.inflow += figures.data.grids["receipts"]["quantity"][:, None]

        rule = LineRule(columns=columns(receipts="quantity"), effect="changes", terms=[receive])
        add_rule(rule, terms, receipts=(list[scenario.LineInitialStockRow], keyed("What arrives in each period.")))
        received = two_products(
            sites=[{"name": "Plant"}, {"name": "Depot"}],
            rates=[{"product": "A", "rate": 1}],
            storage=[{"holding_cost": 1}],
            receipts=[{"site": "Depot", "product": "B", "quantity": 40}],
        )
        self.assert_optimum(received, 1200 - 10 - 20)
        assert solve(received).warnings == []

    @pytest.fixture
    def busy(self, add_rule):
        def check(auditor, figures):
            check_lines_busy(auditor, figures.data, figures.plan)

        add_rule(BUSY.rule, lambda *_: None, check, trial=(float, 0.0))

    @pytest.mark.usefixtures("busy")
    @pytest.mark.parametrize("algorithm", ["auto", "full_space", "bilevel"])
    def test_the_ways_for_large_scenarios_keep_a_new_rule(self, algorithm, monkeypatch):
        monkeypatch.setattr(sizes, "PARAMETERS", replace(sizes.PARAMETERS, small=0, large=0, many_flows=0))
        result = solve(BUSY.scenario, {"algorithm": algorithm, "gap": 1e-6, "explain": False})
        assert result.objective == close_to(BUSY.optimum)
        assert_brackets(result, BUSY.optimum)

    def test_a_new_limit_is_valued_and_diagnosed_from_its_own_rule(self, add_rule):
        def hold_stock(build):
            table = build.data.grids["reserves"]
            least = build.minimum(table, "quantity", "reserve of {product} at {site}", unit=build.data.unit(table))
            build.model.require("hold_reserves", build.stock[:, -1] >= least, where=table.exists)

        def check(auditor, figures):
            auditor.at_most("reserves", figures.data.grids["reserves"]["quantity"], figures.stock[:, -1])

        rule = LineRule(columns=columns(reserves="quantity"), effect="restricts", rows=[hold_stock])
        add_rule(rule, lambda *_: None, check, reserves=(list[scenario.LineInitialStockRow], keyed("Left at the end.")))
        values = solve(two_products(**ONLY_A, reserves=[{"product": "A", "quantity": 20}])).explanation.marginal_values
        assert [each.value for each in values if each.table == "reserves"] == [1]
        (change,) = solve(two_products(**ONLY_A, reserves=[{"product": "A", "quantity": 230}])).diagnosis
        assert (change.table, change.value) == ("reserves", 200)
