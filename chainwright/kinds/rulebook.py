"""A kind's rules, and what a method may claim about a scenario that uses rules it does not know.

Columns are named as in `Tables.used`: "rates.min_run", a table's name for one with no values, or a setting's name.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Generic, Literal, Protocol, TypeVar

from chainwright.kinds.discovery import discover
from chainwright.tables import Tables


class ScenarioData(Protocol):
    """A kind's indexed data."""

    @property
    def tables(self) -> Tables: ...


D = TypeVar("D", bound=ScenarioData)
B = TypeVar("B")
Columns = frozenset[str]


def columns(*names: str, **by_table: str) -> Columns:
    """`columns("period_end", rates="rate min_run")` names a setting and two columns."""
    return frozenset(names).union(f"{table}.{column}" for table, words in by_table.items() for column in words.split())


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Generic[D, B]):
    """One rule of the planner's, over the kind's data `D` and its model under construction `B`."""

    columns: Columns
    effect: Literal["restricts", "changes"]
    """`restricts` only if, with these columns left out, every plan is still a plan and is worth at least as much."""
    active: Callable[[D], bool] | None = None
    """By default, whenever the scenario uses one of the columns."""
    terms: Sequence[Callable[[B], object]] = ()
    """These add variables, and terms in the sums that other rules close: balances, hours and big-M bounds."""
    rows: Sequence[Callable[[B], object]] = ()
    """These add rows, once all rules have added their terms."""

    def applies(self, data: D) -> bool:
        return self.active(data) if self.active else not self.columns.isdisjoint(data.tables.used)


def always(_: object) -> bool:
    """For a rule that holds whatever the scenario says, such as a balance."""
    return True


class Fit(Enum):
    """How a method that understands some columns stands to a scenario."""

    EXACT = "exact"
    """It understands all that the scenario uses."""
    RELAXATION = "relaxation"
    """The rest only restrict, so its bounds and valid inequalities hold, and its plans are starts to repair.

    What only keeps *some* best plan, as dominance does, must stay out of any model that has those other rules.
    """
    NONE = "none"
    """It proves nothing."""


class Rulebook(Generic[D, B]):
    """The `RULE` of each module in a package."""

    def __init__(self, package: str) -> None:
        self._package = package

    @cached_property
    def rules(self) -> list[Rule[D, B]]:
        return discover(self._package, "RULE")

    def apply(self, data: D, build: B, *, without: Collection[Rule[D, B]] = ()) -> None:
        """Add every active rule to a model: all the terms, and then all the rows."""
        active = [rule for rule in self.rules if rule not in without and rule.applies(data)]
        for step in [step for rule in active for step in rule.terms] + [step for rule in active for step in rule.rows]:
            step(build)

    def beyond(self, data: D, understood: Columns) -> Columns:
        """What the scenario uses besides these columns."""
        return data.tables.used - _with_tables(understood)

    def changing(self, data: D, understood: Columns) -> Columns:
        """Those of them that do more than restrict. A column that no rule declares is taken to."""
        restricting, changing = (
            _with_tables(column for rule in self.rules if rule.effect == effect for column in rule.columns)
            for effect in ("restricts", "changes")
        )
        return self.beyond(data, understood) - (restricting - changing)

    def fit(self, data: D, understood: Columns) -> Fit:
        if self.changing(data, understood):
            return Fit.NONE
        return Fit.RELAXATION if self.beyond(data, understood) else Fit.EXACT


def _with_tables(names: Iterable[str]) -> Columns:
    return frozenset(part for name in names for part in (name, name.partition(".")[0]))
