import numpy as np

from chainwright.kinds.rulebook import Rule, columns
from tests.kinds.process_operations.cases import machine, named, reactor
from tests.support.rule_contract import NewRule, RuleContract


def one_order(trial):
    """Four of glue are due on Tuesday. Each earns 5, and costs 1 to make and 0.5 a day to keep."""
    return {
        "kind": "process_operations",
        "trial": trial,
        "periods": named("Mon", "Tue"),
        "chemicals": named("Glue"),
        "sites": named("Works"),
        "markets": named("Town"),
        "schemes": [{"name": "G", "main_product": "Glue"}],
        "processes": [{"name": "Reactor", "site": "Works", "capacity": 4}],
        "process_schemes": [{"unit_cost": 1}],
        "storage": [{"holding_cost": 0.5}],
        "demand": [{"period": "Tue", "price": 5, "minimum": 4, "maximum": 4}],
    }


def keep_closing_stock(network):
    network.model.require("closing_stock", network.stock[:, :, -1].sum() >= network.data.tables.settings["trial"])


def check_closing_stock(auditor, data, plan):
    kept = sum(row.quantity for row in plan.stock if row.period == data.periods.names[-1])
    auditor.at_most("closing_stock", data.tables.settings["trial"], kept)


def earn_subsidy(network):
    network.model.earn(network.output * network.data.tables.settings["trial"])


def check_subsidy(auditor, data, plan):
    auditor.earn("subsidy", data.tables.settings["trial"] * np.array([run.quantity for run in plan.runs]))


class TestProcessOperationsRules(RuleContract):
    name = "process_operations"

    def telling(self):
        port = {"market": "Port", "chemical": "Feed", "price": 1}
        yield reactor(
            initial_stock=[{"site": "Works", "chemical": "Feed", "quantity": 2}],
            process_schemes=[{"unit_cost": 0.5, "relative_rate": 0.9}],
            supply=[port | {"maximum": 8}, port | {"period": "Wed", "minimum": 7, "price": 9}],
            deliveries=[{"mode": "Rail", "market": "Port", "cost": 3, "min_interval": 2, "capacity": 6}],
            transfers=[{"unit_cost": 0.01, "capacity": 2}],
            storage=[{"site": "Works", "holding_cost": 0.2, "capacity": 7}, {"site": "Depot", "capacity": 4}],
        )
        pins = [
            {"pin": "forbid", "process": "Reactor", "scheme": "P", "period": "Tue"},
            {"pin": "force", "mode": "Rail", "market": "Port", "site": "Depot", "period": "Tue"},
        ]
        yield reactor(
            processes=[
                {"name": "Reactor", "site": "Works", "capacity": 4, "initial_scheme": "P"},
                {"name": "Kettle", "site": "Depot", "capacity": 3, "initial_scheme": "G"},
            ],
            deliveries=[{"cost": 1}, {"mode": "Rail", "market": "Port", "site": "Depot", "cost": 8}],
            pins=pins,
        )
        yield machine(0, periods=6)

    def new_rules(self):
        # Seven are made, three of them on Monday, and three are kept each night: 20 − 7 − 3.
        closing = Rule(columns=columns("trial"), effect="restricts", rows=[keep_closing_stock])
        yield NewRule(closing, check_closing_stock, one_order(3.0), 10.0)
        # Running flat out now pays, and four are kept each night: 20 + 8 × (3 − 1) − 4.
        subsidy = Rule(columns=columns("trial"), effect="changes", terms=[earn_subsidy])
        yield NewRule(subsidy, check_subsidy, one_order(3.0), 32.0)
