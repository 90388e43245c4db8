"""What the general path is told. Each plan here is solved in a model of all the rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.general import Outline, once
from chainwright.algorithms.portfolio import Method, Turn
from chainwright.algorithms.relaxation import Relaxation
from chainwright.algorithms.repair import repair
from chainwright.arrays import Ints
from chainwright.kinds.site_capacity.checks import count_columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.methods.diving import dive, solve_root
from chainwright.kinds.site_capacity.methods.neighbourhoods import Neighbourhoods
from chainwright.kinds.site_capacity.methods.operating import operate
from chainwright.kinds.site_capacity.model.build import tight
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.writing import write_plan


@dataclass(frozen=True)
class OutlineParameters:
    few_states: int = 150
    """With no more states, and no more than `few_columns`, a solver is done before another method has begun."""
    few_columns: int = 5000
    most_staged_columns: int = 10_000
    """Past this, relax-and-fix spends its time on the first LP."""
    dives: int = 2
    """Each may give a better start to the LNS, whose time they take."""
    diving_weight: float = 4.0
    """A dive gains nothing until it ends, so it needs a large claim on the time to end soon."""
    diving_share: float = 0.3
    """Of the time left, for the root and for each dive."""
    repair_seconds: float = 15.0
    """For a dive's schedule that breaks some rule. The repair cannot pause, so other methods wait for its core."""
    close_gap: float = 0.05
    """A dive is unlikely to beat a plan that another method has proved to within this."""


PARAMETERS = OutlineParameters()


def outline(data: SiteData) -> Outline[SiteCapacityPlan]:
    general = _General(data)
    diving = Method[SiteCapacityPlan](
        name="lp_diving",
        steps=general.dive,
        ready=lambda context: context.ledger.gap > PARAMETERS.close_gap,
        weight=PARAMETERS.diving_weight,
    )
    return Outline(
        columns=general.columns,
        small=general.small,
        construct=general.construct,
        around=lambda _: general.whole(),
        moves=general.neighbourhoods.moves(),
        staged=general.by_period if general.columns <= PARAMETERS.most_staged_columns else None,
        tight=lambda _: general.whole(),
        more=[] if general.small else [diving],
    )


class _General:
    def __init__(self, data: SiteData) -> None:
        self._data, self.columns = data, count_columns(data, "tight")
        self.small = math.prod(data.shape) <= PARAMETERS.few_states and self.columns <= PARAMETERS.few_columns
        self.neighbourhoods = Neighbourhoods(data)
        self._built = once(lambda: tight(data))
        self.whole = once(lambda: self._built().formulation())

    def construct(self, context: Context[SiteCapacityPlan]) -> None:
        """The plan that changes nothing."""
        if not context.ledger.best:
            data = self._data
            operate(data, np.broadcast_to(data.initial[..., None], data.shape), context, "construction")

    def dive(self, context: Context[SiteCapacityPlan], _: Turn) -> Iterator[None]:
        data, trains, share = self._data, self._built().trains, PARAMETERS.diving_share
        if (relaxation := Relaxation.of(self.whole().problem)) is None:
            return
        self.neighbourhoods.guide = yield from solve_root(trains, relaxation, context.within(share=share))
        for _dive in range(PARAMETERS.dives):
            runs = yield from dive(trains, relaxation, context.within(share=share))
            if not operate(data, runs, context, "dive") and not context.over:
                idle = write_plan(data, runs, np.zeros(data.production_costs.shape), np.zeros(data.lanes.shape))
                repair(self.whole(), idle, context.within(PARAMETERS.repair_seconds), "dive")
            yield

    def by_period(self) -> tuple[Formulation[SiteCapacityPlan], Ints]:
        """Any binaries of the rules' own are decided last."""
        whole, periods = self.whole(), len(self._data.periods)
        stage = np.full(whole.problem.column_count, periods, dtype=float)
        self._built().trains.runs.assign(stage, np.arange(periods))
        return whole, stage.astype(np.int64)
