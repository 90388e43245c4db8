"""Turns schedules into audited plans, improves them, and keeps an elite pool of the good ones."""

import math
from dataclasses import dataclass, field

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Ints
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.methods.kernels.constants import BARRED
from chainwright.kinds.site_capacity.methods.lagrangean.annealing import Annealer
from chainwright.kinds.site_capacity.methods.lagrangean.diving import dive
from chainwright.kinds.site_capacity.methods.lagrangean.offers import count_offers
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Relaxation, Steps
from chainwright.kinds.site_capacity.methods.lagrangean.sharing import Rivals
from chainwright.kinds.site_capacity.methods.network import routes_of, states_on
from chainwright.kinds.site_capacity.methods.operating import Operated, operate
from chainwright.kinds.site_capacity.model.build import build
from chainwright.kinds.site_capacity.model.decisions import fixed_trains, runs_of
from chainwright.kinds.site_capacity.model.understood import UNDERSTOOD
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.rules import RULES
from chainwright.milp.model import Model


@dataclass(frozen=True)
class SchedulerParameters:
    most_loads: int = 25_000_000
    """Offers times levels. Past this, the relaxation's arrays take gigabytes."""
    first_steps: Steps = field(default=Steps(60, 0.12, 0.02, cutting=False))
    """More give a better first bound and plan, later."""
    first_rounds: int = 4
    """Of the first dive, which has at most `first_seconds`."""
    first_seconds: float = 2.0
    first_share: float = 0.3
    """Of the time left, for each of the first steps, the first dive and its repair."""
    elite: int = 12
    """More schedules vary the restarts, and make them worse."""
    elitism: float = 3.0
    """How strongly restarts favour the best of them."""
    rounds: int = 6
    """The most searches in a row that one call makes."""
    repair_moves: int = 3
    """For each train, in a search from a schedule that has no plan."""
    temperature: float = 0.2
    """In a train's usual profit in a period. A higher one wanders further, and needs more moves to return."""
    moves_to_cool: int = 80
    """For each train. A shorter search starts cooler, or it would not get back to where it began."""
    reach: float = 0.5
    """Annealing keeps to states whose reduced cost is under this share of the gap. More makes each move slower."""
    least_reach: float = 0.3
    """The same, in a train's usual profit in a period."""
    search_share: float = 0.7
    """The rest of the time is kept for the flows of what a search finds."""
    same: float = 1e-9
    """Profits that differ by less than this share are taken for one plan's."""


PARAMETERS = SchedulerParameters()


@dataclass(frozen=True, eq=False)
class Schedule:
    routes: Ints
    flows: Operated
    rivals: Rivals

    @property
    def value(self) -> float:
        return self.flows.value


class Scheduler:
    """Threads may share it: its attributes are replaced, never changed in place.

    If the scenario has rules that it does not understand, its contexts must be `repairing`.
    """

    def __init__(self, data: SiteData) -> None:
        self.root = Relaxation.start(data)
        """The relaxation of the whole scenario, at the best multipliers so far."""
        self.elite: list[Schedule] = []
        """The best schedules so far, the best first."""
        self._data, beyond = data, RULES.beyond(data, UNDERSTOOD)
        self._unknown_rules = [rule for rule in RULES.rules if rule.columns & beyond]

    @staticmethod
    def suits(data: SiteData) -> bool:
        """There is something to sell, and the arrays fit in memory."""
        return 0 < count_offers(data) * len(data.levels) <= PARAMETERS.most_loads

    def begin(self, context: Context[SiteCapacityPlan]) -> None:
        """A first bound and a first plan."""
        share = PARAMETERS.first_share
        self.lower_bound(context.within(share=share), PARAMETERS.first_steps)
        routes = dive(self.root, context.within(PARAMETERS.first_seconds, share=share), PARAMETERS.first_rounds)
        if self.offer(routes, context, "dive") == -math.inf:
            self.improve(routes, context.within(share=share, until=lambda: bool(context.ledger.best)), "local_search")

    def lower_bound(self, context: Context[SiteCapacityPlan], steps: Steps) -> None:
        self.root = self.root.after(steps, context, on_bound=lambda bound: context.ledger.prove(bound, "prices"))

    def adopt(self, context: Context[SiteCapacityPlan], source: str = "local_search") -> None:
        """Take up the ledger's plan, if another method found it."""
        best, own = context.ledger.best, self.elite[0].value if self.elite else -math.inf
        if best and best.verdict.value - PARAMETERS.same * abs(best.verdict.value) > own:
            self.offer(routes_of(runs_of(self._data, best.plan)), context, source)

    def offer(self, routes: Ints, context: Context[SiteCapacityPlan], source: str) -> float:
        """The profit of a schedule's best plan, or minus infinity."""
        schedule = self._operate(routes, context, source)
        return schedule.value if schedule else -math.inf

    def improve(self, routes: Ints, context: Context[SiteCapacityPlan], source: str, *, moves: int = 0) -> float:
        """Search from a schedule, which need not be feasible, for as long as its plans confirm the estimated gains."""
        root, best = self.root, self._operate(routes, context, source)
        for _ in range(PARAMETERS.rounds):
            if context.over:
                break
            rivals = best.rivals if best else Rivals.in_relaxation(root.offers, root.spent())
            routes = _anneal(root, routes, best.value if best else BARRED, rivals, moves, context)
            found = self._operate(routes, context, source)
            if best and (found is None or found.value <= best.value):
                break
            best, moves = found, 0 if found else PARAMETERS.repair_moves * len(routes)
        return best.value if best else -math.inf

    def restart(self, context: Context[SiteCapacityPlan], moves: int) -> None:
        """Search from a good schedule with the shared markets divided afresh: its own division favours staying put."""
        root, start = self.root, self.elite[int(len(self.elite) * context.random.random() ** PARAMETERS.elitism)]
        rivals = Rivals.at_random(root.offers, root.spent(), root.demand_multipliers, context.random)
        routes = _anneal(root, start.routes, start.value, rivals, moves, context.within(share=PARAMETERS.search_share))
        self.improve(routes, context, "local_search", moves=moves // 2)

    def _operate(self, routes: Ints, context: Context[SiteCapacityPlan], source: str) -> Schedule | None:
        for known in self.elite:
            if np.array_equal(known.routes, routes):
                return known
        runs = self.root.network.runs(routes)
        if (operated := operate(self._data, runs, context, source)) is None:
            self._offer_for_repair(runs, context, source)
            return None
        schedule = Schedule(routes, operated, Rivals.in_plan(self._data, self.root.offers, runs, operated))
        self.elite = sorted([*self.elite, schedule], key=lambda each: -each.value)[: PARAMETERS.elite]
        return schedule

    def _offer_for_repair(self, runs: Bools, context: Context[SiteCapacityPlan], source: str) -> None:
        """The schedule's best plan under the rules that are understood."""
        if self._unknown_rules:
            built = build(fixed_trains(Model(), self._data, runs), without=self._unknown_rules)
            if (values := context.solve(built.model.build()).values) is not None:
                context.offer(built.read(values), source)


def _anneal(
    root: Relaxation, routes: Ints, value: float, rivals: Rivals, moves: int, context: Context[SiteCapacityPlan]
) -> Ints:
    """From routes that earn `value`, among the states with a small reduced cost."""
    network, stage, _ = root.priced()
    reach = max(PARAMETERS.reach * (root.bound - value), PARAMETERS.least_reach * root.offers.usual_profit.mean())
    allowed = (network.reduced_costs(stage)[1] < reach) | states_on(routes, network.shape)
    search, part = (
        Annealer(root, rivals, allowed, routes, context.random),
        context.within(share=PARAMETERS.search_share),
    )
    search.anneal(part, moves, PARAMETERS.temperature * min(moves / len(routes) / PARAMETERS.moves_to_cool, 1.0))
    search.settle(part)
    return search.best_routes
