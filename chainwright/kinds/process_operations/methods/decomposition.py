"""Bi-level decomposition (Bok, Grossmann and Park, 2000): (RP) times deliveries, and (SP) finds their schemes."""

from functools import partial

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.methods.construction import bound_by_income
from chainwright.kinds.process_operations.methods.full_space import prepare
from chainwright.kinds.process_operations.methods.rounding import with_rounded
from chainwright.kinds.process_operations.model.build import build
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.rules import changeovers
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
        tight = Tight(data)
        network = tight.network
        master = whole = prepare(tight, context)
    else:
        network = build(data, "published")
        whole, master = as_formulation(network), as_formulation(build(data, "published", without=[changeovers.RULE]))
    context.ledger.prove(bound_by_income(network), "income")
    deliveries = network.arrives.columns

    def subproblem(chosen: Bools) -> Formulation[ProcessOperationsPlan]:
        return whole.restricted(whole.problem.bounded(deliveries, lower=0.0 if may_drop else chosen, upper=chosen))

    def round_master(values: Floats, part: Context[ProcessOperationsPlan]) -> float:
        return part.search(whole.restricted(with_rounded(network, whole.problem, values)), "rounding")[1]

    levels = TwoLevels(
        master=master.problem.relaxed(network.runs.columns),
        choices=deliveries,
        subproblem=subproblem,
        may_drop=may_drop,
        construct=round_master,
        master_start=master.choices,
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
