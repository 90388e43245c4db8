"""Neighbourhoods for fix-and-optimise: small path models in which only some runs, and the flows near them, are free."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.lns import Move, Random, fix_and_optimise, some, window
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.sizes import is_large
from chainwright.kinds.line_scheduling.model.build import LineBuild
from chainwright.kinds.line_scheduling.model.choices import Choices
from chainwright.kinds.line_scheduling.model.paths import path_model
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

Pick = Callable[[Schedule, float, Random], Bools]
"""From a schedule and about how many runs to free, the runs that may come, go and move."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class NeighbourhoodParameters:
    first_runs: int = 40
    """How many runs a neighbourhood frees at first."""
    margin: int = 3
    """The periods either side of them in which quantities may change. More find more, in a slower LP."""
    repair_runs: int = 400
    """How many runs besides its own a plan of a large scenario may use to be repaired."""


PARAMETERS = NeighbourhoodParameters()


def first_size(data: LineData) -> float:
    return min(1.0, PARAMETERS.first_runs / max(int(data.allowed.sum()), 1))


def moves(data: LineData) -> dict[str, Move[LineSchedulingPlan]]:
    def move(pick: Pick) -> Move[LineSchedulingPlan]:
        def neighbourhood(plan: LineSchedulingPlan, size: float, random: Random) -> Formulation[LineSchedulingPlan]:
            schedule = Schedule.of(data, plan)
            free = data.allowed & pick(schedule, size * int(data.allowed.sum()), random)
            built = path_model(data, Choices.around(schedule, free))
            return _near(built, plan, free) if is_large(data) else built.formulation()

        return fix_and_optimise("lns", neighbourhood)

    return {pick.__name__: move(pick) for pick in (one_line, some_products, some_periods)} if data.allowed.any() else {}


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


def one_line(schedule: Schedule, count: float, random: Random) -> Bools:
    """A line's runs over a few periods, and other products that it could make then."""
    data = schedule.data
    lines = np.arange(len(data.lines)) == random.choice(np.flatnonzero(data.working))
    periods = _stretch(data, math.sqrt(count) * random.uniform(0.3, 0.8), random)
    return _fill(schedule, lines[:, None, None] & periods, count, random)


def some_periods(schedule: Schedule, count: float, random: Random) -> Bools:
    """The runs of lines with products in common, over a few periods. Each may take over what another makes."""
    data = schedule.data
    periods = _stretch(data, count ** (1 / 3) * random.uniform(0.5, 1.2), random)
    made = data.product_of[random.choice(np.flatnonzero(data.working))]
    related = np.flatnonzero((np.isin(data.product_of, made) & data.rates.exists).any(axis=1))
    how_many = max(2, round(count ** (1 / 3) * random.uniform(0.5, 1.0)))
    lines = np.isin(np.arange(len(data.lines)), random.permutation(related)[:how_many])
    return _fill(schedule, lines[:, None, None] & periods, count, random)


def some_products(schedule: Schedule, count: float, random: Random) -> Bools:
    """A few products of one line, on all the lines that make them, over many periods."""
    data = schedule.data
    made = data.product_of[random.choice(np.flatnonzero(data.working))]
    made = made[made >= 0]
    products = made[some(len(made), random.uniform(1, 1 + count ** (1 / 4)) / len(made), random)]
    makers = np.isin(data.product_of, products)
    return np.asarray(makers[:, :, None] & _stretch(data, count / makers.sum(), random))


def _stretch(data: LineData, periods: float, random: Random) -> Bools:
    return window(len(data.periods), periods / len(data.periods), random, least=2)


def _fill(schedule: Schedule, cells: Bools, count: float, random: Random) -> Bools:
    """The runs in these cells and, up to `count`, further products: first those that one of the cells runs."""
    data, runs = schedule.data, schedule.runs & cells
    in_play = np.isin(data.product_of, data.product_of[runs.any(axis=2)])
    appeal = random.random(in_play.shape) * (1 + 0.5 * in_play + runs.any(axis=2))
    candidates = np.flatnonzero(data.rates.exists & cells.any(axis=2))
    how_many = math.ceil(count / cells.any(axis=(0, 1)).sum())
    picked = np.zeros(in_play.shape, dtype=bool)
    picked.flat[candidates[np.argsort(-appeal.flat[candidates])[:how_many]]] = True
    return runs | (picked[:, :, None] & cells)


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
