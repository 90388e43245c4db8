"""A fast path: branch and price (Barnhart et al., 1998) over whole plant designs."""

from collections.abc import Sequence

from chainwright.algorithms.context import Context
from chainwright.algorithms.portfolio import Method
from chainwright.kinds.auto import FastPath
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.branch_and_price.search import Search
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.understood import UNDERSTOOD


def _methods(data: BatchData, context: Context[BatchDesignPlan]) -> Sequence[Method[BatchDesignPlan]]:
    data = data.understood_part
    return Search(data).methods(context.threads) if data.makes.any() else []


BRANCH_AND_PRICE = FastPath(name="branch_and_price", understands=UNDERSTOOD, methods=_methods)
