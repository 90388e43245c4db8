"""Compiles this kind's kernels."""

import numpy as np

from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.generate import generate
from chainwright.kinds.site_capacity.methods.kernels.constants import IDLE
from chainwright.kinds.site_capacity.methods.kernels.rerouting import reroute
from chainwright.kinds.site_capacity.methods.lagrangean.annealing import Annealer
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Relaxation
from chainwright.kinds.site_capacity.methods.lagrangean.sharing import Rivals
from chainwright.kinds.site_capacity.scenario import SiteCapacityScenario
from chainwright.limits import Limits
from chainwright.tables import read_tables


def precompile() -> None:
    root = Relaxation.start(SiteData.read(read_tables(SiteCapacityScenario, generate(0), Limits())))
    rivals, routes = Rivals.in_relaxation(root.offers, root.offers.size), np.full(root.use.shape[:2], IDLE)
    annealer = Annealer(root, rivals, root.use >= 0, routes, np.random.default_rng())
    reroute.compiled(*annealer.state, np.zeros((0, 1)), 0.0, False)
