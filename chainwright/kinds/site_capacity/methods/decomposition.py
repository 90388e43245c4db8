"""The paper's two decompositions: bi-level (AP, DP), and Lagrangean between sites and markets."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.lagrangean import Links, Split, lagrangean
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.auto import repairing
from chainwright.kinds.rulebook import Fit
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.methods.general import outline
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Scheduler
from chainwright.kinds.site_capacity.methods.network import network_of
from chainwright.kinds.site_capacity.methods.operating import operate
from chainwright.kinds.site_capacity.model.aggregated import add_shares
from chainwright.kinds.site_capacity.model.bounds import quantity_unit
from chainwright.kinds.site_capacity.model.build import add_trains, build, formulate, tight
from chainwright.kinds.site_capacity.model.cuts import tie_shipments
from chainwright.kinds.site_capacity.model.decisions import possible
from chainwright.kinds.site_capacity.model.flows import add_flows, has_terms
from chainwright.kinds.site_capacity.model.present_values import present_values
from chainwright.kinds.site_capacity.model.understood import fit
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.expression import Constraint, Variables
from chainwright.milp.model import Model
from chainwright.result import TransferPrice


@dataclass(frozen=True)
class DecompositionParameters:
    many_states: int = 600
    """From this many on, a master or the first LP may outlast a short time limit, so there is a head start."""
    head_start_share: float = 0.25
    most_ties: int = 2000
    """With more shipments, their ties slow the bi-level master by more than they tighten it."""


PARAMETERS = DecompositionParameters()


class _Heuristic:
    """Plans from fractional runs: by the fast path where that applies, and else by rounding."""

    def __init__(self, data: SiteData) -> None:
        self._data, self._outline = data, outline(data)
        self._scheduler = Scheduler(data) if fit(data) is not Fit.NONE and Scheduler.suits(data) else None

    def head_start(self, context: Context[SiteCapacityPlan]) -> Self:
        if self._scheduler and math.prod(self._data.shape) >= PARAMETERS.many_states:
            self._scheduler.begin(self._mending(context.within(share=PARAMETERS.head_start_share)))
        return self

    @property
    def demand_multipliers(self) -> Floats:
        """[outlet, period]."""
        shape = self._data.demand.shape
        return self._scheduler.root.demand_multipliers.reshape(shape) if self._scheduler else np.zeros(shape)

    def offer(self, runs: Floats, context: Context[SiteCapacityPlan], source: str, *, improved: bool = False) -> float:
        """The profit of the nearest schedule or, if `improved`, of one that local search finds from it."""
        network = network_of(self._data)
        routes = network.nearest(runs)
        if self._scheduler:
            use = self._scheduler.improve if improved else self._scheduler.offer
            return use(routes, self._mending(context), source)
        operated = operate(self._data, network.runs(routes), context, source)
        return operated.value if operated else -math.inf

    def _mending(self, context: Context[SiteCapacityPlan]) -> Context[SiteCapacityPlan]:
        return context if fit(self._data) is Fit.EXACT else repairing(context, self._outline)


@dataclass(frozen=True, eq=False)
class _GateLinks(Links):
    """Links whose multipliers come on top of prices that the model already pays."""

    opening: Floats

    def transfer_prices(self, prices: Floats) -> list[TransferPrice]:
        return super().transfer_prices(prices + self.opening)


def solve_full_space(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    """A large tight model can leave a solver without a plan for minutes. The published one is the baseline."""
    if context.options.formulation == "tight":
        _Heuristic(data).head_start(context)
    full_space(formulate(data, context.options.formulation, context), context)


def solve_bilevel(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    heuristic, name = _Heuristic(data).head_start(context), context.options.formulation
    shares, lives = add_shares(Model(), data, name)
    master = build(shares)
    if name == "tight" and master.flows.shipped.columns.size <= PARAMETERS.most_ties:
        tie_shipments(master)
    choices = np.concatenate([lives.installs.columns, lives.exists.columns])
    last_flows = master.flows

    def detailed(chosen: Bools) -> Formulation[SiteCapacityPlan]:
        """(DP): the whole model, with the master's installs and shutdowns."""
        nonlocal last_flows
        values = np.zeros(master.model.column_count)
        values[choices] = chosen
        installs, exists = lives.installs.chosen(values), lives.exists.chosen(values)
        shuts = np.column_stack([data.existing, exists])[:, :-1] & ~exists
        if name == "published":
            built = build(add_trains(data, name))
        else:
            allowed = possible(data)
            stands = (np.any(installs, axis=2) | np.any(data.initial, axis=2))[..., None] & exists[:, None]
            built = tight(data, replace(allowed, runs=allowed.runs & stands[:, :, None], installs=installs))
        whole, taken, last_flows = built.formulation(), built.decisions, built.flows
        fixed = (taken.installs.sum(axis=1).equals(installs.any(axis=1)), taken.shutdowns.sum(axis=1).equals(shuts))
        return whole.restricted(
            whole.problem.with_rows(*fixed, taken.installs.sum(axis=2).equals(installs.any(axis=2)))
        )

    def heuristic_cuts(values: Floats, detail: Floats | None) -> list[Constraint]:
        """(48), summed by period, and the superset and subset cuts (49) and (50)."""
        if detail is None:
            return []
        chosen = values[choices] > 0.5
        kept, added = Variables(choices[chosen]), Variables(choices[~chosen])
        same = kept.sum() - added.sum() - (chosen.sum() - 1)
        made = master.flows.made.sum(axis=(0, 1)) >= same * last_flows.made.sum(axis=(0, 1)).at(detail)
        return [made, kept.sum() + added <= chosen.sum(), added.sum() + kept >= 1]

    levels = TwoLevels(
        master=master.model.build(),
        choices=choices,
        subproblem=detailed,
        may_drop=False,
        construct=lambda values, part: heuristic.offer(shares.runs.at(values), part, "bilevel"),
        master_start=master.choices,
        heuristic_cuts=heuristic_cuts,
    )
    bilevel(levels, context)


def solve_lagrangean(data: SiteData, context: Context[SiteCapacityPlan]) -> None:
    """(51) to (55): the markets get their own copy of the shipments, and buy it from the sites at the factory gate."""
    heuristic, trains = _Heuristic(data).head_start(context), add_trains(data, context.options.formulation)
    model, flows = trains.model, add_flows(trains)
    lanes = has_terms(flows.shipped)
    bought = model.continuous("bought", lanes, unit=quantity_unit(data)[data.lane_product])
    build(trains, replace(flows, delivered=bought), tied=context.options.formulation == "tight")
    # Trading at these prices changes no plan's profit, and gives the search a start if its first LP runs out of time.
    discount = heuristic.demand_multipliers[data.lane_outlet]
    model.earn((bought - flows.shipped) * discount)
    rows = model.require("trade", bought.equals(flows.shipped))[lanes]

    def repair(values: Floats, part: Context[SiteCapacityPlan]) -> float:
        """Keep the sites' schedules as the paper does, then move trains that stand in each other's way."""
        value = heuristic.offer(trains.runs.at(values), part, "lagrangean", improved=True)
        if context.ledger.best:
            return value
        until_a_plan = part.within(until=lambda: context.ledger.best is not None)
        return until_a_plan.search(formulate(data, "tight", part), "repair")[1]

    names = data.lanes.index.names(lanes)
    keys = [dict(zip(names, cell, strict=True)) for cell in zip(*names.values(), strict=True)]
    links = _GateLinks(rows, keys, (present_values(data).shipped - discount)[lanes])
    lagrangean(Split(problem=model.build(), links=links, repair=repair), context)
