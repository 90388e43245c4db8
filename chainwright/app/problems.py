"""Every refusal is an RFC 9457 problem document."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from sqlalchemy import exc as database_errors
from starlette.exceptions import HTTPException

from chainwright.app.intake import in_words
from chainwright.app.references import reference
from chainwright.faults import MOST_FAULTS, Fault, InvalidInputError
from chainwright.jobs import logs
from chainwright.jobs.backend import NoSuchJobError
from chainwright.jobs.children import ChildDiedError, OutOfMemoryError
from chainwright.jobs.engines import UnsuitableDatabaseError
from chainwright.jobs.store import ConflictError, KeyReusedError, QueueFullError

MEDIA_TYPE = "application/problem+json"
_log = logging.getLogger(__name__)
_MEANINGS = {
    400: "The request could not be read.",
    401: "The API key is missing, unknown or revoked.",
    403: "The service runs without keys, and the request is not from this machine.",
    404: "There is no such thing, or it is another tenant's.",
    408: "The body stopped coming.",
    409: "The job has nothing to give yet.",
    413: "The request is over a limit.",
    415: "The body's encoding is not gzip.",
    422: "The input is invalid; `errors` lists every fault, up to 100.",
    429: "The tenant has too many waiting jobs or requests.",
    503: "The database does not answer, or the gateway is busy. Try again.",
}


class Problem(BaseModel):
    """Why a request was refused (RFC 9457)."""

    type: str = Field(description="Always `about:blank`; see `code`.")
    title: str = Field(description="The name of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description="The cause, for programs, such as `invalid_input`.")
    detail: str = Field(description="The cause, for people.")
    errors: list[Fault] = Field(description="Each fault of the input, up to 100.")
    request_id: str | None = Field(description="Names the request in the server's log.")


class ProblemError(HTTPException):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        errors: Iterable[Fault] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(status, detail, headers)
        self.code, self.errors = code, list(errors)

    def response(self) -> Response:
        problem = Problem(
            type="about:blank",
            title=HTTPStatus(self.status_code).phrase,
            status=self.status_code,
            code=self.code,
            detail=self.detail,
            errors=self.errors,
            request_id=logs.request_id.get(),
        )
        return Response(problem.model_dump_json(), self.status_code, self.headers, MEDIA_TYPE)


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's refusals, for the spec."""
    content = {MEDIA_TYPE: {"schema": reference("Problem")}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def too_large(fault: Fault) -> ProblemError:
    return ProblemError(413, fault.code, fault.message, [fault])


def try_later(cause: str) -> ProblemError:
    detail = f"{cause} Try again, with the same Idempotency-Key."
    return ProblemError(503, "unavailable", detail, headers={"Retry-After": "2"})


def _invalid(faults: list[Fault]) -> ProblemError:
    more = f" And {len(faults) - 1} more: see errors." if len(faults) > 1 else ""
    return ProblemError(422, "invalid_input", f"{faults[0]}{more}", faults)


def _bad_parameter(error: Mapping[str, Any]) -> Fault:
    name = next((str(part) for part in reversed(error["loc"]) if isinstance(part, str)), None)
    return Fault(code="invalid_parameter", message=in_words(error), column=name)


def _problem(error: Exception) -> ProblemError:
    match error:
        case ProblemError():
            return error
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return ProblemError(error.status_code, code, error.detail, headers=error.headers)
        case RequestValidationError():
            return _invalid([_bad_parameter(each) for each in error.errors()[:MOST_FAULTS]])
        case QueueFullError():
            return ProblemError(429, "queue_full", str(error), error.faults, {"Retry-After": "5"})
        case InvalidInputError():
            return _invalid(error.faults)
        case KeyReusedError():
            message = "This Idempotency-Key was first used with another request."
            fault = Fault(code="idempotency_key_reused", message=message, column="Idempotency-Key")
            return ProblemError(422, fault.code, message, [fault])
        case NoSuchJobError():
            return ProblemError(404, "not_found", "There is no such job.")
        case ConflictError():
            return ProblemError(409, "no_result", str(error))
        case OutOfMemoryError():
            return too_large(Fault(code="limit_exceeded", message=str(error)))
        case ChildDiedError():
            _log.warning("a child process was lost")
            return try_later(str(error))
        case UnsuitableDatabaseError():
            return try_later(str(error))
        case _:
            _log.warning("the database refused a request", extra={"cause": type(error).__name__})
            return try_later("The database is unreachable, stuck or not migrated.")


async def _handle(_request: Request, error: Exception) -> Response:
    return _problem(error).response()


HANDLERS: dict[Any, Any] = dict.fromkeys(
    (
        HTTPException,
        RequestValidationError,
        InvalidInputError,
        KeyReusedError,
        NoSuchJobError,
        ConflictError,
        ChildDiedError,
        UnsuitableDatabaseError,
        database_errors.OperationalError,
        database_errors.InterfaceError,
        database_errors.InternalError,
        database_errors.ProgrammingError,
        database_errors.TimeoutError,
    ),
    _handle,
)
