"""Every model of this kind: a formulation of the trains, columns for the flows, and the rules over both."""

from collections.abc import Collection

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.rulebook import Rule
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.cuts import tie_shipments
from chainwright.kinds.site_capacity.model.decisions import Decisions, Trains
from chainwright.kinds.site_capacity.model.flows import Flows, add_flows
from chainwright.kinds.site_capacity.model.paths import add_paths
from chainwright.kinds.site_capacity.model.published import add_published
from chainwright.kinds.site_capacity.model.site_model import SiteModel
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.rules import RULES
from chainwright.milp.model import Model
from chainwright.options import FormulationName


def build(
    trains: Trains,
    flows: Flows | None = None,
    *,
    tied: bool = False,
    elastics: ElasticLimits | None = None,
    without: Collection[Rule[SiteData, SiteModel]] = (),
) -> SiteModel:
    """In the trains' model. If `tied`, with the cuts that tie shipments to trains."""
    built = SiteModel(trains, flows or add_flows(trains, to_every_demand=elastics is not None), elastics)
    RULES.apply(trains.data, built, without=without)
    if tied:
        tie_shipments(built)
    return built


def add_trains(data: SiteData, name: FormulationName) -> Trains:
    """A new model, with the trains in this formulation."""
    return add_published(Model(), data) if name == "published" else add_paths(Model(), data)


def tight(data: SiteData, allowed: Decisions[Bools] | None = None) -> SiteModel:
    """With every decision, or with only the `allowed` ones."""
    return build(add_paths(Model(), data, allowed), tied=True)


def formulate(data: SiteData, name: FormulationName, _: Context[SiteCapacityPlan]) -> Formulation[SiteCapacityPlan]:
    return build(add_trains(data, name), tied=name == "tight").formulation()
