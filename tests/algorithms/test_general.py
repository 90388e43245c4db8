"""The general path's parts, on the depot problem."""

import math
from dataclasses import replace

import numpy as np
import pytest

from chainwright.algorithms import general
from chainwright.algorithms.general import Outline, general_methods
from chainwright.algorithms.lns import Lns, LnsParameters, fix_and_optimise, freeing, some, window
from chainwright.algorithms.portfolio import Portfolio
from chainwright.algorithms.relax_and_fix import relax_and_fix
from chainwright.algorithms.repair import repair
from chainwright.milp.model import Model
from tests.support.depots import DepotPlan, Depots


def nothing_open(depots):
    return DepotPlan(opened=[0] * len(depots.rent), trucks=[0] * len(depots.rent), shipped=[0] * depots.margin.size)


def depot_of(depots):
    """By column."""
    stage = np.zeros(depots.model.column_count)
    for family in (depots.opened, depots.trucks):
        family.assign(stage, np.arange(len(depots.rent)))
    return stage.astype(int)


def outline_of(depots):
    def pick(choices, size, random):
        return np.flatnonzero(some(len(depots.rent), size, random)[depot_of(depots)])

    return Outline(
        columns=depots.model.column_count,
        small=False,
        construct=lambda context: context.offer(nothing_open(depots), "construction"),
        around=lambda _: depots.whole,
        moves={"depots": fix_and_optimise("depots", freeing(depots.whole, pick))},
        staged=lambda: (depots.whole, depot_of(depots)),
        tight=lambda _: depots.whole,
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_the_general_path_proves_the_optimum(threads):
    depots = Depots(1, depots=8, customers=12)
    context = depots.context(threads=threads)
    Portfolio(general_methods(outline_of(depots)), context).solve()
    assert (context.ledger.value, context.ledger.bound) == pytest.approx((depots.optimum(),) * 2)
    assert context.ledger.warnings == []


def test_the_first_order_bound_of_a_large_model_nears_its_lp_and_never_passes_it(monkeypatch):
    monkeypatch.setattr(general, "PARAMETERS", replace(general.PARAMETERS, first_order_columns=0))
    depots = Depots(2)
    context = depots.context(threads=1)
    Portfolio([each for each in general_methods(outline_of(depots)) if each.name == "first_order"], context).solve()
    relaxed = context.solve(depots.whole.problem.relaxed()).value
    assert relaxed - 1e-6 <= context.ledger.bound <= 1.01 * relaxed


def test_neighbourhoods_that_are_searched_quickly_grow_until_they_hold_the_optimum():
    depots = Depots(3, depots=6)
    context = depots.context(threads=1)
    context.offer(nothing_open(depots), "construction")
    lns, in_vain = Lns(outline_of(depots).moves, LnsParameters(seconds=1e3)), 0
    while in_vain < 20:
        in_vain = 0 if lns.step(context) else in_vain + 1
    assert (context.ledger.value, context.ledger.bound) == (pytest.approx(depots.optimum()), math.inf)


def test_a_neighbourhood_that_is_not_searched_in_time_shrinks():
    depots, sizes = Depots(0), []
    context = depots.context()
    context.offer(nothing_open(depots), "construction")
    lns = Lns({"slow": lambda _, size: bool(sizes.append(size))})
    for _ in range(3):
        lns.step(context)
    assert sizes == pytest.approx([0.1, 0.07, 0.049])


def test_windows_reach_both_ends_and_are_never_empty():
    random = np.random.default_rng(0)
    drawn = np.array([window(10, 0.3, random) for _ in range(500)])
    assert (drawn.sum(axis=1) == 3).all()
    assert drawn.mean(axis=0).min() > 0.15
    assert (window(1, 0.0, random).tolist(), some(4, 0.0, random).sum()) == ([True], 1)


def test_relax_and_fix_gives_a_plan_and_only_its_first_stage_a_bound():
    for seed in range(4):
        depots = Depots(seed, depots=6)
        context = depots.context()
        assert len(list(relax_and_fix(depots.whole, depot_of(depots), context))) == 6
        assert 0 < context.ledger.value <= depots.optimum() + 1e-6 <= context.ledger.bound + 2e-6
        assert context.ledger.warnings == []


def test_relax_and_fix_steps_back_from_a_stage_that_has_no_solution():
    # With the second column relaxed, the first is best at 1, which leaves the second a half.
    model, offered = Model(), []
    chosen = model.integer("chosen", (2,), upper=1)
    model.require("even", (chosen * [1, 2]).sum().equals(2))
    model.earn(chosen[0])
    context = Depots(0).context()
    context.offer_solution = lambda _, values, source: offered.append(values.round().tolist())
    list(relax_and_fix(replace(Depots(0).whole, problem=model.build()), np.arange(2), context))
    assert offered == [[0, 1]]


@pytest.mark.parametrize(("opened", "kept"), [(1, [2, 0, 0, 0]), (0, None)])
def test_a_broken_plan_is_repaired_with_its_own_choices_where_they_allow_it(opened, kept):
    depots = Depots(0)
    broken = DepotPlan(opened=[opened, 0, 0, 0], trucks=[2, 0, 0, 0], shipped=[1e3] * depots.margin.size)
    context = depots.context()
    mending = context.repairing(lambda plan, plain, source: repair(depots.whole, plan, plain, source))
    assert mending.offer(broken, "relaxed") == context.ledger.value > -math.inf
    assert context.ledger.best.plan.trucks[1:] == [0, 0, 0]
    assert kept in (None, context.ledger.best.plan.trucks)
    assert not context.ledger.rejected
