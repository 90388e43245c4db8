"""Which plants choose among listed designs, and which designs those are."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.model.enumeration import list_designs
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.options import FormulationName


@dataclass(frozen=True)
class CatalogueParameters:
    most_designs: int = 500
    """For one plant. A list gives the better bound, but past this a solver does better stage by stage."""
    most_runs: int = 30_000
    """The same for designs × products, over all plants."""
    few_designs: int = 20
    """A list this short is kept however many plants and products there are."""
    share: float = 0.3
    """Of the time left. Plants that are not listed by then are equipped stage by stage."""


PARAMETERS = CatalogueParameters()


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The designs from which the `listed` plants choose. The other plants are equipped stage by stage."""

    designs: Designs
    listed: Bools


def catalogue_for(data: BatchData, name: FormulationName, context: Context[BatchDesignPlan]) -> Catalogue | None:
    """What leaves out no plan that matters; None stands for the published model."""
    if name == "published":
        return None
    part = context.within(share=PARAMETERS.share)
    return whole_catalogue(data, lambda: part.over)


def whole_catalogue(data: BatchData, over: Callable[[], bool] = lambda: False) -> Catalogue:
    """Lists rest on dominance, and a rule that it does not know may call for any design."""
    if not data.understood:
        return Catalogue(Designs.joined(data, []), np.zeros(len(data.plants), dtype=bool))
    affordable = max(PARAMETERS.most_runs // max(1, int(data.makes.sum())), PARAMETERS.few_designs)
    return Catalogue(*list_designs(data, min(PARAMETERS.most_designs, affordable), over))


def fastest_catalogue(data: BatchData) -> Catalogue:
    """Enough for any plan to be possible, though not cheap: the designs that are undominated if cost is ignored."""
    # Without time no design is ample, so the list also serves when demand or a limit is eased.
    no_time = replace(data.limits, horizon=np.full(len(data.plants), -1.0))
    free = whole_catalogue(replace(data, capital_charge_factor=0.0, limits=no_time))
    return Catalogue(Designs.of(data, free.designs.plant, free.designs.units, free.designs.tanks), free.listed)
