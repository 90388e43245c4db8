"""The choice between the two formulations."""

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.published import published
from chainwright.kinds.site_capacity.tight import tight
from chainwright.kinds.site_capacity.train_model import TrainModel
from chainwright.options import FormulationName


def train_model(data: SiteData, name: FormulationName) -> TrainModel:
    return published(data) if name == "published" else tight(data)


def formulate(data: SiteData, name: FormulationName, _: Context[SiteCapacityPlan]) -> Formulation[SiteCapacityPlan]:
    return train_model(data, name).with_markets()


def solve_whole(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    full_space(formulate(data, context.options.formulation, context), context)
