"""What differs between results, and whether their bounds prove it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

from pydantic import Field, SkipValidation

from chainwright.faults import Fault, InvalidInputError
from chainwright.files.results import checked_result
from chainwright.kinds.kind import Kind
from chainwright.result import BreakdownItem, Record, Sense, Status
from chainwright.solving.validation import kind_of
from chainwright.whatif.amounts import Amounts, amount_differences, amounts_of
from chainwright.whatif.cells import TableDifference
from chainwright.whatif.inputs import input_differences

Verdict = Literal["better", "worse", "same", "not_proved"]
# Plans pass their audit within this share, so a smaller difference may be rounding.
_TOLERANCE = 1e-6
# Adding up a plan's terms in another order moves their sum by less than this share of the largest.
_ARITHMETIC_NOISE = 1e-11


class ComparedResult(Record):
    """One of the results."""

    label: str = Field(description="What the result is called.")
    status: Status = Field(description="The result's status.")
    objective: float | None = Field(description="Its plan's value.")
    bound: float | None = Field(description="What no plan of its scenario can beat.")
    gap: float | None = Field(description="The relative gap between the two.")


class BreakdownDifference(Record):
    """One term of the objective in both plans."""

    item: str = Field(description="The revenue or cost.")
    baseline: float = Field(description="Its value in the baseline.")
    value: float = Field(description="Its value in this result.")
    difference: float = Field(description="value − baseline.")


class DecisionDifference(Record):
    """A decision that only one of two plans takes."""

    table: str = Field(description="The table of the plan.")
    change: Literal["added", "removed"] = Field(
        description="`added` is in this result only, `removed` in the baseline."
    )
    decision: dict[str, str | int | float | None] = Field(description="The columns that say what was decided.")


class Difference(Record):
    """One result against the baseline."""

    label: str = Field(description="The result's label.")
    objective_difference: float | None = Field(description="Its objective − the baseline's; null without both plans.")
    proved: bool = Field(description="Whether one scenario's plan beats the other's bound, so that it is truly better.")
    verdict: Verdict = Field(description="Its best possible plan against the baseline's, as far as the bounds prove.")
    lowest_difference: float | None = Field(description="The least that the optima can differ by; null if unknown.")
    highest_difference: float | None = Field(description="The most that the optima can differ by; null if unknown.")
    message: str = Field(description="The verdict in words.")
    breakdown: list[BreakdownDifference] = Field(description="Each term of the objective; empty without both plans.")
    decisions: list[DecisionDifference] = Field(description="Decisions that differ; empty without both plans.")
    amounts: list[TableDifference] = Field(
        description="The plans' other figures that differ, such as sizes and quantities; of too many, the largest."
    )
    inputs: list[TableDifference] | None = Field(
        description="The scenarios' cells that differ. Null where only results are compared, as by the command."
    )


class Comparison(Record):
    """Results of one kind, each set against the first."""

    kind: str = Field(description="The kind of all the scenarios.")
    sense: Sense = Field(description="Whether the objective is a profit or a cost.")
    results: list[ComparedResult] = Field(description="The results in the order given; the first is the baseline.")
    differences: list[Difference] = Field(description="One for each result after the first.")


class Outline(ComparedResult):
    """All that a comparison needs of a result."""

    kind: str
    breakdown: list[BreakdownItem]
    decisions: SkipValidation[dict[str, Counter[tuple[Any, ...]]]]
    """By table of the plan."""
    amounts: SkipValidation[dict[str, Amounts]]
    scenario: SkipValidation[Mapping[str, Any] | None]

    def profit_range(self, sign: int) -> tuple[float, float]:
        """Where the best possible profit lies."""
        if self.status in ("infeasible", "unbounded"):
            return (-math.inf, -math.inf) if self.status == "infeasible" else (math.inf, math.inf)
        lowest = -math.inf if self.objective is None else sign * self.objective
        return lowest, math.inf if self.bound is None else max(lowest, sign * self.bound)


def compare(results: Iterable[tuple[str, Mapping[str, Any]]]) -> Comparison:
    """Set each labelled result against the first, keeping none of them whole. Raises `InvalidInputError`."""
    return compare_outlines(outline(label, _checked(label, result)) for label, result in results)


def compare_outlines(sides: Iterable[Outline]) -> Comparison:
    """Only the baseline and one other are held at a time."""
    others, differences = iter(sides), []
    baseline = next(others, None)
    results = [] if baseline is None else [_figures(baseline)]
    for side in others:
        assert baseline
        if side.kind != baseline.kind:
            message = f"A {side.kind} result can't be compared with a {baseline.kind} result."
            raise InvalidInputError([Fault(code="different_kinds", message=message, source=side.label)])
        results.append(_figures(side))
        differences.append(_difference(kind_of({"kind": side.kind}), baseline, side))
    if baseline is None or not differences:
        raise InvalidInputError([Fault(code="too_few_results", message="A comparison needs two results or more.")])
    kind = kind_of({"kind": baseline.kind})
    return Comparison(kind=kind.name, sense=kind.sense, results=results, differences=differences)


def _figures(side: Outline) -> ComparedResult:
    return ComparedResult(**{name: getattr(side, name) for name in ComparedResult.model_fields})


def _checked(label: str, result: Mapping[str, Any]) -> Mapping[str, Any]:
    try:
        return checked_result(result)
    except InvalidInputError as error:
        raise InvalidInputError(fault.model_copy(update={"source": label}) for fault in error.faults) from None


def outline(label: str, result: Mapping[str, Any], scenario: Mapping[str, Any] | None = None) -> Outline:
    """Of a result, and perhaps its scenario, that are known to be valid."""
    kind, plan = kind_of(result), result["plan"] or {}
    decisions = {
        table: Counter(tuple(_rounded(row.get(column)) for column in columns) for row in plan.get(table, []))
        for table, columns in kind.decisions.items()
    }
    parts = {"label": label, "decisions": decisions, "amounts": amounts_of(kind, plan), "scenario": scenario}
    return Outline.model_validate({**result, **parts})


def _rounded(cell: object) -> object:
    return float(f"{cell:.6g}") if isinstance(cell, float) and not cell.is_integer() else cell


def _difference(kind: Kind[Any, Any], baseline: Outline, side: Outline) -> Difference:
    sign = 1 if kind.sense == "maximize" else -1
    (base_low, base_high), (low, high) = baseline.profit_range(sign), side.profit_range(sign)
    least_gain, most_gain = low - base_high, high - base_low
    noise = _TOLERANCE * max(abs(baseline.objective or 0), abs(side.objective or 0), 1e-3)
    verdict: Verdict = "better" if least_gain > noise else "worse" if most_gain < -noise else "not_proved"
    if (least_gain >= -noise and most_gain <= noise) or base_low == base_high == low == high:
        verdict = "same"
    ends = (least_gain, most_gain) if sign > 0 else (-most_gain, -least_gain)
    rounding = _ARITHMETIC_NOISE * max((abs(term.value) for term in baseline.breakdown + side.breakdown), default=0.0)
    lowest, highest = (_beyond(rounding, end) if math.isfinite(end) else None for end in ends)
    change, inputs = None, None
    if side.objective is not None and baseline.objective is not None:
        change = _beyond(rounding, side.objective - baseline.objective)
    if side.scenario is not None and baseline.scenario is not None:
        inputs = list(input_differences(kind.scenario_type, baseline.scenario, side.scenario))
    return Difference(
        label=side.label,
        objective_difference=change,
        proved=verdict in ("better", "worse"),
        verdict=verdict,
        lowest_difference=lowest,
        highest_difference=highest,
        message=_in_words(baseline, side, verdict, None if change is None else sign * change),
        breakdown=[] if change is None else _breakdown(baseline, side, rounding),
        decisions=[] if change is None else list(_decisions(kind, baseline, side)),
        amounts=[] if change is None else list(amount_differences(kind, baseline.amounts, side.amounts)),
        inputs=inputs,
    )


def _beyond(rounding: float, difference: float) -> float:
    return difference if abs(difference) > rounding else 0.0


def _in_words(baseline: Outline, side: Outline, verdict: Verdict, gain: float | None) -> str:
    if gain is None and verdict == "same":
        return f"{baseline.label} and {side.label} are both {side.status}, so there is no plan to compare."
    if gain is None:
        lacking = [f"{it.label} has no plan ({it.status})" for it in (baseline, side) if it.objective is None]
        ending = "nothing is proved" if verdict == "not_proved" else f"{side.label} is proved {verdict}"
        return f"{' and '.join(lacking)}: {ending}."
    if verdict == "same":
        return f"{side.label} is worth the same as {baseline.label}, and both are optimal."
    if not gain:
        return f"{side.label}'s plan is worth the same as {baseline.label}'s, but a tie is not proved: a gap is open."
    amount = f"{abs(gain):,.2f}" if abs(gain) >= 1 else f"{abs(gain):.3g}"
    found = f"{side.label} is {amount} {'worse' if gain < 0 else 'better'} than {baseline.label}"
    if verdict == "not_proved":
        return f"{found}, but the difference is not proved: it is within the gaps. Solve both with a smaller gap."
    return f"{found}, and the bounds prove that it is {verdict}."


def _breakdown(baseline: Outline, side: Outline, rounding: float) -> list[BreakdownDifference]:
    before, after = ({term.item: term.value for term in it.breakdown} for it in (baseline, side))
    pairs = {item: (before.get(item, 0.0), after.get(item, 0.0)) for item in before | after}
    return [
        BreakdownDifference(item=item, baseline=old, value=new, difference=_beyond(rounding, new - old))
        for item, (old, new) in pairs.items()
    ]


def _decisions(kind: Kind[Any, Any], baseline: Outline, side: Outline) -> Iterator[DecisionDifference]:
    for table, columns in kind.decisions.items():
        old, new = baseline.decisions[table], side.decisions[table]
        for change, only in (("removed", old - new), ("added", new - old)):
            for cells in only.elements():
                decision = dict(zip(columns, cells, strict=True))
                yield DecisionDifference.model_validate({"table": table, "change": change, "decision": decision})
