"""The whole model, handed to the solver."""

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.methods.construction import PARAMETERS, bound_by_income, roll_horizon
from chainwright.kinds.process_operations.model.cutting_planes import with_cuts
from chainwright.kinds.process_operations.model.formulations import formulate
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan


def prepare(tight: Tight, context: Context[ProcessOperationsPlan]) -> Formulation[ProcessOperationsPlan]:
    """The model with its cuts, and a first plan and bound in the ledger in case the solver is slow to find its own."""
    context.ledger.prove(bound_by_income(tight.network), "income")
    if not tight.small:
        list(roll_horizon(tight, context.within(share=PARAMETERS.share)))
    return with_cuts(tight, context)


def solve_whole(data: Data, context: Context[ProcessOperationsPlan]) -> None:
    name = context.options.formulation
    full_space(prepare(Tight(data), context) if name == "tight" else formulate(data, name, context), context)
