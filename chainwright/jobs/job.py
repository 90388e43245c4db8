"""A job as its owner sees it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias

from pydantic import BaseModel, Field, WithJsonSchema

from chainwright.options import Options
from chainwright.result import Status, TracePoint

if TYPE_CHECKING:
    # Child processes import this module, and never talk to the database.
    from sqlalchemy import Row

JobRow: TypeAlias = "Row[*tuple[Any, ...]]"
"""A row of the `jobs` table."""
LABEL_NAME = r'[^\x00-\x1f"\\:=]{1,63}'
LABEL_VALUE = r"[^\x00]{0,255}"
Labels = Annotated[
    dict[Annotated[str, Field(pattern=f"^{LABEL_NAME}$")], Annotated[str, Field(pattern=f"^{LABEL_VALUE}$")]],
    Field(max_length=32),
    # Pydantic would write `patternProperties`, which client generators ignore.
    WithJsonSchema(
        {
            "type": "object",
            "maxProperties": 32,
            "propertyNames": {"pattern": f"^{LABEL_NAME}$"},
            "additionalProperties": {"type": "string", "pattern": f"^{LABEL_VALUE}$"},
        }
    ),
]


class JobState(StrEnum):
    """An infeasible scenario is a job that `succeeded`, with the result status `infeasible`."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)


class JobOptions(Options):
    """How to solve a scenario. Every option has a default."""

    warm_start_job: str | None = Field(default=None, description="Start from the plan of this job of the same kind.")


@dataclass(frozen=True, kw_only=True)
class NewJob:
    """A validated scenario, packed, and how to solve it."""

    scenario: bytes
    kind: str
    sense: str
    name: str | None
    options: dict[str, Any]
    labels: dict[str, str]
    priority: int
    webhook_url: str | None
    parent_id: str | None = None
    variant: str | None = None


class JobError(BaseModel):
    """Why a job failed."""

    code: str = Field(description="`solver_crashed`, `out_of_memory`, `worker_lost` or `invalid_input`.")
    message: str = Field(description="The cause, for people.")


class Webhook(BaseModel):
    """The call that announces a job's end."""

    url: str = Field(description="Where it goes.")
    state: Literal["pending", "delivered", "abandoned"] = Field(description="Pending until a call gets a 2xx reply.")
    attempts: int = Field(description="Calls made so far.")


class Job(BaseModel):
    """A scenario on its way to a result. It stays small, whatever the scenario's size."""

    id: str = Field(description="Names the job in every route.")
    state: JobState
    kind: str = Field(description="The scenario's kind.")
    name: str | None = Field(description="The scenario's name.")
    options: JobOptions
    labels: Labels = Field(description="As submitted.")
    priority: int = Field(description="As submitted.")
    parent_id: str | None = Field(description="The job that this one is a variant of.")
    variant: str | None = Field(description="The variant's name.")
    attempts: int = Field(description="How often a worker has started on it.")
    stop_requested: bool = Field(description="Whether it was asked to finish early.")
    progress: TracePoint | None = Field(description="The last trace point.")
    result_status: Status | None = Field(description="The result's `status`, once the job has succeeded.")
    error: JobError | None = Field(description="Why it failed.")
    webhook: Webhook | None = Field(description="The call that announces its end, if one was asked for.")
    created_at: datetime = Field(description="When it was accepted.")
    started_at: datetime | None = Field(description="When its first attempt began.")
    finished_at: datetime | None = Field(description="When it ended.")

    @classmethod
    def of(cls, row: JobRow) -> Self:
        webhook = row.webhook_url and {
            "url": row.webhook_url,
            "state": row.webhook_state,
            "attempts": row.webhook_attempts,
        }
        return cls.model_validate(row._asdict() | {"webhook": webhook})
