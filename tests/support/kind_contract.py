"""What must hold for every kind. A kind's tests subclass `KindContract` as `Test<Kind>` and fill in its hooks."""

import copy
import random
from itertools import pairwise
from pathlib import Path

import highspy
import pytest

from chainwright import solve
from chainwright.kinds import get_kind
from chainwright.milp.solver import solve as solve_problem
from chainwright.solving.export import export_mps, formulate
from chainwright.solving.validation import validate
from tests.support import extremes
from tests.support.scenarios import OPTIMA, load, renamed_and_shuffled, with_cell, with_diagnosis_applied

DOCS = Path(__file__).parents[2] / "docs" / "problems"


def exactly(scenario, **options):
    """Solve to the optimum; by default in full space on HiGHS."""
    defaults = {"algorithm": "full_space", "solver": "highs", "gap": 1e-7, "threads": 1, "explain": False}
    result = solve(scenario, defaults | options)
    assert result.status in ("optimal", "infeasible")
    assert not {"bound_withdrawn", "solver_failed"} & {warning.code for warning in result.warnings}
    return result


def close_to(objective, scale=1.0):
    return objective if objective is None else pytest.approx(objective, rel=3e-6, abs=1e-6 * scale)


def assert_brackets(result, optimum):
    """No point claims a plan better than the optimum or a bound worse than it, and neither ever gets worse."""
    assert "bound_withdrawn" not in {warning.code for warning in result.warnings}
    if optimum is None:
        assert result.status in ("infeasible", "no_solution")
        return
    assert result.status in ("optimal", "feasible", "no_solution")
    sign, slack = 1 if result.sense == "maximize" else -1, 3e-6 * max(1, abs(optimum))
    points = [*result.trace, result]
    plans = [sign * point.objective for point in points if point.objective is not None]
    bounds = [sign * point.bound for point in points if point.bound is not None]
    assert all(plan <= sign * optimum + slack for plan in plans)
    assert all(bound >= sign * optimum - slack for bound in bounds)
    assert all(later >= earlier for earlier, later in pairwise(plans))
    assert all(later <= earlier + slack for earlier, later in pairwise(bounds))


class KindContract:
    name: str
    seeds = range(6)

    def small(self, seed):
        """A random scenario that solves in a tenth of a second, and over the seeds uses every optional column."""
        raise NotImplementedError

    def tiny(self, seed):
        """A random scenario small enough for `brute_force`."""
        raise NotImplementedError

    def brute_force(self, scenario):
        """The optimum in the user's sense, or None, by trying every discrete choice; uses no model of the product."""
        raise NotImplementedError

    def scale_money(self, scenario, factor):
        """The scenario in another currency, so that the optimum is multiplied by `factor`."""
        raise NotImplementedError

    def scale_quantities(self, scenario, factor):
        """The scenario with quantities in another unit, and prices to match, so that the optimum is the same."""
        raise NotImplementedError

    def broken_plans(self):
        """Yields (rule, scenario, plan as a dict): for each audit rule, a plan that breaks it."""
        raise NotImplementedError

    def infeasible(self):
        """Yields infeasible scenarios, one for each way of being so, pins included."""
        raise NotImplementedError

    def pinned(self):
        """Yields feasible scenarios whose pins make the optimum worse: one with a force, one with a forbid."""
        raise NotImplementedError

    def edge_cases(self):
        """Yields valid scenarios: one period, no demand, no decision left, zero capacity."""
        raise NotImplementedError

    @property
    def kind(self):
        return get_kind(self.name)

    def feasible(self, count):
        """The first few small scenarios whose optimum is not zero, with their results."""
        solved = ((scenario, exactly(scenario)) for scenario in map(self.small, range(50)))
        useful = ((scenario, result) for scenario, result in solved if result.objective)
        return [next(useful) for _ in range(count)]

    def test_auto_reaches_the_known_optima(self):
        cases = {name: scenario for name in OPTIMA if (scenario := load(name))["kind"] == self.name}
        assert len(cases) >= 2
        for name, scenario in cases.items():
            assert exactly(scenario, algorithm="auto", solver=None).objective == close_to(OPTIMA[name]), name

    def test_formulations_and_solvers_agree(self):
        for seed in self.seeds:
            scenario = self.small(seed)
            solver, other = ("cbc", "highs") if seed % 2 else ("highs", "cbc")
            published = exactly(scenario, formulation="published", solver=other)
            assert exactly(scenario, solver=solver).objective == close_to(published.objective), seed

    def test_brute_force_agrees_with_full_space_auto_and_bilevel(self):
        for seed in self.seeds:
            scenario = self.tiny(seed)
            optimum = close_to(self.brute_force(scenario))
            assert exactly(scenario).objective == optimum, seed
            assert exactly(scenario, algorithm="auto", solver=None).objective == optimum, seed
            formulation = "published" if seed % 3 == 0 else "tight"
            assert exactly(scenario, algorithm="bilevel", solver=None, formulation=formulation).objective == optimum, (
                seed
            )

    def test_renaming_and_reordering_change_nothing(self):
        for seed, (scenario, result) in enumerate(self.feasible(2)):
            changed = exactly(renamed_and_shuffled(scenario, seed), algorithm="auto", solver=None, explain=True)
            assert changed.objective == close_to(result.objective)

    @pytest.mark.parametrize("factor", [1e-4, 1e4])
    def test_units_only_scale_the_answer(self, factor):
        for (scenario, result), options in zip(
            self.feasible(2), [{"solver": "cbc"}, {"algorithm": "auto"}], strict=True
        ):
            money = exactly(self.scale_money(scenario, factor), **options)
            assert money.objective == close_to(result.objective * factor, factor)
            assert exactly(self.scale_quantities(scenario, factor), **options).objective == close_to(result.objective)

    def assert_same_optimum(self, scenario, optimum, seed, *, tidy=True):
        """Under `auto` and in full space, with each solver and formulation in turn. Named methods must be honest."""
        whole = {"solver": ("cbc", "highs")[seed % 2], "formulation": ("tight", "published")[seed // 2 % 2]}
        for options in ({"algorithm": "auto", "solver": None}, whole):
            result = exactly(scenario, **options)
            assert result.objective == close_to(optimum), (seed, options)
            assert not tidy or extremes.untidy_figures(result.plan) == []
        named = [algorithm for algorithm in self.kind.algorithms if algorithm not in ("auto", "full_space")]
        options = {"algorithm": named[seed % len(named)], "max_iterations": 2, "threads": 1, "explain": False}
        assert_brackets(solve(scenario, options), optimum)

    def spelt_out(self, count):
        """The seed, a random source and the result of each of a few scenarios, with a row for every cell."""
        for seed, (scenario, result) in enumerate(self.feasible(count)):
            yield seed, random.Random(seed), extremes.spelt_out(scenario), result

    def test_a_limit_that_does_not_bind_may_be_huge(self):
        cases = (
            (seed, scenario, result, slack)
            for seed, chance, scenario, result in self.spelt_out(6)
            if (slack := extremes.slack_limits(scenario, lambda changed: exactly(changed).objective, chance))
        )
        for seed, scenario, result, slack in (next(cases), next(cases)):
            for turn, size in enumerate((1e9, 1e15)):
                self.assert_same_optimum(extremes.with_values(scenario, slack, size), result.objective, 2 * seed + turn)

    def test_an_unused_choice_may_cost_a_billion(self):
        for seed, chance, scenario, result in self.spelt_out(3):
            unused = extremes.unused_costs(scenario, result.plan, chance)
            assert unused
            self.assert_same_optimum(extremes.with_values(scenario, unused, 1e9), result.objective, seed)

    def test_one_material_may_be_measured_in_a_unit_a_million_times_as_large_or_small(self):
        for seed, chance, scenario, _ in self.spelt_out(2):
            scenario = extremes.without_shared_limits(scenario)
            optimum = exactly(scenario).objective
            for turn, factor in enumerate((1e-6, 1e6)):
                changed = extremes.remeasured(scenario, *chance.choice(extremes.materials_of(scenario)), factor)
                assert changed != scenario
                self.assert_same_optimum(changed, optimum, 2 * seed + turn)

    @pytest.mark.rejects_plans
    def test_a_firm_order_a_billionth_the_size_of_the_rest_is_delivered(self):
        delivered = 0
        for seed, _, scenario, _ in self.spelt_out(3):
            # An order that the solvers can see needs the same choices, and costs nearly the same.
            visible = exactly(extremes.with_small_order(scenario, random.Random(seed), 1e-4)[0]).objective
            minute, order = extremes.with_small_order(scenario, random.Random(seed), 1e-9)
            result = exactly(minute)
            assert result.objective == (visible and pytest.approx(visible, rel=3e-3)), seed
            if result.plan:
                assert extremes.delivered(result.plan, order) >= order.get("minimum", order.get("quantity")) * 0.999999
                self.assert_same_optimum(minute, result.objective, 2 * seed, tidy=False)
                delivered += 1
        assert delivered

    def test_every_trace_point_of_every_algorithm_brackets_the_optimum(self):
        for seed, (scenario, result) in enumerate(self.feasible(2)):
            for algorithm in self.kind.algorithm_names:
                for options in (
                    {"time_limit": 0.03 + 0.1 * seed},
                    {"max_iterations": 3, "solver": "highs", "formulation": "published", "heuristic_cuts": bool(seed)},
                    {"max_iterations": 3, "threads": 2},
                ):
                    found = solve(scenario, {"algorithm": algorithm, "gap": 0.0, "explain": False} | options)
                    assert_brackets(found, result.objective)
                    assert "time_limit" in options or None not in (found.objective, found.bound), algorithm

    def test_each_audit_rule_catches_a_plan_that_breaks_it(self):
        checked, caught = set(), set()
        for rule, scenario, plan in self.broken_plans():
            verdict = self.kind.audit(validate(scenario).data, self.kind.plan_type.model_validate(plan))
            assert rule in verdict.broken
            checked |= set(verdict.rules)
            caught.add(rule)
        assert checked - {"finite_value"} == caught

    def test_the_audit_notices_any_changed_number(self):
        ((scenario, result),) = self.feasible(1)
        data, plan = validate(scenario).data, result.plan.model_dump()
        for table, rows in plan.items():
            for column in [column for row in rows[:1] for column, cell in row.items() if isinstance(cell, float)]:
                changed = copy.deepcopy(plan)
                changed[table][0][column] = 1.5 * rows[0][column] + 1
                verdict = self.kind.audit(data, self.kind.plan_type.model_validate(changed))
                assert not verdict.passed, f"{table}.{column}"

    def test_pins_hold_under_every_algorithm(self):
        scenarios = list(self.pinned())
        assert {pin["pin"] for scenario in scenarios for pin in scenario["pins"]} == {"force", "forbid"}
        for scenario in scenarios:
            free, optimum = exactly(scenario | {"pins": []}), exactly(scenario).objective
            assert optimum is not None
            assert optimum != close_to(free.objective)
            assert not self.kind.audit(validate(scenario).data, free.plan).passed
            assert exactly(scenario, formulation="published").objective == close_to(optimum)
            for algorithm in self.kind.algorithm_names:
                found = solve(scenario, {"algorithm": algorithm, "max_iterations": 3, "explain": False})
                assert found.plan is not None, algorithm
                assert_brackets(found, optimum)

    def test_applying_the_diagnosis_makes_a_scenario_feasible_and_less_does_not(self):
        scenarios = list(self.infeasible())
        assert scenarios
        for scenario in scenarios:
            result = solve(scenario)
            assert (result.status, result.objective, result.bound, result.plan) == ("infeasible", None, None, None)
            assert solve(with_diagnosis_applied(scenario, result.diagnosis), {"explain": False}).plan is not None
            assert exactly(with_diagnosis_applied(scenario, result.diagnosis[1:])).status == "infeasible"

    def test_marginal_values_match_solving_again(self):
        tested = 0
        for scenario, _ in self.feasible(2):
            result = exactly(scenario, explain=True, time_limit=3000)
            values = [each for each in result.explanation.marginal_values if each.value]
            for each in random.Random(0).sample(values, min(4, len(values))):
                lowered = each.column == "minimum" or (each.table, each.column) == ("demand", "quantity")
                step = 1e-5 * (each.limit or 1)
                eased = with_cell(
                    scenario, each.table, each.keys, each.column, each.limit + (-step if lowered else step)
                )
                gain = self._profit_with_choices(eased, result.plan) - self._profit_with_choices(scenario, result.plan)
                assert each.value == pytest.approx(gain / step, rel=0.01), each
                tested += 1
        assert tested

    @staticmethod
    def _profit_with_choices(scenario, plan):
        formulation = formulate(validate(scenario, {"formulation": "published"}))
        return solve_problem(formulation.problem.with_choices(formulation.choices(plan)), "highs", seconds=100).value

    def test_a_warm_start_is_the_first_plan_and_survives_a_change(self):
        ((scenario, result),) = self.feasible(1)
        again = solve(scenario, {"explain": False}, warm_start=result.plan.model_dump(mode="json"))
        assert (again.trace[0].source, again.trace[0].objective) == ("warm_start", close_to(result.objective))
        changed = self.scale_quantities(scenario, 0.5)
        first = next(point for point in solve(changed, warm_start=result.plan).trace if point.objective is not None)
        assert first.source == "warm_start"

    def test_edge_cases_give_a_plan_or_a_diagnosis(self):
        for scenario in [*self.edge_cases(), self.small(0) | {"demand": []}]:
            optimum = exactly(scenario, formulation="published").objective
            for algorithm in self.kind.algorithm_names:
                result = solve(scenario, {"algorithm": algorithm, "max_iterations": 3, "explain": algorithm == "auto"})
                assert_brackets(result, optimum)
                assert algorithm != "auto" or result.plan is not None or result.diagnosis

    @pytest.mark.parametrize("formulation", ["tight", "published"])
    def test_the_exported_model_solves_elsewhere_to_the_same_objective(self, formulation, tmp_path):
        ((scenario, result),) = self.feasible(1)
        export_mps(validate(scenario, {"formulation": formulation}), tmp_path / "model.mps")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / "model.mps"))
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.run()
        assert highs.getObjectiveValue() == close_to(result.objective)

    @pytest.mark.parametrize("formulation", ["tight", "published"])
    def test_the_docs_name_every_constraint_family(self, formulation):
        page = (DOCS / f"{self.name.replace('_', '-')}.md").read_text()
        families = formulate(validate(next(iter(self.pinned())), {"formulation": formulation})).model.families()
        assert families
        assert [family for family in families if f"`{family}`" not in page] == []

    def test_the_examples_and_the_generator_give_valid_scenarios(self):
        assert self.kind.generate(1) == self.kind.generate(1) != self.kind.generate(2)
        for scenario in self.kind.examples().values():
            assert validate(scenario).kind is self.kind
        assert validate(self.kind.generate(1)).model_columns > 0
