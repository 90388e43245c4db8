"""The two formulations, by name."""

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.build import build
from chainwright.kinds.process_operations.model.cutting_planes import with_cuts
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.options import FormulationName


def formulate(
    data: Data, name: FormulationName, context: Context[ProcessOperationsPlan]
) -> Formulation[ProcessOperationsPlan]:
    return with_cuts(Tight(data), context) if name == "tight" else as_formulation(build(data, name))
