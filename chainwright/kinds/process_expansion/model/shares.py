"""The lot-sizing reformulation (R2) of Sahinidis and Grossmann (1992), with tighter limits. It needs `PHYSICAL`."""

import numpy as np
from numpy.typing import ArrayLike

from chainwright.kinds.process_expansion.model.parts import Build


def share_expansions(build: Build, where: ArrayLike = True) -> None:
    """`serves[process, s, t]` is the part of the expansion of period s that period t uses, oldest capacity first.

    (5.1) serves ≤ size. (5.2) serves ≤ room × expands. (5.3) production ≤ (initial capacity + Σ serves) × length.
    The room is the most that t can make less the least capacity before s: with fixed demand, the relaxation is exact.
    """
    data, model, bounds = build.data, build.model, build.bounds
    room = (bounds.most / data.length)[:, None, :] - bounds.capacity_before[:, :, None]
    room = np.triu(np.minimum(room, build.largest[:, :, None]) * (build.allowed & np.asarray(where))[:, :, None])
    serves = model.continuous("serves", room > 0, unit=data.size[:, None])
    model.require("serve_from_size", serves <= build.size[:, :, None], room > 0)
    model.require("serve_if_expanded", serves <= build.expands[:, :, None] * room, room > 0)
    capacity = serves.sum(1) + data.initial_capacity
    model.require("produce_from_shares", build.production <= capacity * data.length, where)
