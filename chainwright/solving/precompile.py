"""`python -m chainwright.solving.precompile` compiles the inner loops, which a first large solve would wait for."""

import numpy as np

from chainwright.kinds import get_kind
from chainwright.kinds.batch_design.auto.annealing import Kin, Walk, wander
from chainwright.kinds.batch_design.auto.sketch import Sketch
from chainwright.kinds.batch_design.earnings import MANY_PIECES, Earnings, Premiums
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.walking.flows import ScheduleFlows
from chainwright.kinds.line_scheduling.walking.walker import Walker
from chainwright.kinds.process_operations import tight
from chainwright.kinds.process_operations.cuts import broken_cuts
from chainwright.kinds.process_operations.pools import find_pools
from chainwright.kinds.site_capacity.auto.annealing import Annealer
from chainwright.kinds.site_capacity.auto.network import IDLE
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.auto.rerouting import reroute
from chainwright.kinds.site_capacity.auto.sharing import Rivals
from chainwright.milp.first_order.layout import WIDTH
from chainwright.milp.first_order.solver import FirstOrder, Start
from chainwright.milp.model import Model
from chainwright.solving.validation import validate


def precompile() -> None:
    model = Model()
    model.require("one", model.binary("choice", (2,)).sum() <= 1)
    start = Start(np.zeros(2), np.ones(2), np.zeros(2, dtype=np.float32), np.zeros(1, dtype=np.float32))
    for lanes in (1, WIDTH):
        FirstOrder(model.build()).solve([start] * lanes, 1, lambda: False)

    network = tight.build(validate(get_kind("process_operations").generate(0)).data)
    halves = np.full(network.plain.column_count, 0.5)
    broken_cuts(find_pools(network.network, network.moves, halves), halves, 1, lambda: False, small=False)

    one, many = np.ones((1, 1)), MANY_PIECES + 1
    Earnings.of(one, Premiums.none(), 0 * one, one, one[0]).best(np.zeros(many, dtype=np.int64), np.ones((many, 1)))

    designs, zeros = np.zeros((3, 1), dtype=np.int64), np.zeros(3)
    sketch = Sketch(one, designs[0], one[0], one[0], one[0], designs[0], one[0], one)
    walk = Walk(designs, designs.ravel(), np.zeros((3, 1)), zeros)
    wander.compiled(sketch, Kin(designs, designs), walk, np.zeros((0, 1)), 0.0, one)

    lines = validate(get_kind("line_scheduling").generate(0)).data
    Walker(ScheduleFlows.of(lines), np.random.default_rng()).jump(
        Schedule.ranked(lines, lines.allowed, lines.most_hours)
    )

    root = Planner(validate(get_kind("site_capacity").generate(0)).data).root
    rivals, routes = Rivals.in_relaxation(root.offers, root.offers.size), np.full(root.use.shape[:2], IDLE)
    annealer = Annealer(root, rivals, root.use >= 0, routes, np.random.default_rng())
    reroute.compiled(*annealer.state, np.zeros((0, 1)), 0.0, False)


if __name__ == "__main__":
    precompile()
