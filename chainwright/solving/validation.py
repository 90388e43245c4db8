"""Everything that can be said about a scenario and its options without building a model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pydantic import BaseModel, ValidationError

from chainwright.faults import MOST_FAULTS, Fault, InvalidInputError, first_faults, over_limit, quote, refuse, suggest
from chainwright.kinds import KIND_NAMES, get_kind
from chainwright.kinds.kind import Kind
from chainwright.limits import Limits
from chainwright.options import Algorithm, Options
from chainwright.tables import Tables, read_tables
from chainwright.tables.rows import describe


@dataclass(frozen=True)
class Validated:
    """A scenario that can be solved with these options."""

    kind: Kind[Any, Any]
    tables: Tables
    data: Any
    options: Options
    model_columns: int
    """An estimate, for the formulation of the options."""
    warnings: list[Fault]


def kind_of(scenario: object) -> Kind[Any, Any]:
    """The kind that a scenario names, or `InvalidInputError`."""
    if not isinstance(scenario, Mapping):
        raise InvalidInputError([Fault(code="wrong_type", message=f"A scenario is an object, not {quote(scenario)}.")])
    name = scenario.get("kind")
    if isinstance(name, str) and name in KIND_NAMES:
        return get_kind(name)
    choices = f"The kinds are {', '.join(KIND_NAMES)}."
    if name is None:
        raise InvalidInputError([Fault(code="missing_value", message=f"kind is required. {choices}", column="kind")])
    message = f"There is no kind {quote(name)}.{suggest(name, KIND_NAMES) if isinstance(name, str) else ''} {choices}"
    raise InvalidInputError([Fault(code="unknown_kind", message=message, column="kind")])


def validate(
    scenario: object, options: Options | Mapping[str, Any] | None = None, limits: Limits | None = None
) -> Validated:
    """Check a scenario's JSON object and the options, and raise `InvalidInputError` with the faults of both."""
    limits = limits or Limits.from_environment()
    document: Any = scenario.model_dump(exclude_none=True) if isinstance(scenario, BaseModel) else scenario
    kind = kind_of(document)
    faults: list[Fault] = []
    chosen = _read_options(options, kind, limits, faults)
    try:
        tables = read_tables(kind.scenario_type, document, limits)
    except InvalidInputError as error:
        raise InvalidInputError([*faults, *error.faults]) from None
    data = kind.read(tables)
    columns = kind.count_columns(data, chosen.formulation)
    if columns > limits.max_model_columns:
        what = f"Columns of the {chosen.formulation} model"
        raise InvalidInputError([*faults, over_limit(what, columns, "max_model_columns", limits.max_model_columns)])
    refuse([*faults, *_not_understood(kind, data, chosen.algorithm), *islice(kind.errors(data), MOST_FAULTS)])
    return Validated(kind, tables, data, chosen, columns, first_faults(kind.warnings(data)))


def _read_options(
    options: Options | Mapping[str, Any] | None, kind: Kind[Any, Any], limits: Limits, faults: list[Fault]
) -> Options:
    try:
        chosen = options if isinstance(options, Options) else Options.model_validate(dict(options or {}))
    except ValidationError as failure:
        for error in failure.errors(include_url=False)[:MOST_FAULTS]:
            unknown_algorithm = error["loc"] == ("algorithm",)
            known = list(Options.model_fields)
            faults.append(_lacks(kind, error["input"]) if unknown_algorithm else describe(error, known, "option"))
        return Options()
    if chosen.algorithm not in kind.algorithm_names:
        faults.append(_lacks(kind, chosen.algorithm))
    if chosen.time_limit > limits.max_time_limit:
        fault = over_limit("Seconds of time_limit", chosen.time_limit, "max_time_limit", limits.max_time_limit)
        faults.append(fault.model_copy(update={"column": "time_limit"}))
    return chosen


def _not_understood(kind: Kind[Any, Any], data: Any, algorithm: Algorithm) -> Iterator[Fault]:
    if algorithm in kind.understood and (beyond := kind.rules.changing(data, kind.understood[algorithm])):
        message = f"{algorithm} cannot carry {', '.join(sorted(beyond))}. Use auto or full_space."
        yield Fault(code="unsupported_rule", message=message, column="algorithm")


def _lacks(kind: Kind[Any, Any], algorithm: object) -> Fault:
    message = f"{kind.name} has no algorithm {quote(algorithm)}. It has {', '.join(kind.algorithm_names)}."
    return Fault(code="unknown_algorithm", message=message, column="algorithm")
