import numpy as np

from chainwright.kinds.process_operations.data import Lanes
from chainwright.kinds.process_operations.model.cycle_cancelling import without_round_trips

LANES = Lanes(source=np.array([0, 1, 1, 2]), target=np.array([1, 0, 2, 0]), chemical=np.zeros(4, dtype=int))
MOVED = np.array([[9.0], [2], [5], [4]])


def test_circles_that_earn_nothing_are_cancelled_and_each_site_keeps_its_balance():
    assert without_round_trips(LANES, MOVED, np.zeros(MOVED.shape)).ravel().tolist() == [3, 0, 1, 0]


def test_a_circle_that_earns_money_stays():
    assert without_round_trips(LANES, MOVED, np.array([[0], [0], [0], [-1.0]])).ravel().tolist() == [7, 0, 5, 4]


def test_lanes_of_different_chemicals_make_no_circle():
    lanes = LANES._replace(chemical=np.array([0, 1, 0, 1]))
    assert (without_round_trips(lanes, MOVED, np.zeros(MOVED.shape)) == MOVED).all()
