import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

from chainwright import SolveError
from chainwright.milp import pool
from chainwright.milp.messages import NO_HEURISTICS
from chainwright.milp.model import Model
from chainwright.milp.solver import solve
from tests.support.depots import Depots

both_solvers = pytest.mark.parametrize("solver", ["cbc", "highs"])


def knapsack(items, limits, constant=0.0):
    random, model = np.random.default_rng(0), Model()
    taken, weights = model.binary("taken", (items,)), random.integers(10, 99, (limits, items))
    model.require("fit", (taken * weights).sum(1) <= weights.sum(1) / 2)
    model.earn(taken * (weights.mean(0) + random.integers(0, 20, items)))
    model.earn(constant)
    return model.build()


def by_enumeration(problem):
    points = (np.arange(2**problem.column_count)[:, None] >> np.arange(problem.column_count)) & 1
    fits = (points @ problem.matrix.T <= problem.row_upper).all(axis=1)
    return (points[fits] @ problem.profit).max() + problem.offset


EASY, HARD = knapsack(12, 3, constant=-100), knapsack(300, 30)


@both_solvers
def test_the_optimum_and_its_bound_include_the_constant(solver):
    outcome = solve(EASY, solver, seconds=60)
    assert (outcome.value, outcome.bound) == pytest.approx((by_enumeration(EASY),) * 2)
    assert outcome.finished


@both_solvers
def test_the_gap_counts_the_constant(solver):
    problem = knapsack(30, 3)
    problem = problem.with_profit(problem.profit, 10 - solve(problem, solver, seconds=60).value)
    outcome = solve(problem, solver, seconds=60, gap=0.05)
    assert outcome.finished
    assert outcome.bound - outcome.value <= 0.05 * outcome.bound


@both_solvers
def test_a_cutoff_that_nothing_beats_is_the_bound_and_no_proof_of_infeasibility(solver):
    best = by_enumeration(EASY)
    assert solve(EASY, solver, seconds=60, cutoff=best + 1).bound == pytest.approx(best + 1)
    assert solve(EASY, solver, seconds=60, cutoff=best - 1).value == pytest.approx(best)


@both_solvers
def test_bounds_come_live_and_a_stop_keeps_the_solution(solver):
    bounds = []
    outcome = solve(HARD, solver, seconds=200, start=np.zeros(300), on_bound=bounds.append, stop=lambda: bool(bounds))
    assert not outcome.finished
    assert 0 <= outcome.value < outcome.bound <= bounds[0] < np.inf


@both_solvers
def test_a_solve_cut_off_at_once_claims_no_false_bound(solver):
    assert solve(HARD, solver, seconds=1e-4).bound >= solve(HARD.relaxed(), solver, seconds=60).value * 0.99


def test_a_partial_start_does_not_lend_its_bound():
    bounds, start = [], np.where(np.arange(12) < 9, 0.0, np.nan)
    outcome = solve(EASY, "highs", seconds=60, start=start, on_bound=bounds.append)
    assert min([*bounds, outcome.bound]) >= by_enumeration(EASY) - 1e-6


@both_solvers
@pytest.mark.parametrize("relax", [False, True])
def test_infeasible_and_unbounded_are_told_apart(solver, relax):
    model = Model()
    free, switch = model.continuous("free", (2,)), model.binary("switch", (2,))
    model.require("track", free[0] - free[1] <= switch[0])
    model.earn(free)
    problem = model.build().relaxed() if relax else model.build()
    assert solve(problem, solver, seconds=60).unbounded
    assert solve(problem.with_rows(switch.sum() >= 3), solver, seconds=60).infeasible


@both_solvers
@pytest.mark.parametrize("size", [1e-9, 1.0, 1e9])
def test_duals_are_gains_in_the_callers_units(solver, size):
    model = Model()
    made = model.continuous("made", (2,), upper=np.array([1, 9]) * size, unit=size)
    model.require("hours", (made * [1, 2]).sum() <= 5 * size)
    model.earn(made * 3)
    outcome = solve(model.build(), solver, seconds=60)
    assert outcome.value == pytest.approx(9 * size, rel=1e-9, abs=0)
    assert [*outcome.duals, *outcome.reduced_profit] == pytest.approx([1.5, 1.5, 0])


def test_slopes_are_exact_where_duals_are_not():
    random = np.random.default_rng(0)
    overstated = 0
    for _ in range(15):
        model = Model()
        made, extra = model.continuous("made", (4,), upper=3), model.continuous("extra", (6,), upper=0)
        model.require("cap", (made * random.integers(0, 2, (6, 4))).sum(1) <= extra + random.integers(1, 3, 6))
        model.earn(made * random.integers(1, 5, 4))
        problem = model.build()
        outcome = solve(problem, "highs", seconds=60, probes=extra.columns)
        for column, slope in zip(extra.columns, outcome.slopes, strict=True):
            problem.upper[column] = 0.01
            assert slope == pytest.approx((solve(problem, "highs", seconds=60).value - outcome.value) / 0.01, abs=1e-6)
            problem.upper[column] = 0
        overstated += (outcome.reduced_profit[extra.columns] > outcome.slopes + 1e-6).sum()
    assert overstated


def test_a_basis_starts_a_larger_problem():
    first = solve(EASY.relaxed(), "highs", seconds=60)
    changed = EASY.relaxed().fixed(np.array([0, 1]), 0)
    warm = solve(changed, "highs", seconds=60, basis=first.basis)
    assert warm.value == pytest.approx(solve(changed, "cbc", seconds=60).value)


def _signal_next_process(solver, number):
    process = pool.borrow(solver)
    pool.give_back(process)
    return lambda _: os.kill(process._process.pid, number)


@both_solvers
def test_a_crash_is_an_error_and_the_next_call_works(solver):
    with pytest.raises(SolveError, match="crashed"):
        solve(HARD, solver, seconds=200, on_bound=_signal_next_process(solver, signal.SIGKILL))
    assert solve(EASY, solver, seconds=60).finished


def test_a_solver_that_ignores_a_stop_is_ended_and_its_bound_is_kept():
    bounds, freeze = [], _signal_next_process("highs", signal.SIGSTOP)
    outcome = solve(HARD, "highs", seconds=200, on_bound=lambda b: freeze(bounds.append(b)), stop=lambda: bool(bounds))
    assert outcome.bound == min(bounds)


def test_a_solver_process_prints_nothing_and_dies_with_its_parent():
    program = (
        "from tests.milp.test_solver import *; solve(EASY.relaxed(), 'cbc', seconds=60);"
        "solve(HARD, 'cbc', seconds=200, on_bound=lambda _: print('solving', flush=True))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True) as parent:
        line = parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    assert line == "solving\n"
    psutil.wait_procs([child], timeout=30)
    assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE


@both_solvers
def test_running_out_of_time_at_any_moment_proves_nothing_false(solver):
    """CBC takes an LP that was cut short for infeasible, and then calls its start optimal."""
    problem = Depots(1, depots=6, customers=12).whole.problem
    optimum, start = solve(problem, solver, seconds=60).value, np.zeros(problem.column_count)
    for seconds in np.geomspace(0.0005, 0.1, 40):
        assert solve(problem, solver, seconds=seconds, start=start).bound >= optimum - 1e-3


def test_highs_takes_up_a_solution_that_comes_while_it_runs():
    problem = knapsack(300, 10)
    good = solve(problem, "highs", seconds=600, nodes=1)

    def search(hint):
        return solve(
            problem, "highs", seconds=600, hint=lambda: hint, nodes=1, parameters={"highs": NO_HEURISTICS}
        ).value

    assert search(None) < good.value - 1
    assert search(good.values) >= good.value - 1e-6
