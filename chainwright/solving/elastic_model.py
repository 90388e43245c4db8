"""A kind's explaining model, and what easing each of its elastic limits is worth."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from chainwright.arrays import Bools
from chainwright.kinds.elastic import ElasticLimit, ElasticLimits
from chainwright.milp.problem import Problem
from chainwright.milp.solver import solve
from chainwright.result import MarginalValue
from chainwright.solving.validation import Validated

_MOST_BOTTLENECKS = 20


def number(value: float) -> str:
    """Six significant digits, with no exponent."""
    return f"{value:,.0f}" if abs(value) >= 1e6 else f"{Decimal(f'{value:.6g}'):,f}"


@dataclass(frozen=True)
class Handle:
    """One cell of an elastic limit."""

    elastic: ElasticLimit
    cell: tuple[int, ...]
    column: int

    @property
    def keys(self) -> dict[str, str]:
        return self.elastic.table.keys_of(self.cell)

    @property
    def limit(self) -> float:
        return float(self.elastic.table[self.elastic.column][self.cell]) if self.elastic.column else 1.0

    @property
    def phrase(self) -> str:
        """The limit's name, to start a sentence."""
        return f"The {self.elastic.phrase.format(**self.keys).removeprefix('the ')}"


@dataclass(frozen=True)
class Worth(Handle):
    slope: float
    """NaN where unknown."""
    unit: float
    """The usual size of such a limit."""

    @property
    def size(self) -> float:
        """What an easing is measured against. A limit that was set to zero, as in an outage, has its usual size."""
        column = self.elastic.column
        return self.limit or (self.unit if column and self.elastic.table.given(column)[self.cell] else 0.0)

    def marginal_value(self) -> MarginalValue:
        return MarginalValue(
            table=self.elastic.table.name,
            column=self.elastic.column or "",
            keys=self.keys,
            limit=self.limit,
            value=None if math.isnan(self.slope) else float(f"{self.slope:.9g}"),
        )


def ranked(worths: list[Worth]) -> list[Worth]:
    """The limits that are worth most when each is eased by the same share of its size."""
    steepest = sorted(worths, key=lambda worth: -np.nan_to_num(worth.slope))
    return sorted(steepest, key=lambda worth: -np.nan_to_num(worth.slope) * worth.size)[:_MOST_BOTTLENECKS]


def all_settled(worths: list[Worth] | None) -> bool:
    return worths is not None and not any(math.isnan(worth.slope) for worth in worths)


class ElasticModel:
    def __init__(self, checked: Validated, plan: Any | None) -> None:
        elastics = ElasticLimits()
        self.formulation = checked.kind.elastic_model(checked.data, elastics, plan)
        self.elastics = elastics.elastics
        self.problem: Problem = self.formulation.problem
        if plan is not None:
            self.problem = self.problem.with_choices(self.formulation.choices(plan)).relaxed()

    def handles(self, marked: Bools) -> Iterator[Handle]:
        """The elastic limit cells whose columns are marked."""
        for elastic in self.elastics:
            index = elastic.eased.index
            for cell in map(tuple, np.argwhere(np.append(marked, False)[index]).tolist()):
                yield Handle(elastic, cell, int(index[cell]))

    def worths(self, deadline: float) -> list[Worth] | None:
        """The slope of each fixed limit that has a dual price; the others are worth nothing. None if out of time."""
        problem = self.problem
        columns = [elastic.eased.columns for elastic in self.elastics if elastic.column]
        probes = np.concatenate([np.empty(0, dtype=np.int64), *columns])
        probes = probes[problem.lower[probes] == problem.upper[probes]]
        if not probes.size:
            return []
        # Only HiGHS lends its basis, whichever solver found the plan.
        outcome = solve(problem, "highs", seconds=deadline - time.monotonic(), probes=probes)
        if outcome.slopes is None or outcome.reduced_profit is None:
            return None
        slopes = np.zeros(problem.column_count)
        slopes[probes] = outcome.slopes
        sizes = np.abs(outcome.reduced_profit) * problem.unit
        priced = np.zeros(problem.column_count, dtype=bool)
        priced[probes] = sizes[probes] > 1e-9 * sizes[probes].max()
        return [
            Worth(each.elastic, each.cell, each.column, float(slopes[each.column]), float(problem.unit[each.column]))
            for each in self.handles(priced)
        ]
