from dataclasses import replace

import pytest

import chainwright
from chainwright import InvalidInputError, SolveError, solve
from chainwright.algorithms import context as context_module
from chainwright.kinds import all_kinds, line_scheduling, site_capacity
from chainwright.limits import Limits
from chainwright.solving.validation import validate
from chainwright.tables.schema import setting_specs, table_specs
from tests.support.scenarios import load

TRAP = load("small/superset-cut-trap")


def codes(scenario, options=None, limits=None):
    with pytest.raises(InvalidInputError) as refusal:
        validate(scenario, options, limits)
    return [fault.code for fault in refusal.value.faults]


def test_everything_exported_exists():
    assert [getattr(chainwright, name).__name__ for name in chainwright.__all__] == chainwright.__all__


def test_callbacks_hear_every_point_and_every_better_plan():
    points, results = [], []
    result = solve(load("small/site-capacity-1"), on_progress=points.append, on_plan=results.append)
    assert points == result.trace
    assert [point.sequence for point in points] == list(range(1, len(points) + 1))
    assert [each.objective for each in results] == sorted({point.objective for point in points} - {None})
    assert all(each.audit.passed and each.trace[-1].objective == each.objective for each in results)
    assert sum(item.value for item in result.breakdown) == pytest.approx(result.objective)


def test_a_solve_stopped_before_it_starts_claims_nothing():
    result = solve(TRAP, {"algorithm": "full_space"}, stop=lambda: True)
    assert (result.status, result.stopped_by) == ("no_solution", "request")
    assert (result.objective, result.bound, result.gap, result.plan) == (None, None, None, None)


@pytest.mark.rejects_plans
def test_a_plan_that_fails_its_audit_is_never_returned(monkeypatch):
    kind = site_capacity.KIND
    strict = replace(kind, audit=lambda data, plan: replace(kind.audit(data, plan), broken=("everything",)))
    monkeypatch.setattr(site_capacity, "KIND", strict)
    result = solve(TRAP, {"algorithm": "full_space"})
    assert (result.status, result.plan, result.bound) == ("no_solution", None, pytest.approx(90))


def test_a_crash_that_leaves_no_plan_is_an_error_and_not_a_result(monkeypatch):
    def crash(*_, **__):
        raise SolveError("The solver crashed.")

    monkeypatch.setattr(context_module, "solve", crash)
    with pytest.raises(SolveError):
        solve(TRAP, {"algorithm": "full_space"})


def test_a_warm_start_of_another_kind_is_refused():
    with pytest.raises(InvalidInputError, match="not a plan of the kind site_capacity"):
        solve(TRAP, warm_start={"runs": []})


@pytest.mark.parametrize(
    ("scenario", "code"),
    [([], "wrong_type"), ({}, "missing_value"), ({"kind": "site"}, "unknown_kind"), ({"kind": []}, "unknown_kind")],
)
def test_a_scenario_must_name_a_kind(scenario, code):
    assert codes(scenario) == [code]


def test_faults_of_options_and_scenario_come_together():
    found = codes(TRAP | {"lanes": [{"site": "Sight"}]}, {"algorithm": "magic", "gapp": 1, "threads": 0})
    assert sorted(found) == ["out_of_range", "unknown_algorithm", "unknown_name", "unknown_option"]


def test_a_model_past_the_column_limit_is_refused_unbuilt():
    assert codes(TRAP, {"formulation": "published"}, Limits(max_model_columns=3)) == ["limit_exceeded"]


@pytest.mark.parametrize("kind", all_kinds(), ids=lambda kind: kind.name)
def test_every_setting_table_and_column_is_described(kind):
    tables = table_specs(kind.scenario_type).values()
    columns = [column for table in tables for column in table.columns.values()]
    settings = setting_specs(kind.scenario_type).values()
    assert [each.name for each in (*tables, *columns, *settings) if not each.description] == []


@pytest.mark.parametrize("kind", all_kinds(), ids=lambda kind: kind.name)
def test_leaving_out_any_table_gives_a_result_or_a_refusal(kind):
    whole = kind.generate(0)
    for scenario in [{"kind": kind.name}, *(whole | {table: []} for table in table_specs(kind.scenario_type))]:
        try:
            result = solve(scenario, {"gap": 0.2, "threads": 1})
        except InvalidInputError:
            continue
        assert result.plan is not None or result.diagnosis, [table for table, rows in scenario.items() if not rows]


def test_a_warm_start_builds_no_whole_model_where_that_is_too_large(monkeypatch):
    kind = line_scheduling.KIND
    scenario = kind.generate(0)
    plan = solve(scenario, {"explain": False}).plan
    halved = scenario | {"demand": [row | {"maximum": row["maximum"] / 2} for row in scenario["demand"]]}
    huge = replace(kind, formulate=None, outline=lambda data: replace(kind.outline(data), tight=None))
    monkeypatch.setattr(line_scheduling, "KIND", huge)
    points = []
    solve(halved, {"explain": False}, warm_start=plan, on_progress=points.append, stop=lambda: bool(points))
    assert (points[0].source, points[0].objective > 0) == ("warm_start", True)
