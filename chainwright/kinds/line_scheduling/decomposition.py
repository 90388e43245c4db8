"""The paper's two decompositions: an upper level (UP) assigns products to lines, and a lower one (PL) orders them."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.hybrid import hybrid
from chainwright.algorithms.lagrangean import Links
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.cuts import tighten
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_flows, add_markets, add_sites
from chainwright.kinds.line_scheduling.formulations import head_start, is_large
from chainwright.kinds.line_scheduling.pins import hold_pins
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.plans import quick_plan
from chainwright.kinds.line_scheduling.published import slot_model
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.tight import Choices, add_paths, path_model
from chainwright.kinds.line_scheduling.upper_level import add_cycles
from chainwright.milp.expression import Constraint, Variables
from chainwright.milp.model import Model

_CUT_SHARE = 0.1


def solve_bilevel(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    head_start(data, context)
    model = Model()
    bilevel(_levels(model, add_flows(model, data, data.can_run), context, cut=not is_large(data)), context)


def solve_hybrid(data: LineData, context: Context[LineSchedulingPlan]) -> None:
    head_start(data, context)
    model, limits = Model(), Allowances.of(data)
    flows = add_sites(model, data, data.can_run, limits)
    links = trade_with_markets(model, flows, limits)
    hybrid(_levels(model, flows, context, cut=False), links, context)


def trade_with_markets(model: Model, flows: Flows, limits: Allowances) -> Links:
    """received = shipped (53, 54). Priced, these rows part the sites from each other and from the markets."""
    data, lanes = flows.data, flows.shipped.index >= 0
    received = model.continuous("received", lanes, upper=data.most_shipped, unit=data.quantity_unit)
    add_markets(model, flows, received, limits)
    model.require("ship_what_can_be_sold", flows.shipped <= data.most_shipped)
    rows = model.require("trade_with_markets", received.equals(flows.shipped))
    return Links(rows[lanes], [data.lanes.keys_of(cell) for cell in np.argwhere(lanes).tolist()])


def _levels(
    model: Model, flows: Flows, context: Context[LineSchedulingPlan], *, cut: bool
) -> TwoLevels[LineSchedulingPlan]:
    data, limits = flows.data, Allowances.of(flows.data)
    published = context.options.formulation == "published"
    if published:
        runs = add_cycles(model, flows, limits)
    else:
        paths = add_paths(model, flows, Choices.among(data, data.can_run), limits)
        runs = paths.runs
    hold_pins(model, data, runs)
    if cut and not published:
        tighten(paths, context.within(share=_CUT_SHARE))
    upper = _UpperLevel(model, data, runs, published)
    return TwoLevels(
        master=model.build(),
        choices=runs.columns,
        subproblem=upper.lower_level,
        may_drop=True,
        draft=upper.draft if is_large(data) else None,
        master_start=upper.start,
        heuristic_cuts=upper.superset_cut,
    )


@dataclass(frozen=True, eq=False)
class _UpperLevel:
    model: Model
    data: LineData
    runs: Variables
    published: bool

    def lower_level(self, chosen: Bools) -> Formulation[LineSchedulingPlan]:
        """The whole model with no runs but the chosen (52)."""
        runs = self.data.can_run.copy()
        runs[self.data.can_run] = chosen
        if self.published:
            return slot_model(self.data, runs)
        return path_model(self.data, Choices.among(self.data, runs)).formulation()

    def draft(self, values: Floats, context: Context[LineSchedulingPlan]) -> float:
        used = self.runs.at(values) > 0.01
        # A site's block may have had no time to choose anything.
        return quick_plan(self.data, self.data.allowed & (used | ~used.any(axis=1, keepdims=True)), context, "draft")

    def start(self, plan: LineSchedulingPlan) -> Floats:
        values = self.model.blank()
        self.runs.assign(values, Schedule.of(self.data, plan).runs)
        return values

    def superset_cut(self, values: Floats, _detail: Floats | None) -> list[Constraint]:
        """Σ chosen runs ≤ their number − 1 (51). It also removes every larger set, which may be better."""
        chosen = self.runs.chosen(values)
        return [(self.runs * chosen).sum() <= chosen.sum() - 1.0]
