"""A fast path for networks in which the warehouses are the main decision: capacitated facility location."""

from collections.abc import Sequence

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method
from chainwright.kinds.auto import FastPath
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.location.tree import PARAMETERS, search
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.understood import UNDERSTOOD


def _methods(data: BatchData, _: Context[BatchDesignPlan]) -> Sequence[Method[BatchDesignPlan]]:
    data = data.understood_part
    if data.lane_count < PARAMETERS.least_lanes or len(data.warehouses) <= data.buildable.sum():
        return []
    return [Method(name="location", steps=lambda context, _: search(data, context), interpreted=True)]


LOCATION = FastPath(name="location", understands=UNDERSTOOD, methods=_methods)
