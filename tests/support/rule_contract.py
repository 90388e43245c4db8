"""What must hold for every kind's rules: each column matters, and no method claims more than it understands."""

import copy
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

import pytest
from pydantic import create_model

from chainwright import InvalidInputError, solve
from chainwright.kinds import get_kind
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.rulebook import Fit, Rule
from chainwright.solving.validation import validate
from chainwright.tables import Scenario
from chainwright.tables.schema import setting_specs, table_specs
from tests.support.kind_contract import assert_brackets, close_to, exactly


class NewRule(NamedTuple):
    """A rule that no method has heard of. Its one column is the setting `trial`."""

    rule: Rule
    check: object
    """Its audit: `check(auditor, data, plan)`."""
    scenario: dict
    optimum: float
    """Worked out by hand."""


def columns_of(scenario_type):
    """Every setting and column that can say something, and each table that says something by its keys alone."""
    names = {name for name in setting_specs(scenario_type) if name not in Scenario.model_fields}
    for table, spec in table_specs(scenario_type).items():
        own = {f"{table}.{column.name}" for column in spec.meaningful}
        names |= own or ({table} if spec.shape != "entities" else set())
    return names


def variations(scenario, column):
    """The scenario with a column left out, or with its numbers or names changed."""
    table, _, name = column.partition(".")
    if not name:
        yield {key: part for key, part in scenario.items() if key != table}
        if isinstance(scenario.get(table), int | float):
            yield from (scenario | {table: scenario[table] * factor} for factor in (0.5, 2))
        return
    cells = [row.get(name) for row in scenario.get(table, [])]
    if any(isinstance(cell, str) for cell in cells):
        others = {"force": "forbid", "forbid": "force"}
        changes = [[None] * len(cells), cells[1:] + cells[:1], [others.get(cell, cell) for cell in cells]]
    else:
        changes = [[None] * len(cells), *([cell and cell * factor for cell in cells] for factor in (2, 0.5))]
    for changed in (each for each in changes if each != cells):
        varied = copy.deepcopy(scenario)
        for row, cell in zip(varied[table], changed, strict=True):
            row[name] = cell
        yield varied


def matters(column, scenario, optimum):
    for varied in variations(scenario, column):
        try:
            if exactly(varied).objective != close_to(optimum):
                return True
        except InvalidInputError:
            continue
    return False


class RuleContract:
    name: str

    def telling(self):
        """Yields a few small feasible scenarios. For each column, changing it must change the optimum of one."""
        raise NotImplementedError

    def new_rules(self):
        """Yields a `NewRule` that only restricts, and one that changes what plans are worth.

        The first should defeat the kind's dominance arguments, as by asking for more than can be sold.
        """
        raise NotImplementedError

    @property
    def kind(self):
        return get_kind(self.name)

    def replace_kind(self, monkeypatch, **changes):
        monkeypatch.setattr(import_module(f"chainwright.kinds.{self.name}"), "KIND", replace(self.kind, **changes))

    def assert_every_method_agrees(self, scenario, optimum):
        """The general path reaches the optimum. Each fast path and named algorithm stays on its own side of it."""
        kind = self.kind
        assert exactly(scenario, formulation="published", solver="cbc").objective == close_to(optimum)
        for paths in ([], *([path] for path in kind.fast_paths)):
            with pytest.MonkeyPatch.context() as patch:
                self.replace_kind(
                    patch, fast_paths=paths, outline=lambda data: replace(kind.outline(data), small=False)
                )
                if paths:
                    assert_brackets(solve(scenario, {"gap": 1e-6, "time_limit": 1.0, "explain": False}), optimum)
                else:
                    assert exactly(scenario, algorithm="auto", solver=None).objective == close_to(optimum)
        for algorithm in sorted(kind.algorithms.keys() - {"full_space"}):
            options = {"algorithm": algorithm, "max_iterations": 2, "threads": 1, "explain": False}
            if (
                algorithm in kind.understood
                and kind.rules.fit(validate(scenario).data, kind.understood[algorithm]) is Fit.NONE
            ):
                with pytest.raises(InvalidInputError, match="cannot carry"):
                    solve(scenario, options)
            else:
                assert_brackets(solve(scenario, options), optimum)

    def test_the_rules_declare_every_column_and_no_method_lists_one_that_is_not_there(self):
        kind, known = self.kind, columns_of(self.kind.scenario_type)
        assert set().union(*(rule.columns for rule in kind.rules.rules)) == known
        for understood in (*kind.understood.values(), *(path.understands for path in kind.fast_paths)):
            assert understood <= known

    def test_each_column_has_a_case_that_it_changes_and_every_method_gets_the_cases_right(self):
        idle = columns_of(self.kind.scenario_type)
        for scenario in self.telling():
            optimum = exactly(scenario).objective
            assert optimum is not None
            idle = {column for column in idle if not matters(column, scenario, optimum)}
            self.assert_every_method_agrees(scenario, optimum)
        assert sorted(idle) == []

    @pytest.mark.parametrize("effect", ["restricts", "changes"])
    def test_a_rule_that_no_method_knows_leaves_every_answer_true(self, effect, monkeypatch):
        kind = self.kind
        (new,) = (each for each in self.new_rules() if each.rule.effect == effect)
        without = {key: part for key, part in new.scenario.items() if key != "trial"}
        assert exactly(without).objective != close_to(new.optimum)

        def audit(data, plan):
            auditor, verdict = Auditor(), kind.audit(data, plan)
            new.check(auditor, data, plan)
            own = auditor.verdict()
            return replace(verdict, items={**verdict.items, **own.items}, broken=verdict.broken + own.broken)

        scenario_type = create_model("TrialScenario", __base__=kind.scenario_type, trial=(float, 0.0))
        monkeypatch.setattr(kind.rules, "rules", [*kind.rules.rules, new.rule])
        self.replace_kind(monkeypatch, scenario_type=scenario_type, audit=audit)
        assert exactly(new.scenario).objective == close_to(new.optimum)
        self.assert_every_method_agrees(new.scenario, new.optimum)
