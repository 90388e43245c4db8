"""The two formulations, by name."""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.kinds.process_operations import published, tight
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.drafting import bound_by_income, draft
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.root import add_cuts
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.options import FormulationName

_DRAFT_SHARE, _CUT_SHARE = 0.6, 0.3


def count_columns(data: Data, name: FormulationName) -> int:
    schemes = data.offered.sum(axis=1)
    trades = (data.supply.exists.sum() + data.demand.exists.sum()) * len(data.sites)
    others = (data.process_schemes, data.process_schemes, data.deliveries, data.transfers, data.storage, data.demand)
    moves = np.sum(schemes * (schemes if name == "tight" else schemes - 1)) * len(data.periods)
    return int(moves + trades + sum(table.exists.sum() for table in others))


def formulate(
    data: Data, name: FormulationName, context: Context[ProcessOperationsPlan]
) -> Formulation[ProcessOperationsPlan]:
    if name == "published":
        return as_formulation(published.build(data))
    model = tight.build(data)
    add_cuts(model, context.within(share=_CUT_SHARE))
    return as_formulation(model.network)


def prepare_tight(data: Data, context: Context[ProcessOperationsPlan]) -> Network:
    """The tight model, with a first plan and bound in the ledger in case the solver is slow to find its own."""
    model = tight.build(data)
    context.ledger.prove(bound_by_income(model.network), "income")
    if not model.small and (drafted := draft(model, context.within(share=_DRAFT_SHARE))):
        context.offer_solution(as_formulation(model.network), drafted.values, "rounding")
    add_cuts(model, context.within(share=_CUT_SHARE))
    return model.network


def solve_whole(data: Data, context: Context[ProcessOperationsPlan]) -> None:
    network = prepare_tight(data, context) if context.options.formulation == "tight" else published.build(data)
    full_space(as_formulation(network), context)
