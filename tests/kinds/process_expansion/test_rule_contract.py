from chainwright.kinds.process_expansion.model.parts import ExpansionRule
from chainwright.kinds.rulebook import columns
from tests.kinds.process_expansion.cases import names, one_plant
from tests.support.rule_contract import NewRule, RuleContract


def keep_a_reserve(build):
    build.load += build.data.tables.settings["trial"] * build.data.length


def check_reserve(auditor, data, plan):
    capacity, production = (
        auditor.gather(plan.capacities, data.expansions.axes, column) for column in ("capacity", "production")
    )
    auditor.at_most("reserve", production + data.tables.settings["trial"] * data.length, capacity * data.length)


def earn_a_credit(build):
    build.model.earn(build.size * build.data.tables.settings["trial"])


def check_credit(auditor, data, plan):
    auditor.earn("credit", [row.size * data.tables.settings["trial"] for row in plan.expansions])


class TestProcessExpansionRules(RuleContract):
    name = "process_expansion"

    def telling(self):
        metal = {"chemical": "Metal", "price": 3, "maximum": 30}
        yield one_plant(
            interest_rate=0.1,
            periods=[{"name": "Early", "budget": 9}, {"name": "Late", "length": 1.5}],
            processes=[{"name": "Smelter", "main_product": "Metal", "initial_capacity": 2}],
            recipes=[{"chemical": "Ore", "consumed": 1}, {"chemical": "Slag", "produced": 0.5}],
            expansions=[{"maximum": 9, "fixed_cost": 2, "unit_cost": 0.9}],
            operating_costs=[{"unit_cost": 0.1}],
            supply=[{"chemical": "Ore", "price": 1, "maximum": 26}],
            demand=[metal, {"chemical": "Slag", "price": -0.1, "maximum": 100}],
        )
        yield one_plant(
            markets=names("Market", "Contract"),
            processes=[
                {"name": "Smelter", "main_product": "Metal", "max_expansions": 1},
                {"name": "Kiln", "main_product": "Slag"},
            ],
            expansions=[
                {"maximum": 15, "minimum": 4, "fixed_cost": 1, "unit_cost": 0.5},
                {"period": "Late", "fixed_cost": 2},
            ],
            supply=[
                {"market": "Market", "chemical": "Ore", "price": 1, "maximum": 100},
                {"market": "Contract", "chemical": "Ore", "price": 2, "minimum": 2, "maximum": 9},
            ],
            demand=[
                metal | {"market": "Market"},
                {"market": "Contract", "chemical": "Metal", "price": 2, "minimum": 3, "maximum": 9},
            ],
            pins=[
                {"pin": "force", "process": "Kiln", "period": "Late"},
                {"pin": "forbid", "process": "Kiln", "period": "Early"},
            ],
        )

    def new_rules(self):
        # The plant must be 25 larger than its peak of 20, though that capacity can never be used.
        reserve = ExpansionRule(columns=columns("trial"), effect="restricts", terms=[keep_a_reserve])
        yield NewRule(reserve, check_reserve, one_plant(trial=25), 60 - 5 - 0.5 * 45)
        # Idle capacity now earns 0.5, so both periods add all that they may.
        credit = ExpansionRule(columns=columns("trial"), effect="changes", terms=[earn_a_credit])
        yield NewRule(credit, check_credit, one_plant(trial=1), 60 + 2 * (0.5 * 50 - 5))


def expand_at_least(build):
    build.model.require("expand_at_least", build.expands.sum() >= build.data.tables.settings["trial"])


def check_expansions(auditor, data, plan):
    auditor.at_most("expand_at_least", data.tables.settings["trial"], len(plan.expansions))


class UselessExpansions(RuleContract):
    name = "process_expansion"

    def new_rules(self):
        # The kiln has no outlet, so the cheapest way to a third expansion is two of the kiln's, of no size.
        scenario = one_plant(
            processes=[*one_plant()["processes"], {"name": "Kiln", "main_product": "Slag"}],
            expansions=[*one_plant()["expansions"], {"process": "Kiln", "fixed_cost": 1}],
            trial=3,
        )
        rule = ExpansionRule(columns=columns("trial"), effect="restricts", rows=[expand_at_least])
        yield NewRule(rule, check_expansions, scenario, 45 - 2)


def test_a_new_rule_may_ask_for_empty_expansions_of_a_process_that_cannot_run(monkeypatch):
    UselessExpansions().test_a_rule_that_no_method_knows_leaves_every_answer_true("restricts", monkeypatch)
