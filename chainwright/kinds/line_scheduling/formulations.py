"""The two models of the whole scenario, and their sizes."""

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.kinds.line_scheduling.cuts import tighten
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.plans import quick_plan
from chainwright.kinds.line_scheduling.published import slot_model
from chainwright.kinds.line_scheduling.tight import order_runs, path_model
from chainwright.options import FormulationName

_LARGE = 20_000
_CUT_SECONDS = 20.0
_CUT_SHARE = 0.2
_HEAD_START_SHARE = 0.35


def count_columns(data: LineData, name: FormulationName) -> int:
    products, steps = data.rates.exists.sum(axis=1), data.can_follow.sum(axis=(1, 2))
    sequencing = (products + 1) * (steps + 2 * products) if name == "published" else 2 * steps + 3 * products
    flows = data.can_ship.sum() + data.storage.exists.sum() + data.backlogged.sum()
    return int(sequencing.sum() * len(data.periods) + flows)


def has_choices(data: LineData) -> bool:
    """Whether anything can be both made and sold. Otherwise there is nothing to put a price on."""
    return bool(data.can_run.any() and data.can_ship.any())


def is_large(data: LineData) -> bool:
    """Whether the path model's LP alone takes many seconds."""
    return has_choices(data) and count_columns(data, "tight") > _LARGE


def formulate(
    data: LineData, name: FormulationName, context: Context[LineSchedulingPlan]
) -> Formulation[LineSchedulingPlan]:
    if name == "published":
        return slot_model(data, data.can_run)
    paths = path_model(data, ordered=False)
    if not is_large(data):
        tighten(paths, context.within(_CUT_SECONDS, share=_CUT_SHARE))
    order_runs(paths)
    return paths.formulation()


def head_start(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    """A solver may not even finish a large model's LP in the time, so a first plan and bound come from the prices."""
    if is_large(data):
        quick_plan(data, data.allowed, context.within(share=_HEAD_START_SHARE), "head_start", proves=True)


def solve_whole(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    """The published model gets no help: it is the baseline."""
    if context.options.formulation == "tight":
        head_start(data, context)
    full_space(formulate(data, context.options.formulation, context), context)
