"""Each part of the fast path that proves something, against brute force or the solver."""

import math
from itertools import product

import numpy as np
import pytest

from chainwright import solve
from chainwright.kinds.site_capacity import KIND
from chainwright.kinds.site_capacity.methods.kernels.constants import IDLE
from chainwright.kinds.site_capacity.methods.lagrangean.branch_and_cut import CoreTree
from chainwright.kinds.site_capacity.methods.lagrangean.core import solve_core, unfixed
from chainwright.kinds.site_capacity.methods.lagrangean.moves import FamilyMoves
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Steps
from chainwright.kinds.site_capacity.methods.lagrangean.tree import Tree, split
from chainwright.kinds.site_capacity.model.decisions import implied_by, runs_of
from tests.kinds.site_capacity.cases import BruteForce, prepared, two_trains, with_every_column
from tests.support.kind_contract import exactly
from tests.support.scenarios import OPTIMA, load


@pytest.mark.parametrize("seed", range(6))
def test_a_longest_path_is_the_best_of_all_lives(seed):
    scenario = with_every_column(seed, sites=3, trains_per_site=1, periods=4)
    network, lives = prepared(scenario)[0].root.network, BruteForce(scenario).lives
    stage = np.random.default_rng(seed).normal(30, 60, (3, *network.shape))
    best = [
        max(
            money + sum(stage[number, t, int(on[0][1:]) - 1, int(on[1][1:]) - 1] for t, on in enumerate(states) if on)
            for money, states in lives(train)
        )
        for number, train in enumerate(scenario["trains"])
    ]
    assert network.longest(stage).sum() + network.constant == pytest.approx(sum(best))


@pytest.mark.parametrize("name", ["small/site-capacity-1", "small/site-capacity-2"])
def test_cuts_and_branching_lower_the_bound_but_never_below_the_optimum(name):
    scheduler, context = prepared(load(name))
    scheduler.lower_bound(context, Steps(300, 0.12, 0.002, cutting=False))
    uncut = context.ledger.bound
    scheduler.lower_bound(context, Steps(300, 0.04, 0.002))
    cut, tree = context.ledger.bound, Tree(scheduler, context.ledger)
    while not context.over:
        tree.grow(context)
    assert uncut > cut >= OPTIMA[name] - 1e-3
    assert context.ledger.bound == pytest.approx(OPTIMA[name])
    assert not context.ledger.warnings


@pytest.mark.parametrize("name", ["small/site-capacity-1", "small/site-capacity-2"])
def test_the_tree_on_the_core_finds_and_proves_the_optimum_with_no_other_help(name):
    scheduler, context = prepared(load(name))
    scheduler.lower_bound(context, Steps(100, 0.12, 0.01))
    tree = CoreTree.of(scheduler, context)
    tree.dive(context)
    tree.explore(context, math.inf)
    assert (context.ledger.value, context.ledger.bound) == pytest.approx((OPTIMA[name],) * 2)
    assert not context.ledger.warnings


def test_the_two_sides_of_a_split_hold_the_optimum_between_them():
    scenario = load("small/site-capacity-2")
    scheduler, context = prepared(scenario)
    scheduler.lower_bound(context, Steps(200, 0.12, 0.002))
    sides = [scheduler.root.with_branch(each).after(Steps(100, 0.03, 0.002), context) for each in split(scheduler.root)]
    optima = []
    for side in sides:
        bounds = []
        assert solve_core(scheduler, side, prepared(scenario)[1], bounds.append)
        optima.append(min(bounds))
        assert optima[-1] <= side.bound <= scheduler.root.bound
    assert min(optima) < max(optima) == pytest.approx(OPTIMA["small/site-capacity-2"])


def test_no_whole_number_of_trains_breaks_a_cut():
    scheduler, context = prepared(with_every_column(1, sites=3, levels=3))
    scheduler.lower_bound(context, Steps(200, 0.12, 0.01))
    cuts, offers = scheduler.root.cuts, scheduler.root.offers
    demand = (cuts.outlets * offers.size[:, :, None]).sum(axis=3)
    assert demand.any()
    for trains in product(range(5), repeat=3):
        most_spent = np.minimum(demand, (offers.capacity @ trains)[..., None])
        assert (most_spent <= cuts.credit @ trains + cuts.limit + 1e-9).all()


def test_the_core_drops_decisions_but_none_of_the_best_plan():
    scenario = load("small/site-capacity-1")
    result, (scheduler, context) = exactly(scenario), prepared(scenario)
    scheduler.lower_bound(context, Steps(300, 0.12, 0.002))
    data = scheduler.root.data
    kept, taken = unfixed(scheduler.root, result.objective - 1e-6), implied_by(data, runs_of(data, result.plan))
    assert kept.runs.mean() < 0.5
    for sort in ("runs", "installs", "conversions", "shutdowns"):
        assert not (getattr(taken, sort) & ~getattr(kept, sort)).any()


def test_fix_and_optimise_over_all_states_finds_the_optimum_and_proves_nothing():
    scheduler, context = prepared(two_trains())
    scheduler.offer(np.full((2, 4), IDLE), context, "test")
    everywhere = np.ones(scheduler.root.use.shape, dtype=bool)
    assert FamilyMoves(scheduler, None).solve(np.ones(2, dtype=bool), everywhere, context)
    assert (context.ledger.value, context.ledger.bound) == (pytest.approx(380), math.inf)


def test_fix_and_dive_finds_the_optimum_from_an_idle_schedule_and_proves_nothing():
    scheduler, context = prepared(two_trains())
    scheduler.offer(np.full((2, 4), IDLE), context, "test")
    assert FamilyMoves(scheduler, lambda: np.ones(scheduler.root.use.shape)).fix_and_dive(context, 1.0)
    assert (context.ledger.value, context.ledger.bound) == (pytest.approx(380), math.inf)


def test_a_family_that_is_held_keeps_its_share_of_an_order_that_two_families_serve():
    # Old must go on making the 100 units that New, which is still to be built, cannot.
    scenario = two_trains(
        family_products=[{"family": family, "product": "a"} for family in "AB"],
        demand=[
            {"product": "a", "price": 2, "maximum": 190, "minimum": 100},
            {"product": "a", "period": "Y1", "maximum": 100},
        ],
    )
    scheduler, context = prepared(scenario)
    assert scheduler.offer(np.array([[0] * 4, [IDLE] * 4]), context, "test") == pytest.approx(400 - 40)
    everywhere = np.ones(scheduler.root.use.shape, dtype=bool)
    assert FamilyMoves(scheduler, None).solve(np.array([False, True]), everywhere, context)
    assert context.ledger.value == pytest.approx(400 + 270 - 70 - 50)


def test_the_papers_largest_size_is_proved_to_within_three_percent():
    sizes = {"sites": 6, "trains_per_site": 3, "products": 36, "families": 6, "levels": 4, "markets": 6, "periods": 10}
    assert solve(KIND.generate(1, **sizes), {"gap": 0.03, "time_limit": 250, "explain": False}).status == "optimal"
