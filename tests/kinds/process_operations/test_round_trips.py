import numpy as np

from chainwright.kinds.process_operations.round_trips import without_round_trips

MOVED = np.array([[0, 9, 0], [2, 0, 5], [4, 0, 0]], dtype=float)[..., None, None]


def test_circles_that_earn_nothing_are_cancelled_and_each_site_keeps_its_balance():
    left = without_round_trips(MOVED, np.zeros(MOVED.shape))
    assert left[..., 0, 0].tolist() == [[0, 3, 0], [0, 0, 1], [0, 0, 0]]


def test_a_circle_that_earns_money_stays():
    cost = np.zeros(MOVED.shape)
    cost[2, 0] = -1
    assert without_round_trips(MOVED, cost)[..., 0, 0].tolist() == [[0, 7, 0], [0, 0, 5], [4, 0, 0]]
