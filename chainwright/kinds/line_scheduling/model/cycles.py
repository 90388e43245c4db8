"""The sequencing of the paper's upper level (UP): a cycle with one link broken. It allows subtours."""

from typing import Any

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.model.build import Build
from chainwright.kinds.line_scheduling.model.choices import Choices
from chainwright.kinds.line_scheduling.model.paths import Linked, link_periods, run_only_if_set_up
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model


class Cycles(Linked):
    """The broken link leads from the last product to the first (38 to 41)."""

    def __init__(self, model: Model, data: LineData) -> None:
        super().__init__(model, data, Choices.among(data, data.can_run))
        pairs = data.can_run[:, :, None] & data.can_run[:, None]
        self.links = model.binary("links", pairs)
        """[line, from, to, period], as is `broken`."""
        self.broken = model.binary("broken", pairs & self.choices.first[:, None])
        self.open_with(self.broken.sum(axis=1))
        self.last = self.broken.sum(axis=2)

    def inside(self, by_changeover: Floats) -> Expression:
        return ((self.links - self.broken) * by_changeover[:, :OPENING, :, None]).sum(axis=(1, 2))

    def add_rows(self, build: Build[Any]) -> None:
        close_cycles(build.model, self)
        break_one_link(build.model, self)
        link_periods(build.model, self)
        run_only_if_set_up(build)


def close_cycles(model: Model, cycles: Cycles) -> None:
    """Each run has one link out and one in (31, 32), and links to itself exactly when it runs alone (35 to 37)."""
    runs, links, same = cycles.runs, cycles.links, np.arange(cycles.data.shape[1])
    alone, others = links[:, same, same], (links.index >= 0) & (same[:, None] != same)[..., None]
    model.require("link_out", links.sum(axis=2).equals(runs))
    model.require("link_in", links.sum(axis=1).equals(runs))
    model.require("run_alone", alone[:, :, None] + runs[:, None] <= 1.0, where=others)
    model.require("run_alone", alone >= 2 * runs - runs.sum(axis=1, keepdims=True), where=cycles.can_run)


def break_one_link(model: Model, cycles: Cycles) -> None:
    """Σ broken = 1 (33); broken ≤ links (34), with equality where there is no such changeover."""
    data, links, broken = cycles.data, cycles.links, cycles.broken
    model.require("break_one_link", broken.sum(axis=(1, 2)).equals(1.0), where=data.working[:, None])
    model.require("break_a_used_link", broken <= links)
    model.require("break_missing_links", links <= broken, where=~data.can_change[..., None])
