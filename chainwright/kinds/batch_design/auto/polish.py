"""Better plans from the best one, by designing a few of its plants again."""

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.plans import ACCURACY, cheapest_fitting, dive
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions


def polish(master: Master, root: Relaxed, run: Run[BatchDesignPlan]) -> None:
    """Free a few open plants, and at times the closed ones, and dive, until `patience` tries in a row fail."""
    data, working, failures = master.data, root.working, 0
    while not run.over and run.ledger.best and failures < 2 * (len(run.ledger.best.plan.plants) - 2):
        before, decisions = run.ledger.value, Decisions.of(data, run.ledger.best.plan)
        whole = root.bounds.above(master.floor(run)).region
        opened = np.flatnonzero(decisions.plants)
        freed = run.random.permutation(opened)[: 2 + run.random.integers(1 + failures // 2)]
        designs = cheapest_fitting(master, root.region.closing(~decisions.plants).closing(freed), decisions.made)
        move = run.random.random() < 0.5
        whole = whole if move else whole.closing(~decisions.plants)
        node = master.relax(whole.building(designs), working, run, accuracy=ACCURACY, cut_rounds=2)
        if node:
            dive(master, node, run, "polish", detours=1)
        failures = 0 if run.ledger.value > before else failures + 1
