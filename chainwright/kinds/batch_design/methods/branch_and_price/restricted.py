"""The restricted master: one LP over the working set, and the multipliers that its duals give."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design.methods.branch_and_price.lagrangean import Multipliers
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.branch_and_price.working import Working
from chainwright.kinds.batch_design.methods.pricing.earnings import Premiums
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.milp.messages import LpMethod
from chainwright.milp.problem import Problem


@dataclass(frozen=True, eq=False)
class Solved:
    """One LP's solution. `values` and `gains` are over all the network's columns, and the rest over the campaigns."""

    working: Working
    value: float
    values: Floats
    weights: Floats
    multipliers: Multipliers
    gains: Floats
    campaign_gains: Floats


class Restricted:
    """The master within one region."""

    def __init__(self, master: Master, region: Region) -> None:
        self._master, self._region = master, region
        self._lower, self._upper = master.column_bounds(region)

    def solve(self, working: Working, context: Context[BatchDesignPlan], method: LpMethod) -> Solved | None:
        basis = None if method == "interior" else working.basis(len(self._region.counts))
        outcome = context.solve(self._problem(working), basis=basis, method=method)
        if outcome.values is None or outcome.duals is None or outcome.reduced_profit is None:
            return None
        values, first = np.zeros(len(self._lower)), len(working.columns)
        values[working.columns] = outcome.values[:first]
        multipliers, gains = self._multipliers(working, outcome.duals)
        return Solved(
            working=working.after(outcome.basis, outcome.values, outcome.duals),
            value=outcome.value,
            values=values,
            weights=outcome.values[first:],
            multipliers=multipliers,
            gains=np.where(self._upper > 0, gains, -np.inf),
            campaign_gains=outcome.reduced_profit[first:],
        )

    def usable(self, working: Working) -> Bools:
        """The campaigns that build one of the region's designs, and make all that its plant must."""
        region = self._region
        least = (self._master.data.limits.least_made * region.products.must)[region.catalogue.plant[working.designs]]
        return np.isin(working.designs, region.designs, kind="table") & (working.outputs >= least).all(axis=1)

    def _problem(self, working: Working) -> Problem:
        base, columns, designs, counts = self._master.base, working.columns, working.designs, self._region.counts
        cuts = len(working.cuts)
        least = [count.limit if count.is_least else -np.inf for count in counts]
        most = [np.inf if count.is_least else count.limit for count in counts]
        profit = base.profit[columns] * np.where(np.isin(columns, self._master.artificials), working.severity, 1.0)
        return Problem(
            matrix=self._matrix(working),
            row_lower=np.concatenate([base.row_lower, np.full(cuts, -np.inf), least]),
            row_upper=np.concatenate([base.row_upper, np.zeros(cuts), most]),
            lower=np.append(self._lower[columns], np.zeros(len(designs))),
            upper=np.append(self._upper[columns], np.where(self.usable(working), np.inf, 0.0)),
            integer=np.zeros(working.width, dtype=bool),
            unit=np.append(base.unit[columns], np.ones(len(designs))),
            amount=np.append(base.amount[columns], np.zeros(len(designs), dtype=bool)),
            profit=np.append(profit, -self._region.catalogue.cost[designs]),
        )

    def _matrix(self, working: Working) -> csr_array:
        master, columns, designs, counts = self._master, working.columns, working.designs, self._region.counts
        owner, rows, first_cut = self._region.catalogue.plant[designs], master.network.rows, master.base.row_count
        first_count = first_cut + len(working.cuts)
        network, cut = master.by_column[columns].tocoo(), working.cuts.network[:, columns].tocoo()
        cut_row, in_cut, reached = working.cuts.campaign_terms(owner, working.outputs)
        campaign, product = np.nonzero(working.outputs)
        # A plant without equipment counts towards every least, and towards no most.
        stand_ins = np.outer([count.is_least for count in counts], np.isin(columns, master.unequipped.columns))
        members = np.reshape([count.members[designs] for count in counts], (len(counts), len(designs)))
        counted, member = np.nonzero(np.hstack([stand_ins, members]))
        terms = (
            (network.col, network.row, network.data),
            (rows["mix"][owner], len(columns) + np.arange(len(designs)), np.ones(len(designs))),
            (rows["output"][owner[campaign], product], len(columns) + campaign, -working.outputs[campaign, product]),
            (first_cut + cut.row, cut.col, cut.data),
            (first_cut + cut_row, len(columns) + in_cut, -reached),
            (first_count + counted, member, np.ones(len(member))),
        )
        at_rows, at_columns, weights = (np.concatenate(part) for part in zip(*terms, strict=True))
        return csr_array((weights, (at_rows, at_columns)), shape=(first_count + len(counts), working.width))

    def _multipliers(self, working: Working, duals: Floats) -> tuple[Multipliers, Floats]:
        """With what a usual amount of each of the network's columns would gain at them."""
        base, network = self._master.base, self._master.network
        own, cuts, counts = np.split(duals, np.cumsum([base.row_count, len(working.cuts)]))
        costs = np.maximum(cuts, 0.0) @ working.cuts.network - base.profit
        paid = (cuts > 0) & (working.cuts.reach > 0)
        is_least, at = [count.is_least for count in self._region.counts], np.append(own, 0.0)
        multipliers = Multipliers(
            delivered=-at[network.rows["meet_demand"]],
            stocked=-at[network.rows["balance_warehouses"]],
            scarcity=np.maximum(at[network.rows["limit_supply"]], 0.0),
            counts=np.where(is_least, np.minimum(counts, 0.0), np.maximum(counts, 0.0)),
            premiums=Premiums(
                working.cuts.plant[paid], working.cuts.product[paid], working.cuts.reach[paid], cuts[paid]
            ),
            shipping=network.ships.at(costs),
            delivering=network.delivers.at(costs),
            opening_plant=network.opens_plant.at(costs),
            opening_warehouse=network.opens_warehouse.at(costs),
        )
        return multipliers, -(costs + self._master.by_column @ own) * base.unit
