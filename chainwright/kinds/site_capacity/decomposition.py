"""The paper's two decompositions: bi-level (AP, DP), and Lagrangean between sites and markets."""

import math
from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.lagrangean import Links, Split, lagrangean
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.aggregated import aggregated
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import existence, implied_by, possible, runs_of
from chainwright.kinds.site_capacity.flows import Flows, netback, serve_demand
from chainwright.kinds.site_capacity.models import formulate, solve_whole, train_model
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.published import published
from chainwright.kinds.site_capacity.tight import tight
from chainwright.milp.expression import Constraint, Variables
from chainwright.result import TransferPrice

# From this many states on, a master or the first LP may outlast a short time limit.
_MANY_STATES = 600


@dataclass(frozen=True, eq=False)
class _GateLinks(Links):
    """Links whose multipliers come on top of prices that the model already pays."""

    opening: Floats

    def transfer_prices(self, prices: Floats) -> list[TransferPrice]:
        return super().transfer_prices(prices + self.opening)


def _planner(data: SiteData, context: Context[SiteCapacityPlan]) -> Planner | None:
    planner = Planner.of(data)
    if planner and math.prod(data.shape) >= _MANY_STATES:
        planner.begin(context.within(share=0.25))
    return planner


def solve_full_space(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    """A large tight model can leave a solver without a plan for minutes. The published one is the baseline."""
    if context.options.formulation == "tight":
        _planner(data, context)
    solve_whole(data, context)


def solve_bilevel(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    planner, master = _planner(data, context), aggregated(data, context.options.formulation)
    lives = master.lives
    choices = np.concatenate([lives.installs.columns, lives.exists.columns])
    last_flows = master.flows

    def detailed(chosen: Bools) -> Formulation[SiteCapacityPlan]:
        """(DP): the whole model, with the master's installs and shutdowns."""
        nonlocal last_flows
        values = np.zeros(master.model.column_count)
        values[choices] = chosen
        installs, exists = lives.installs.chosen(values), lives.exists.chosen(values)
        shuts = np.column_stack([data.existing, exists])[:, :-1] & ~exists
        if context.options.formulation == "published":
            sites = published(data)
        else:
            allowed = possible(data)
            stands = (np.any(installs, axis=2) | np.any(data.initial, axis=2))[..., None] & exists[:, None]
            sites = tight(data, replace(allowed, runs=allowed.runs & stands[:, :, None], installs=installs))
        whole, taken, last_flows = sites.with_markets(), sites.decisions, sites.flows
        fixed = (taken.installs.sum(axis=1).equals(installs.any(axis=1)), taken.shutdowns.sum(axis=1).equals(shuts))
        return whole.restricted(
            whole.problem.with_rows(*fixed, taken.installs.sum(axis=2).equals(installs.any(axis=2)))
        )

    def draft(values: Floats, part: Context[SiteCapacityPlan]) -> float:
        return planner.offer(planner.nearest(master.shares.at(values)), part, "bilevel") if planner else -math.inf

    def master_start(plan: SiteCapacityPlan) -> Floats:
        values, taken = master.model.blank(), implied_by(data, runs_of(data, plan))
        lives.installs.assign(values, taken.installs)
        lives.exists.assign(values, existence(data, taken.installs, taken.shutdowns))
        return values

    def heuristic_cuts(values: Floats, detail: Floats | None) -> list[Constraint]:
        """(48), summed by period, and the superset and subset cuts (49) and (50)."""
        if detail is None:
            return []
        chosen = values[choices] > 0.5
        kept, added = Variables(choices[chosen]), Variables(choices[~chosen])
        same = kept.sum() - added.sum() - (chosen.sum() - 1)
        made = master.flows.made.sum(axis=(0, 1, 2)) >= same * last_flows.made.sum(axis=(0, 1, 2)).at(detail)
        return [made, kept.sum() + added <= chosen.sum(), added.sum() + kept >= 1]

    levels = TwoLevels(
        master=master.model.build(),
        choices=choices,
        subproblem=detailed,
        may_drop=False,
        draft=draft,
        master_start=master_start,
        heuristic_cuts=heuristic_cuts,
    )
    bilevel(levels, context)


def solve_lagrangean(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    """(51) to (55): the markets get their own copy of the shipments, and buy it from the sites at the factory gate."""
    planner, sites = _planner(data, context), train_model(data, context.options.formulation)
    model, shipped = sites.model, sites.flows.shipped
    lanes = shipped.index >= 0
    bought = model.continuous("bought", lanes, unit=data.quantity_unit)
    # Trading at these prices changes no plan's profit, and gives the search a start if its first LP runs out of time.
    opening = netback(data) - (planner.root.demand_prices.reshape(data.demand.shape) if planner else 0.0)
    model.earn((bought - shipped) * (netback(data) - opening))
    serve_demand(model, data, Flows(sites.flows.made, bought))
    rows = model.require("trade", bought.equals(shipped))[lanes]

    def repair(values: Floats, part: Context[SiteCapacityPlan]) -> float:
        """Keep the sites' schedules as the paper does, then move trains that stand in each other's way."""
        value = (
            planner.improve(planner.nearest(sites.decisions.runs.at(values)), part, "lagrangean")
            if planner
            else -math.inf
        )
        if not context.ledger.best:
            return part.within(until=lambda: context.ledger.best is not None).search(
                formulate(data, "tight", part), "repair"
            )[1]
        return value

    links = _GateLinks(rows, [data.lanes.keys_of(cell) for cell in np.argwhere(lanes).tolist()], opening[lanes])
    lagrangean(Split(problem=model.build(), links=links, repair=repair), context)
