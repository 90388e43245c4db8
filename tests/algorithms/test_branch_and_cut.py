import itertools
import time
from dataclasses import dataclass

import numpy as np
import pytest

from chainwright.algorithms import branch_and_cut
from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.ledger import Ledger, Verdict
from chainwright.algorithms.parts import Parts
from chainwright.algorithms.relaxation import Relaxation
from chainwright.algorithms.tree_callbacks import PlanCallbacks
from chainwright.milp.model import Model
from chainwright.options import Options

ITEMS = 9


@dataclass
class Packing:
    taken: np.ndarray


def knapsack(seed, *, least=0.0, gap=0.0):
    """A tree that knows that no more items fit than the lightest ones, its run, and the optimum."""
    random = np.random.default_rng(seed)
    weights = random.integers(20, 60, ITEMS) * 2.0
    profits, room = weights + random.uniform(10, 20, ITEMS), weights.sum() // 4 * 2 + 1
    model = Model()
    taken = model.binary("taken", (ITEMS,))
    model.require("room", (taken * weights).sum() <= room)
    model.require("least", (taken * weights).sum() >= least * room)
    model.earn(taken * profits)
    most, count = (np.sort(weights).cumsum() <= room).sum(), taken.sum(keepdims=True)
    formulation = Formulation(model, model.build(), lambda values: Packing(taken.at(values)), lambda plan: plan.taken)

    def audit(plan):
        return Verdict({"profit": profits @ plan.taken}, 0.0, ("room",) * int(weights @ plan.taken > room), ("room",))

    ledger = Ledger(audit, sense="maximize", target_gap=gap, clock=time.monotonic)
    packings = np.array(list(itertools.product([0, 1], repeat=ITEMS)))
    context = Context(Options(threads=2, gap=gap), ledger, deadline=time.monotonic() + 300)
    tree = Tree(
        Relaxation.of(formulation.problem),
        PlanCallbacks(ledger, formulation, formulation),
        separate=lambda values: [count[count.at(values) > most + 1e-3] <= most],
        importance=lambda values: profits,
    )
    return tree, context, (packings @ profits)[packings @ weights <= room].max()


@pytest.mark.parametrize("seed", range(4))
def test_two_threads_prove_the_optimum(seed):
    tree, context, optimum = knapsack(seed)
    context.map(tree.explore, [context] * 2)
    assert (context.ledger.value, context.ledger.bound) == pytest.approx((optimum, optimum))
    assert context.ledger.warnings == []


def test_it_resumes_where_it_stopped_and_bounds_the_optimum_meanwhile():
    tree, context, optimum = knapsack(1)
    for turn in itertools.count(5):
        polls = itertools.count()
        tree.explore(context.within(until=lambda polls=polls, turn=turn: next(polls) > turn))
        assert context.ledger.bound >= optimum - 1e-6
        if context.ledger.closed:
            break
    assert turn > 5
    assert context.ledger.value == pytest.approx(optimum)


def test_nodes_pruned_by_the_gap_still_count_in_the_bound():
    tree, context, optimum = knapsack(2, gap=0.2)
    context.offer(Packing(np.isin(np.arange(ITEMS), [0, 1, 2, 3]) * 1.0), "first_items")
    tree.explore(context)
    assert context.ledger.closed
    assert context.ledger.bound >= optimum - 1e-6 > context.ledger.value


def test_short_of_memory_it_forgets_solutions_but_no_node(monkeypatch):
    monkeypatch.setattr(branch_and_cut, "PARAMETERS", branch_and_cut.TreeParameters(most_bytes=0))
    tree, context, optimum = knapsack(3)
    tree.explore(context)
    assert (context.ledger.value, context.ledger.bound) == pytest.approx((optimum, optimum))


def test_an_exhausted_tree_with_no_plan_proves_infeasibility():
    tree, context, _ = knapsack(0, least=1.0)  # Even weights cannot fill an odd room.
    tree.explore(context)
    assert tree.exhausted
    assert context.ledger.infeasible


def test_dives_end_on_whole_solutions():
    tree, context, _ = knapsack(1)
    assert tree.dive(context) == []  # Its root is not solved yet.
    polls = itertools.count()
    tree.explore(context.within(until=lambda: next(polls) > 3))
    found = np.array(tree.dive(context))
    assert found.shape == (8, ITEMS)
    assert found == pytest.approx(found.round(), abs=0.02)


@pytest.mark.parametrize("steps", [20, 3000])
def test_the_losses_of_parts_add_up_and_hold_at_any_duals(steps):
    # Each of four rooms takes one item of profit 10, or one and a half in the relaxation. A loose row links them.
    model = Model()
    taken = model.binary("taken", (4, 3))
    model.require("room", (taken * 2).sum(1) <= 3)
    model.require("lorry", taken.sum() <= 7)
    model.earn(taken * 10)
    context, relaxation, bounds = knapsack(0)[1], Relaxation.of(model.build()), []
    relaxation.advance_root(steps, context)
    parts = Parts(relaxation, np.arange(12) // 3, np.array([0, 1, 2, 3, 0]), np.ones(12))
    parts.explore(context, bounds.append)
    assert parts.first_bound >= 60 - 1e-6
    assert min(bounds) >= 40 - 1e-6
    assert steps < 100 or bounds == pytest.approx([55, 50, 45, 40], abs=0.1)
