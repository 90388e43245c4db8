"""The paper's bi-level method: (RP) times the deliveries, and (SP) finds the schemes for them."""

from functools import partial

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations import published
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.drafting import bound_by_income
from chainwright.kinds.process_operations.models import prepare_tight
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.rounding import round_choices
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.milp.expression import Constraint, Variables

# Cuts (26) to (30) are dense, with a term for every flow and delivery. Past this many terms they are left out.
_MOST_TERMS = 2_000_000


def solve_bilevel(data: Data, context: Context[ProcessOperationsPlan]) -> None:
    """In the master a process may share a period between schemes (20).

    Under `published` the master ignores changeovers (19) and the subproblem takes its deliveries as given (22). Under
    `tight` the master keeps the changeover flow and the spell inequalities, and the subproblem may drop deliveries.
    """
    may_drop = context.options.formulation == "tight"
    if may_drop:
        network = prepare_tight(data, context)
        master = network.model.build()
    else:
        network = published.build_without_changeovers(data)
        master = network.model.build()
        published.detect_changeovers(network)
    context.ledger.prove(bound_by_income(network), "income")
    whole, deliveries = as_formulation(network), network.arrives.columns

    def subproblem(chosen: Bools) -> Formulation[ProcessOperationsPlan]:
        return whole.restricted(whole.problem.bounded(deliveries, lower=0.0 if may_drop else chosen, upper=chosen))

    def round_master(values: Floats, part: Context[ProcessOperationsPlan]) -> float:
        rounded = whole.problem.with_choices(round_choices(network, values))
        return part.search(whole.restricted(rounded.relaxed()), "rounding")[1]

    levels = TwoLevels(
        master=master.relaxed(network.runs.columns),
        choices=deliveries,
        subproblem=subproblem,
        may_drop=may_drop,
        draft=round_master,
        master_start=lambda plan: whole.choices(plan)[: master.column_count],
        heuristic_cuts=partial(_paper_cuts, network),
    )
    bilevel(levels, context)


def _paper_cuts(network: Network, values: Floats, detail: Floats | None) -> list[Constraint]:
    """After a feasible subproblem: no superset (31) or subset (32) of these deliveries, and no less flow (26 to 30)."""
    if detail is None or not network.arrives.columns.size:
        return []
    arrives = Variables(network.arrives.columns)
    chosen = arrives.chosen(values)
    kept, added = arrives[chosen].sum(), arrives[~chosen].sum()
    cuts = [kept + arrives[~chosen] <= chosen.sum(), added + arrives[chosen] >= 1.0]
    flows = np.concatenate([flow.columns for flow in network.flows if flow is not network.sold])
    flows = flows[detail[flows] > 0]
    if len(flows) * len(chosen) <= _MOST_TERMS:
        cuts.append(Variables(flows) >= (kept - added - (chosen.sum() - 1)) * detail[flows])
    return cuts
