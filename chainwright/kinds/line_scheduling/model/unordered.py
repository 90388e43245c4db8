"""Lot sizing with setup carry-over: a relaxation in which each campaign takes its product's cheapest changeover."""

from typing import Any

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.model.build import Build, Sequencing
from chainwright.kinds.line_scheduling.model.paths import run_only_if_set_up
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model


class Unordered(Sequencing):
    """It has three columns for each run, and none for each changeover."""

    def __init__(self, model: Model, data: LineData) -> None:
        self._data, self.can_run = data, data.can_run
        can_open = data.can_run & (data.can_open[:, :, None] | ~data.opens)
        initial = data.is_initial[:, :, None] & data.opens
        self.carried = model.binary("carried", initial | (data.can_run & ~data.opens))
        self._opening = model.binary("starts_first", can_open & ~initial)
        self._later = model.binary("starts_later", data.can_run)
        self.first = self.carried + self._opening
        self.runs = self.first + self._later

    def total(self, by_changeover: Floats) -> tuple[Expression, Expression]:
        data = self._data
        least = np.where(data.can_change, by_changeover[:, :OPENING], np.inf).min(axis=1)
        cheapest = np.where(np.isfinite(least), least, 0.0)[:, :, None]
        opening = np.where(data.opens, by_changeover[:, OPENING, :, None], cheapest)
        return (self._later * cheapest).sum(axis=1), (self._opening * opening).sum(axis=1)

    def add_rows(self, build: Build[Any]) -> None:
        """Σ first = 1; runs ≤ 1; carried ≤ runs[t − 1]."""
        model = build.model
        model.require("start_once", self.first.sum(axis=1).equals(1.0), where=self._data.working[:, None])
        model.require("run_once", self.runs <= 1.0)
        model.require("carry_what_ran", self.carried <= self.runs.shift(2), where=~self._data.opens)
        run_only_if_set_up(build)
