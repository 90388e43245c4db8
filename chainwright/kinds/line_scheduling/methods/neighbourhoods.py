"""Neighbourhoods for fix-and-optimise: small path models in which only some runs, and the flows near them, are free."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.lns import Move, Random, fix_and_optimise, window
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.methods.sizes import is_large
from chainwright.kinds.line_scheduling.model.build import LineBuild
from chainwright.kinds.line_scheduling.model.choices import Choices
from chainwright.kinds.line_scheduling.model.paths import path_model
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

Pick = Callable[[Schedule, Floats, float, Random], Bools]
"""From a schedule, each run's appeal and about how many to free: the runs that may come, go and move."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class NeighbourhoodParameters:
    first_runs: int = 10
    """How many runs a neighbourhood frees at first."""
    margin: int = 2
    """The periods either side of them in which quantities may change. More find more, in a slower LP."""
    length: tuple[float, float] = (0.5, 1.2)
    """The range of a line's stretch of periods, beside the square root of its free runs."""
    most_products: int = 3
    makers: float = 2.0
    """The lines on which each of some products is free. More leave fewer periods."""
    least_appeal: float = 0.1
    """Of a run that the relaxation does not use, beside the mean. More tries more that are unlikely."""
    repair_runs: int = 400
    """How many runs besides its own a plan of a large scenario may use to be repaired."""


PARAMETERS = NeighbourhoodParameters()


def first_size(data: LineData) -> float:
    return min(1.0, PARAMETERS.first_runs / max(int(data.allowed.sum()), 1))


def moves(data: LineData, guide: Callable[[], Floats]) -> dict[str, Move[LineSchedulingPlan]]:
    """`guide` gives the hours of each run in a relaxation."""

    def move(pick: Pick) -> Move[LineSchedulingPlan]:
        def neighbourhood(plan: LineSchedulingPlan, size: float, random: Random) -> Formulation[LineSchedulingPlan]:
            schedule = Schedule.of(data, plan)
            hours = guide() + guide().mean(axis=2, keepdims=True)
            appeal = data.allowed * (hours / (hours[data.allowed].mean() or 1.0) + PARAMETERS.least_appeal)
            free = data.allowed & (pick(schedule, appeal, size * int(data.allowed.sum()), random) | (size >= 1))
            built = path_model(data, Choices.around(schedule, free))
            return _near(built, plan, free) if is_large(data) else built.formulation()

        search = fix_and_optimise("lns", neighbourhood)
        return lambda context, size: search(context.repairing(free_quantities), size)

    def free_quantities(plan: LineSchedulingPlan, context: Context[LineSchedulingPlan], source: str) -> float:
        """The quantities that were kept are rounded, and may leave no exact solution."""
        return offer_schedule(Schedule.of(data, plan), context, source, all_rules=True)

    return {pick.__name__: move(pick) for pick in (one_line, two_lines, some_products)} if data.allowed.any() else {}


def around(data: LineData, plan: LineSchedulingPlan) -> Formulation[LineSchedulingPlan]:
    """For a repair: the whole model or, where that is large, the plan's runs in any order and some more."""
    if not is_large(data):
        return path_model(data).formulation()
    runs = Schedule.of(data, plan).runs & data.allowed
    near = runs | np.roll(runs, 1, axis=2) | np.roll(runs, -1, axis=2) | ~runs.any(axis=1, keepdims=True)
    share = PARAMETERS.repair_runs / data.allowed.sum()
    near |= np.random.default_rng(len(plan.runs)).random(data.shape) < share
    for pin in np.flatnonzero(data.forced).tolist():
        near[data.pinned(pin)] |= not runs[data.pinned(pin)].any()
    return path_model(data, Choices.among(data, near & data.allowed)).formulation()


def one_line(schedule: Schedule, appeal: Floats, count: float, random: Random) -> Bools:
    """A line's runs over a few periods, and other products that it could make then."""
    data = schedule.data
    lines = np.arange(len(data.lines)) == random.choice(np.flatnonzero(data.working))
    cells = lines[:, None, None] & _stretch(data, math.sqrt(count) * random.uniform(*PARAMETERS.length), random)
    return _draw(schedule, appeal, cells, count, random)


def two_lines(schedule: Schedule, appeal: Floats, count: float, random: Random) -> Bools:
    """The same for two lines that are likely to make the same products, and so could take over from each other."""
    data, by_product = schedule.data, np.zeros(len(schedule.data.products) + 1)
    line = random.choice(np.flatnonzero(data.working))
    by_product[data.product_of[line]] = appeal[line].sum(axis=1)
    alike = (by_product[data.product_of] * appeal.sum(axis=2)).sum(axis=1) * (np.arange(len(data.lines)) != line)
    lines = np.isin(np.arange(len(data.lines)), [line, (alike / random.exponential(size=len(alike))).argmax()])
    cells = lines[:, None, None] & _stretch(data, math.sqrt(count / 2) * random.uniform(*PARAMETERS.length), random)
    return _draw(schedule, appeal, cells, count, random)


def some_products(schedule: Schedule, appeal: Floats, count: float, random: Random) -> Bools:
    """A few products of one line over many periods, on the lines that make them or are likely to."""
    data = schedule.data
    line = random.choice(np.flatnonzero(data.working))
    how_many = random.integers(1, PARAMETERS.most_products + 1)
    own = np.argsort(-appeal[line].sum(axis=1) / random.exponential(size=data.shape[1]))[:how_many]
    makers = np.isin(data.product_of, data.product_of[line, own]) & data.rates.exists
    cells = makers[:, :, None] & _stretch(data, count / min(makers.sum(), PARAMETERS.makers * how_many), random)
    return _draw(schedule, appeal, cells, count, random)


def _stretch(data: LineData, periods: float, random: Random) -> Bools:
    return window(len(data.periods), periods / len(data.periods), random, least=2)


def _draw(schedule: Schedule, appeal: Floats, cells: Bools, count: float, random: Random) -> Bools:
    """Within `cells`, the schedule's runs and about `count` more, of products that are drawn by their appeal."""
    weight = (appeal * cells).sum(axis=2)
    best = np.argsort(-weight / random.exponential(size=weight.shape), axis=None)
    drawn = np.isin(np.arange(weight.size), best[: math.ceil(count / cells.any(axis=(0, 1)).sum())])
    return np.asarray((schedule.runs | drawn.reshape(weight.shape)[:, :, None]) & cells)


def _near(built: LineBuild, plan: LineSchedulingPlan, free: Bools) -> Formulation[LineSchedulingPlan]:
    """With the plan's quantities kept, but for the products and periods around the free runs."""
    data, whole, gather = built.data, built.formulation(), Auditor().gather
    reach = np.ones(2 * PARAMETERS.margin + 1)
    periods = np.convolve(free.any(axis=(0, 1)), reach)[PARAMETERS.margin :][: len(data.periods)] > 0
    products = data.product_of[(built.sequencing.can_run & periods).any(axis=2) & free.any(axis=(1, 2)).reshape(-1, 1)]
    rate = data.rates["rate"][:, :, None]
    values = built.model.blank()
    for variables, index, amounts, ends_period in (
        (built.hours, data.runs, gather(plan.runs, data.runs, "quantity") / np.where(rate > 0, rate, np.nan), False),
        (built.shipped, data.lanes.index, gather(plan.shipments, data.lanes.index, "quantity"), False),
        (built.stock, data.storage.index, gather(plan.stock, data.storage.index, "quantity"), True),
    ):
        moving = periods & np.append(periods[1:], True) if ends_period else periods
        variables.assign(values, np.where(np.isin(index.positions["product"], products) & moving, np.nan, amounts))
    return _without_fixed(whole, np.where(whole.problem.lower == whole.problem.upper, whole.problem.lower, values))


def _without_fixed(whole: Formulation[LineSchedulingPlan], values: Floats) -> Formulation[LineSchedulingPlan]:
    """The columns whose values are NaN, with the others at theirs. Rows that have none of them are taken to hold."""
    problem, columns, held = whole.problem, np.flatnonzero(np.isnan(values)), np.nan_to_num(values)
    sizes = abs(problem.matrix)
    rows: Ints = np.flatnonzero(sizes @ np.isnan(values))
    part, noise = problem.given(held, rows, columns), _ROUNDING * (sizes @ held)[rows]
    lower, upper = (np.where(np.abs(side) <= noise, 0.0, side) for side in (part.row_lower, part.row_upper))

    def read(own: Floats) -> LineSchedulingPlan:
        every = held.copy()
        every[columns] = own
        return whole.read(every)

    part = replace(part, row_lower=lower, row_upper=upper)
    return Formulation(whole.model, part, read, lambda plan: whole.choices(plan)[columns])
