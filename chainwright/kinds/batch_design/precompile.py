"""Compiles this kind's kernels."""

import numpy as np

from chainwright.kinds.batch_design.methods.annealing.moves import Kin, States, metropolis
from chainwright.kinds.batch_design.methods.annealing.transport import Transport
from chainwright.kinds.batch_design.methods.pricing.earnings import MANY_PIECES, Earnings, Premiums


def precompile() -> None:
    one, many = np.ones((1, 1)), MANY_PIECES + 1
    Earnings.of(one, Premiums.none(), 0 * one, one, one[0]).best(np.zeros(many, dtype=np.int64), np.ones((many, 1)))

    designs, zeros = np.zeros((3, 1), dtype=np.int64), np.zeros(3)
    transport = Transport(one, designs[0], one[0], one[0], one[0], designs[0], one[0], one)
    states = States(designs, designs.ravel(), np.zeros((3, 1)), zeros)
    metropolis.compiled(transport, Kin(designs, designs), states, np.zeros((0, 1)), 0.0, one)
