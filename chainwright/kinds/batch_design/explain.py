"""The model that explains a plan, or why there is none."""

from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.build import build
from chainwright.kinds.batch_design.model.catalogue import Catalogue, fastest_catalogue
from chainwright.kinds.batch_design.model.network import Form
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions
from chainwright.kinds.elastic import ElasticLimits
from chainwright.result import UnmetDemand


def elastic_model(
    data: BatchData, elastics: ElasticLimits, plan: BatchDesignPlan | None
) -> Formulation[BatchDesignPlan]:
    catalogue = Catalogue(Decisions.of(data, plan).designs, data.buildable) if plan else fastest_catalogue(data)
    whole = build(data, Form(catalogue, elastics=elastics)).formulation()
    return whole.restricted(whole.problem.with_choices(whole.choices(plan))) if plan else whole


def unmet_demand(data: BatchData, plan: BatchDesignPlan) -> list[UnmetDemand]:
    """Every plan meets all demand."""
    return []
