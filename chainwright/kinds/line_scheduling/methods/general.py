"""What the general path needs of this kind. All of it comes from `build()`, or is audited and repaired."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.general import Outline
from chainwright.algorithms.lns import LnsParameters
from chainwright.algorithms.repair import repair
from chainwright.arrays import Ints
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.construction import CONSTRUCTION, greedy_schedule
from chainwright.kinds.line_scheduling.methods.lot_sizing import guide_of, lot_sizing
from chainwright.kinds.line_scheduling.methods.neighbourhoods import around, first_size, moves
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.methods.sizes import is_huge, is_large, is_small
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.cuts import tighten
from chainwright.kinds.line_scheduling.model.paths import Paths, order_runs, path_model
from chainwright.kinds.line_scheduling.model.size import count_columns
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.writing import timetable


@dataclass(frozen=True)
class OutlineParameters:
    cut_seconds: float = 20.0
    """The most that the tight model spends on its cuts, as is this share of the time left."""
    cut_share: float = 0.2
    repair_share: float = 0.3
    """Of the time left, for a constructed schedule that breaks a rule."""
    move_seconds: float = 0.7
    """Many small moves gain more than a few large ones."""
    seconds_per_column: float = 0.001
    """While there is a plan, a large model goes to a solver only after about as long as its root would take."""


PARAMETERS = OutlineParameters()


def outline(data: LineData) -> Outline[LineSchedulingPlan]:
    return Outline(
        columns=count_columns(data),
        small=is_small(data),
        construct=partial(construct, data),
        around=partial(around, data),
        moves=moves(data, lambda: guide_of(data).hours),
        lns=LnsParameters(first_size=first_size(data), seconds=PARAMETERS.move_seconds),
        staged=None if is_large(data) else partial(by_period, data),
        tight=None if is_huge(data) else partial(tight_model, data),
        tight_ready=partial(_solver_may_start, count_columns(data) if is_large(data) else 0),
        more=[lot_sizing(data)] if is_large(data) else [],
    )


def _solver_may_start(columns: int, context: Context[LineSchedulingPlan]) -> bool:
    elapsed = context.options.time_limit - context.remaining
    return not (columns and context.ledger.best) or elapsed >= PARAMETERS.seconds_per_column * columns


def construct(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    if context.ledger.best or (is_huge(data) and guide_of(data).constructing):
        return
    schedule = greedy_schedule(data, lambda: context.over)
    if offer_schedule(schedule, context, CONSTRUCTION, all_rules=True) == -math.inf and not context.over:
        runs = timetable(schedule, np.zeros(data.shape), np.zeros(data.shape))["runs"]
        bare = LineSchedulingPlan.model_construct(runs=runs)
        part = context.within(share=PARAMETERS.repair_share, until=lambda: bool(context.ledger.best))
        repair(around(data, bare), bare, part, CONSTRUCTION)


def tight_model(data: LineData, context: Context[LineSchedulingPlan]) -> Formulation[LineSchedulingPlan]:
    built = build(data, Paths)
    if not is_large(data):
        tighten(built, context.within(PARAMETERS.cut_seconds, share=PARAMETERS.cut_share))
    return order_runs(built).formulation()


def by_period(data: LineData) -> tuple[Formulation[LineSchedulingPlan], Ints]:
    """The choices that other rules add come last."""
    built = path_model(data)
    paths, stage = built.sequencing, np.full(built.model.column_count, len(data.periods) - 1.0)
    for family in (paths.runs, paths.first, paths.last):
        family.assign(stage, np.arange(len(data.periods)))
    paths.follows.assign(stage, paths.choices.inside.period)
    return built.formulation(), stage.astype(np.int64)
