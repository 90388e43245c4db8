"""The working set: the part of the master that is in its LP, with the basis from which the next LP starts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.methods.branch_and_price.cuts import Cuts
from chainwright.milp.messages import AT_LOWER, BASIC, Basis

States = NDArray[np.int8]


def states(count: int, state: int) -> States:
    return np.full(count, state, dtype=np.int8)


@dataclass(frozen=True, eq=False)
class Working:
    """The LP's columns are `columns` of the network, then the campaigns; its rows the network's, cuts, then counts."""

    columns: Ints
    designs: Ints
    outputs: Floats
    """A campaign is a design of the catalogue with an output, by product, that it has time for."""
    cuts: Cuts
    column_states: States
    campaign_states: States
    row_states: States
    cut_states: States
    count_states: States
    solved: bool = False
    severity: float = 1.0
    """Multiplies the penalties on the artificial columns."""

    @property
    def width(self) -> int:
        return len(self.columns) + len(self.designs)

    def basis(self, counts: int) -> Basis | None:
        """Counts that are new since the last LP start slack."""
        rows = [self.row_states, self.cut_states, self.count_states, states(counts - len(self.count_states), BASIC)]
        return Basis(np.append(self.column_states, self.campaign_states), np.concatenate(rows)) if self.solved else None

    def after(self, found: Basis | None, values: Floats, duals: Floats) -> Self:
        """With the states of a solved LP. CBC gives no basis, but what is in use still shows what to keep."""
        basis = found or Basis(
            np.where(values > 0, BASIC, AT_LOWER).astype(np.int8), np.where(duals == 0, BASIC, AT_LOWER).astype(np.int8)
        )
        columns, campaigns = np.split(basis.columns, [len(self.columns)])
        rows, cuts, counts = np.split(basis.rows, np.cumsum([len(self.row_states), len(self.cut_states)]))
        return replace(
            self,
            column_states=columns,
            campaign_states=campaigns,
            row_states=rows,
            cut_states=cuts,
            count_states=counts,
            solved=found is not None,
        )

    def with_columns(self, columns: Ints) -> Self:
        added = np.append(self.column_states, states(len(columns), AT_LOWER))
        return replace(self, columns=np.append(self.columns, columns), column_states=added)

    def with_campaigns(self, designs: Ints, outputs: Floats) -> Self:
        return replace(
            self,
            designs=np.append(self.designs, designs),
            outputs=np.vstack([self.outputs, outputs]),
            campaign_states=np.append(self.campaign_states, states(len(designs), AT_LOWER)),
        )

    def with_cuts(self, cuts: Cuts) -> Self:
        added = np.append(self.cut_states, states(len(cuts), BASIC))
        return replace(self, cuts=self.cuts + cuts, cut_states=added)

    def keeping(
        self, *, columns: Bools | bool = True, campaigns: Bools | bool = True, cuts: Bools | bool = True
    ) -> Self:
        """Without the rest, except what the basis needs."""
        columns = columns | (self.column_states != AT_LOWER)
        campaigns = campaigns | (self.campaign_states == BASIC)
        cuts = cuts | (self.cut_states != BASIC)
        return replace(
            self,
            columns=self.columns[columns],
            column_states=self.column_states[columns],
            designs=self.designs[campaigns],
            outputs=self.outputs[campaigns],
            campaign_states=self.campaign_states[campaigns],
            cuts=self.cuts[np.flatnonzero(cuts)],
            cut_states=self.cut_states[cuts],
        )
