"""Neighbourhoods for fix-and-optimise. Each is a model from `build`, so it keeps every rule."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.general import once
from chainwright.algorithms.lns import Random, some
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs, largest_designs
from chainwright.kinds.batch_design.methods.pricing.beam_search import Pricer
from chainwright.kinds.batch_design.methods.routes import delivered_costs
from chainwright.kinds.batch_design.model.build import build
from chainwright.kinds.batch_design.model.catalogue import Catalogue
from chainwright.kinds.batch_design.model.enumeration import list_designs
from chainwright.kinds.batch_design.model.network import Form
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions


@dataclass(frozen=True)
class NeighbourhoodParameters:
    candidates: int = 8
    """Designs offered to each freed plant. More reach further, so fewer plants can be freed at once."""
    spread: float = 0.2
    """The standard deviation of the logarithm of the outputs that they suit."""
    most_listed: int = 8000
    """Past this many designs, a plant's candidates come from beam search, which is slower for each."""
    searched_candidates: int = 3
    noise: float = 0.7
    """On the logarithm of the distance between sites. With none, the same sites would always be freed together."""
    few_lanes: int = 10_000
    """Past this, an order may use only its own warehouses and its cheapest `lanes_per_order`."""
    lanes_per_order: int = 4


PARAMETERS = NeighbourhoodParameters()


def nearest_first(costs: Floats, site: int, random: Random) -> Ints:
    """All sites, by how like this one's their `costs` are, give or take."""
    apart = np.abs(costs - costs[site]).reshape(len(costs), -1).sum(axis=1)
    apart *= random.lognormal(size=len(costs), sigma=PARAMETERS.noise)
    return np.lexsort((random.random(len(apart)), apart))


class Neighbourhoods:
    """Flows are always free."""

    def __init__(self, data: BatchData) -> None:
        self._data, self._pricer = data, cache(partial(Pricer, data))
        self._listed = once(lambda: Catalogue(*list_designs(data, PARAMETERS.most_listed)))
        self._delivered_costs = once(lambda: delivered_costs(data))

    def around(self, plan: BatchDesignPlan) -> Formulation[BatchDesignPlan]:
        """Any design for the plants that are open, and the largest for the others."""
        data = self._data
        closed, largest = data.buildable & ~Decisions.of(data, plan).plants, largest_designs(data)
        return build(data, Form(Catalogue(largest[closed[largest.plant]], closed))).formulation()

    def plants(self, plan: BatchDesignPlan, size: float, random: Random) -> Formulation[BatchDesignPlan]:
        """Some neighbouring plants, open and closed, choose among designs for shares of what they make together."""
        data, decisions = self._data, Decisions.of(self._data, plan)
        freed = _nearby(data.plant_lanes["unit_cost"], decisions.plants, data.buildable, size, random)
        opened = decisions.made[freed & decisions.plants]
        lists = [
            self._suiting(plant, _outputs_to_try(decisions.made[plant], opened, random))
            for plant in np.flatnonzero(freed).tolist()
            if opened.size
        ]
        catalogue = Catalogue(Designs.joined(data, [decisions.designs, *lists]).distinct(), data.buildable)
        return self._near(decisions, catalogue, plants=freed)

    def equipment(self, plan: BatchDesignPlan, size: float, random: Random) -> Formulation[BatchDesignPlan]:
        """Some open plants are equipped anew, stage by stage. No design is left out, whatever a rule calls for."""
        decisions = Decisions.of(self._data, plan)
        freed = decisions.plants.copy()
        freed[freed] = some(int(freed.sum()), size, random)
        kept = decisions.designs[~freed[decisions.designs.plant]]
        return self._near(decisions, Catalogue(kept, self._data.buildable & ~freed), plants=freed)

    def warehouses(self, plan: BatchDesignPlan, size: float, random: Random) -> Formulation[BatchDesignPlan]:
        """Add, drop and swap among some neighbouring warehouses."""
        data, decisions = self._data, Decisions.of(self._data, plan)
        costs = self._delivered_costs()
        costs = np.minimum(costs, costs.max(where=np.isfinite(costs), initial=0.0))
        freed = _nearby(costs, decisions.warehouses, data.warehouses.exists, size, random)
        return self._near(decisions, Catalogue(decisions.designs, data.buildable), warehouses=freed)

    def _near(
        self,
        decisions: Decisions,
        catalogue: Catalogue,
        *,
        plants: Bools | bool = False,
        warehouses: Bools | bool = False,
    ) -> Formulation[BatchDesignPlan]:
        """Only these sites may open or close, and only these plants change their products."""
        lanes = self._lanes(decisions, decisions.warehouses | warehouses)
        network = build(self._data, Form(catalogue, cuts=bool(np.any(warehouses)), lanes=lanes))
        whole, values = network.formulation(), network.model.blank()
        network.opens_plant.assign(values, np.where(plants, np.nan, decisions.plants))
        network.selects.assign(values, np.where(np.reshape(plants, (-1, 1)), np.nan, decisions.made > 0))
        network.opens_warehouse.assign(values, np.where(warehouses, np.nan, decisions.warehouses))
        return whole.restricted(whole.problem.with_choices(values))

    def _lanes(self, decisions: Decisions, warehouses: Bools) -> Bools:
        lanes = self._data.can_deliver & warehouses[:, None]
        if lanes.sum() <= PARAMETERS.few_lanes:
            return lanes
        ranks = np.where(lanes, self._delivered_costs(), np.inf).argsort(axis=0).argsort(axis=0)
        return np.asarray(lanes & ((ranks < PARAMETERS.lanes_per_order) | decisions.used_lanes(self._data)))

    def _suiting(self, plant: int, outputs: Floats) -> Designs:
        """For each output, the cheapest design with time for it, or else the fastest."""
        data, catalogue = self._data, self._listed()
        if not catalogue.listed[plant]:
            few = outputs[: PARAMETERS.searched_candidates]
            return Designs.joined(data, [self._pricer(plant).cheapest_for(output) for output in few])
        own = catalogue.designs[catalogue.designs.plant == plant]
        hours = np.minimum(outputs, data.most_made[plant]) @ own.hours.T
        # A plant's list is cheapest first.
        return own[np.maximum(hours, data.limits.horizon[plant]).argmin(axis=1)]


def _nearby(costs: Floats, opened: Bools, possible: Bools, size: float, random: Random) -> Bools:
    """This share of the open sites and of the closed ones, around an open one."""
    freed = np.zeros(len(opened), dtype=bool)
    if opened.any():
        order = nearest_first(costs, int(random.choice(np.flatnonzero(opened))), random)
        for sites, least in ((order[opened[order]], 2), (order[(possible & ~opened)[order]], 1)):
            freed[sites[: some(len(sites), size, random, least=least).sum()]] = True
    return freed


def _outputs_to_try(own: Floats, opened: Floats, random: Random) -> Floats:
    """By candidate and product, from the outputs of the freed plants that are `opened`.

    Each starts from one of those, or from the plant's `own`. It may take on another's products, or be an even share of
    them all among one plant more or fewer.
    """
    count, total = PARAMETERS.candidates, opened.sum(axis=0)
    one, other = opened[random.integers(len(opened), size=(2, count))]
    one = np.where((random.random((count, 1)) < 1 / 2) & own.any(), own, one)
    even = total / np.maximum(len(opened) + random.integers(-1, 2, size=(count, 1)), 1)
    traded = np.minimum(one * random.integers(2, size=one.shape) + other * random.integers(2, size=one.shape), total)
    outputs = np.choose(random.integers(4, size=(count, 1)), [one, one, even, traded])
    return np.asarray(outputs * random.lognormal(sigma=PARAMETERS.spread, size=(count, 1)))
