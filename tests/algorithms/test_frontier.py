import math
from typing import NamedTuple

import pytest

from chainwright.algorithms.frontier import Frontier


class Node(NamedTuple):
    bound: float


def split(frontier, *bounds, **how):
    with frontier.expanding(lambda: False, **how) as expansion:
        expansion.successors = list(map(Node, bounds))
    return expansion.nodes


def frontier_of(floor=lambda: -math.inf, **more):
    proved = []
    return Frontier(Node(10), floor=floor, prove=proved.append, **more), proved


def test_the_best_node_goes_first_unless_the_newest_is_asked_for():
    frontier, proved = frontier_of()
    split(frontier, 7, 9, 8)
    assert (split(frontier, 5), split(frontier, newest=True), split(frontier)) == ([Node(9)], [Node(5)], [Node(8)])
    assert proved == [9, 8, 8, 7]


def test_a_node_in_another_threads_hands_holds_the_bound_up():
    frontier, proved = frontier_of()
    split(frontier, 9, 8)
    with frontier.expanding(lambda: False):
        split(frontier, 1)
        assert (proved[-1], frontier.exhausted) == (9, False)


def test_a_node_whose_work_fails_goes_back():
    frontier, _ = frontier_of()
    with pytest.raises(ZeroDivisionError), frontier.expanding(lambda: False):
        raise ZeroDivisionError
    assert frontier.best_open == Node(10)


@pytest.mark.parametrize(("outside", "bound"), [(-math.inf, 6), (8, 8)])
def test_closed_nodes_and_what_the_root_leaves_out_still_count(outside, bound):
    floors = iter([0, 7])
    frontier, proved = frontier_of(lambda: next(floors), outside=outside)
    split(frontier, 9, 6)
    split(frontier, 4)
    assert (frontier.exhausted, proved[-1], split(frontier)) == (True, bound, [])
