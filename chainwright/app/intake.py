"""From a request's bytes to jobs that are ready to store. These functions run in child processes."""

import codecs
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import orjson
from pydantic import BaseModel, ConfigDict, Field, SkipValidation, ValidationError, WithJsonSchema

from chainwright.app.references import reference
from chainwright.faults import MOST_FAULTS, Fault, InvalidInputError, quote, refuse
from chainwright.jobs.job import JobOptions, Labels, NewJob
from chainwright.jobs.packing import pack
from chainwright.limits import Limits
from chainwright.solving.validation import Validated, validate
from chainwright.tables.rows import describe

AnyScenario = Annotated[Any, WithJsonSchema(reference("Scenario"))]


class Envelope(BaseModel):
    """What a request says about its jobs, besides what to solve."""

    model_config = ConfigDict(extra="forbid", strict=True)

    # `validate` reads the options, since what is allowed depends on the scenario's kind.
    options: SkipValidation[JobOptions | None] = None
    labels: Labels | None = Field(default=None, description="Your own tags, to find the job by.")
    priority: int | None = Field(
        default=None, ge=-1000, le=1000, description="Among your waiting jobs the highest goes first. Default: 0."
    )
    webhook_url: str | None = Field(
        default=None, max_length=2000, description="Called when the job ends. The operator must allow its host."
    )


class JobRequest(Envelope):
    """A scenario and how to solve it. A bare scenario is accepted in its place."""

    scenario: AnyScenario


class ScenarioSize(BaseModel):
    """How large a scenario is."""

    rows: int = Field(description="Rows in all tables.")
    cells: int = Field(description="Cells once blank keys are expanded.")
    model_columns: int = Field(description="About how many variables the chosen formulation has.")


class Validation(BaseModel):
    """A scenario that can be solved. An invalid one gets a 422 instead."""

    valid: bool = Field(description="Always true.")
    kind: str = Field(description="The scenario's kind.")
    errors: list[Fault] = Field(description="Always empty.")
    warnings: list[Fault] = Field(description="What is legal but probably a mistake.")
    size: ScenarioSize


@dataclass(frozen=True)
class Prepared:
    jobs: list[NewJob]
    fingerprint: str
    """The same for two requests that differ only in spacing and the order of their fields."""


E = TypeVar("E", bound=Envelope)


def parse(body: bytes) -> dict[str, Any]:
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        document = orjson.loads(body)
    except orjson.JSONDecodeError:
        document = _parse_leniently(body)
    if not isinstance(document, dict):
        raise InvalidInputError([Fault(code="wrong_type", message=f"The body is an object, not {quote(document)}.")])
    return document


def _parse_leniently(body: bytes) -> object:
    """Let NaN and Infinity through, so that they are refused with their table, row and column."""
    try:
        document = json.loads(body.decode())
        orjson.dumps(document)
    except json.JSONDecodeError as error:
        reason = f"{error.msg} at line {error.lineno}, column {error.colno}"
    except (ValueError, TypeError, RecursionError):
        reason = "it holds text that is not valid UTF-8, or a number with too many digits"
    else:
        return document
    raise InvalidInputError([Fault(code="invalid_json", message=f"The body is not JSON: {reason}.")])


def fingerprint(document: object) -> str:
    return hashlib.sha256(orjson.dumps(document, option=orjson.OPT_SORT_KEYS)).hexdigest()


def read_envelope(model: type[E], document: Mapping[str, Any], faults: list[Fault]) -> E:
    """The request's own fields; the defaults if any is at fault, so that the rest is still checked."""
    try:
        return model.model_validate(document)
    except ValidationError as failure:
        faults += [_field_fault(error, model) for error in failure.errors(include_url=False)[:MOST_FAULTS]]
        return model.model_construct()


def _field_fault(error: Any, model: type[Envelope]) -> Fault:
    if len(error["loc"]) == 1 and error["type"] in ("extra_forbidden", "missing"):
        return describe(error, list(model.model_fields), "field")
    place = ".".join(str(part)[:80] for part in error["loc"])
    return Fault(code="invalid_value", message=in_words(error), column=place)


def in_words(error: Mapping[str, Any]) -> str:
    """A Pydantic error's message, as a sentence."""
    return f"{error['msg'].removeprefix('Value error, ')}."


def split_options(given: object, faults: list[Fault]) -> tuple[dict[str, Any], str | None]:
    """The solve's own options, and the job to start from."""
    if not isinstance(given, dict | None):
        faults.append(Fault(code="wrong_type", message=f"options is an object, not {quote(given)}.", column="options"))
    options = dict(given) if isinstance(given, dict) else {}
    start = options.pop("warm_start_job", None)
    if not isinstance(start, str | None):
        message = f"warm_start_job is a job's id, not {quote(start)}."
        faults.append(Fault(code="wrong_type", message=message, column="warm_start_job"))
    return options, start


def new_job(scenario: Mapping[str, Any], checked: Validated, envelope: Envelope, start: str | None) -> NewJob:
    return NewJob(
        scenario=pack(scenario),
        kind=checked.kind.name,
        sense=checked.kind.sense,
        name=scenario.get("name"),
        options=checked.options.model_dump() | {"warm_start_job": start},
        labels=envelope.labels or {},
        priority=envelope.priority or 0,
        webhook_url=envelope.webhook_url,
    )


def _read_request(body: bytes, limits: Limits) -> tuple[dict[str, Any], JobRequest, Validated, str | None]:
    document = parse(body)
    if "kind" in document and "scenario" not in document:
        document = {"scenario": document}
    faults: list[Fault] = []
    request = read_envelope(JobRequest, document, faults)
    options, start = split_options(document.get("options"), faults)
    if "scenario" not in document:
        raise InvalidInputError(faults)
    try:
        checked = validate(document["scenario"], options, limits)
    except InvalidInputError as error:
        raise InvalidInputError([*faults, *error.faults]) from None
    refuse(faults)
    return document, request, checked, start


def prepare_job(body: bytes, limits: Limits) -> Prepared:
    document, request, checked, start = _read_request(body, limits)
    return Prepared([new_job(request.scenario, checked, request, start)], fingerprint(document))


def check_scenario(body: bytes, limits: Limits) -> Validation:
    _, _, checked, _ = _read_request(body, limits)
    size = ScenarioSize(rows=checked.tables.rows, cells=checked.tables.cells, model_columns=checked.model_columns)
    return Validation(valid=True, kind=checked.kind.name, errors=[], warnings=checked.warnings, size=size)
