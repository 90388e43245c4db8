"""The paper's two decompositions: an upper level (UP) assigns products to lines, and a lower one (PL) orders them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.hybrid import hybrid
from chainwright.algorithms.lagrangean import Links
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.full_space import head_start, lagrangean_plan
from chainwright.kinds.line_scheduling.methods.sizes import is_large
from chainwright.kinds.line_scheduling.model.big_m import most_shipped
from chainwright.kinds.line_scheduling.model.build import Build, LineBuild, build
from chainwright.kinds.line_scheduling.model.choices import Choices
from chainwright.kinds.line_scheduling.model.cuts import tighten
from chainwright.kinds.line_scheduling.model.cycles import Cycles
from chainwright.kinds.line_scheduling.model.paths import Linked, Paths, path_model
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.model.slots import Slots
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.milp.expression import Constraint


@dataclass(frozen=True)
class DecompositionParameters:
    cut_share: float = 0.1
    """Of the time, for the cuts of the upper level."""
    least_use: float = 0.01
    """A fractional run from this share on is open to a constructed plan."""


PARAMETERS = DecompositionParameters()


def solve_bilevel(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    head_start(data, context)
    if context.options.formulation == "published":
        master: Build[Linked] = build(data, Cycles)
    else:
        master = paths = build(data, Paths)
        if not is_large(data):
            tighten(paths, context.within(share=PARAMETERS.cut_share))
    bilevel(_UpperLevel(master).levels(), context)


def solve_hybrid(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    head_start(data, context)
    sequencing = Cycles if context.options.formulation == "published" else Paths
    master: Build[Linked] = build(data, sequencing, split=True)
    links = trade_with_markets(master)
    hybrid(_UpperLevel(master).levels(), links, context)


def trade_with_markets(master: LineBuild) -> Links:
    """received = shipped (53, 54). Priced, these rows part the sites from each other and from the markets."""
    model, data, lanes = master.model, master.data, master.shipped.index >= 0
    model.require("ship_what_can_be_sold", master.shipped <= most_shipped(data))
    rows = model.require("trade_with_markets", master.received.equals(master.shipped))
    return Links(rows[lanes], [data.lanes.keys_of(cell) for cell in np.argwhere(lanes).tolist()])


class _UpperLevel:
    def __init__(self, master: Build[Linked]) -> None:
        self._master, self._data, self._runs = master, master.data, master.sequencing.runs

    def levels(self) -> TwoLevels[LineSchedulingPlan]:
        return TwoLevels(
            master=self._master.model.build(),
            choices=self._runs.columns,
            subproblem=self._lower_level,
            may_drop=True,
            construct=self._construct if is_large(self._data) else None,
            master_start=self._start,
            heuristic_cuts=self._superset_cut,
        )

    def _lower_level(self, chosen: Bools) -> Formulation[LineSchedulingPlan]:
        """The whole model with no runs but the chosen (52)."""
        data, runs = self._data, self._data.can_run.copy()
        runs[data.can_run] = chosen
        if isinstance(self._master.sequencing, Cycles):
            return build(data, partial(Slots, can_run=runs)).formulation()
        return path_model(data, Choices.among(data, runs)).formulation()

    def _construct(self, values: Floats, context: Context[LineSchedulingPlan]) -> float:
        used = self._runs.at(values) > PARAMETERS.least_use
        # A site's block may have had no time to choose anything.
        allowed = self._data.allowed & (used | ~used.any(axis=1, keepdims=True))
        return lagrangean_plan(self._data, allowed, context, "draft")

    def _start(self, plan: LineSchedulingPlan) -> Floats:
        values = self._master.model.blank()
        self._runs.assign(values, Schedule.of(self._data, plan).runs)
        return values

    def _superset_cut(self, values: Floats, _detail: Floats | None) -> list[Constraint]:
        """Σ chosen runs ≤ their number − 1 (51). It also removes every larger set, which may be better."""
        chosen = self._runs.chosen(values)
        return [(self._runs * chosen).sum() <= chosen.sum() - 1.0]
