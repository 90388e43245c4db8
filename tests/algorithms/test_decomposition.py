from dataclasses import replace

import pytest

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.hybrid import hybrid
from chainwright.algorithms.lagrangean import lagrangean
from chainwright.algorithms.two_levels import Explorer
from tests.support.depots import Depots


def assert_brackets(context, optimum):
    assert not context.ledger.warnings
    for point in context.ledger.trace:
        assert point.objective is None or point.objective <= optimum + 1e-5
        assert point.bound is None or point.bound >= optimum - 1e-5


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("may_drop", [False, True])
def test_bilevel_run_to_the_end_proves_the_optimum(solver, may_drop):
    for depots in map(Depots, range(4)):
        context = depots.context(solver=solver)
        bilevel(depots.levels(may_drop), context)
        assert_brackets(context, depots.optimum())
        assert context.ledger.closed
        first = next(point for point in context.ledger.trace if point.iteration)
        assert None not in (first.iteration_objective, first.iteration_bound, first.cuts, first.master_seconds)


def test_a_cut_subproblem_that_was_not_solved_still_holds_the_bound_up():
    depots = Depots(0)
    context = depots.context()
    explorer = Explorer(depots.levels(may_drop=True), context.within(0), "test")
    master = context.solve(depots.levels(may_drop=True).master)
    explorer.bound_rest(master.bound)
    explorer.explore(master.values)
    explorer.bound_rest(float("-inf"))
    assert context.ledger.bound == master.bound


def test_after_a_heuristic_cut_the_master_is_no_bound():
    depots = Depots(0)
    context = depots.context(heuristic_cuts=True)
    levels = depots.levels(may_drop=False, heuristic_cuts=lambda *_: [depots.opened.sum() <= -1])
    # Free of rent the master is still a relaxation, and its first choice is a poor one.
    profit = levels.master.profit.copy()
    depots.opened.assign(profit, 1.0)
    bilevel(replace(levels, master=levels.master.with_profit(profit)), context)
    assert_brackets(context, depots.optimum())
    assert context.ledger.value < depots.optimum() - 1
    assert context.stopped_by == "stall"


def test_the_iteration_limit_ends_the_loop():
    depots = Depots(0)
    context = depots.context(max_iterations=1)
    bilevel(depots.levels(may_drop=False), context)
    assert (context.ledger.iterations, context.stopped_by) == (1, "iteration_limit")


def test_an_infeasible_master_proves_infeasibility():
    depots = Depots(0)
    context, levels = depots.context(), depots.levels(may_drop=False)
    bilevel(replace(levels, master=levels.master.with_rows((depots.opened.sum() * 2).equals(1))), context)
    assert context.ledger.infeasible


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_the_lagrangean_beats_the_lp_bound_and_settles(solver):
    for depots in map(Depots, range(3)):
        context = depots.context(solver=solver, threads=2)
        lagrangean(depots.split(), context)
        assert_brackets(context, depots.optimum())
        assert context.stopped_by in (None, "stall")
        assert context.ledger.bound < depots.context().solve(depots.whole.problem.relaxed()).value - 1
        assert context.ledger.value >= 0.95 * depots.optimum()
        assert [price.keys for price in context.ledger.transfer_prices] == depots.links.keys
        assert min(price.price for price in context.ledger.transfer_prices) >= 0


@pytest.mark.parametrize("may_drop", [False, True])
def test_the_hybrid_brackets_the_optimum_and_ends(may_drop):
    for depots in map(Depots, range(3)):
        context = depots.context()
        hybrid(depots.levels(may_drop), depots.links, context)
        assert_brackets(context, depots.optimum())
        assert context.stopped_by in (None, "stall")
        assert context.ledger.value >= 0.95 * depots.optimum()
