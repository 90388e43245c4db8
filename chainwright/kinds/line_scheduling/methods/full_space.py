"""The two models of the whole scenario, and the head start that a solver gets on a large one."""

import math
from dataclasses import dataclass

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.arrays import Bools
from chainwright.kinds.auto import repairing
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.general import outline, tight_model
from chainwright.kinds.line_scheduling.methods.lagrangean.phases import quick_plan
from chainwright.kinds.line_scheduling.methods.sizes import is_large
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.slots import Slots
from chainwright.kinds.line_scheduling.model.understood import core_fit
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.rulebook import Fit
from chainwright.options import FormulationName


@dataclass(frozen=True)
class HeadStartParameters:
    share: float = 0.35
    """Of the time. The rest is the named algorithm's own."""


PARAMETERS = HeadStartParameters()


def formulate(
    data: LineData, name: FormulationName, context: Context[LineSchedulingPlan]
) -> Formulation[LineSchedulingPlan]:
    return build(data, Slots).formulation() if name == "published" else tight_model(data, context)


def solve_whole(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    """The published model gets no help: it is the baseline."""
    if context.options.formulation == "tight":
        head_start(data, context)
    full_space(formulate(data, context.options.formulation, context), context)


def head_start(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    """A solver may not even finish a large model's LP in the time, so the Lagrangean gives a first plan and bound."""
    lagrangean_plan(data, data.allowed, context.within(share=PARAMETERS.share), "head_start", proves=True)


def lagrangean_plan(
    data: LineData, allowed: Bools, context: Context[LineSchedulingPlan], source: str, *, proves: bool = False
) -> float:
    """`quick_plan`, for a large scenario of which the Lagrangean is a relaxation."""
    fit = core_fit(data)
    if not is_large(data) or fit is Fit.NONE:
        return -math.inf
    part = context if fit is Fit.EXACT else repairing(context, outline(data))
    return quick_plan(data, allowed, part, source, proves=proves)
