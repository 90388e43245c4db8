"""`python -m chainwright.solving.precompile` compiles the inner loops, which a first large solve would wait for."""

import numpy as np

from chainwright.kinds import all_kinds
from chainwright.milp.first_order.layout import WIDTH
from chainwright.milp.first_order.solver import FirstOrder, Start
from chainwright.milp.model import Model


def precompile() -> None:
    model = Model()
    model.require("one", model.binary("choice", (2,)).sum() <= 1)
    start = Start(np.zeros(2), np.ones(2), np.zeros(2, dtype=np.float32), np.zeros(1, dtype=np.float32))
    for slots in (1, WIDTH):
        FirstOrder(model.build()).solve([start] * slots, 1, lambda: False)
    for kind in all_kinds():
        kind.precompile()


if __name__ == "__main__":
    precompile()
