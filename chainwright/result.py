"""What a solve returns. Each kind narrows `kind` and `plan`."""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from chainwright.faults import Fault
from chainwright.options import Algorithm, FormulationName

Sense = Literal["maximize", "minimize"]
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
StoppedBy = Literal["time_limit", "iteration_limit", "stall", "request"]
UnmetReason = Literal["unprofitable", "short_of_capacity", "unreachable"]


class Record(BaseModel):
    """A part of a result: frozen and finite."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Plan(Record):
    """Flat tables in the user's names: each field is a list of records."""


P = TypeVar("P", bound=Plan)


class BreakdownItem(Record):
    """One term of the objective."""

    item: str = Field(description="The revenue or cost.")
    value: float = Field(description="Signed, so that the items add up to the objective.")


class Audit(Record):
    """The plan checked against the scenario by plain arithmetic, with no model code."""

    passed: bool = Field(description="Always true: a plan that fails is never returned.")
    objective: float = Field(description="The plan's value, recomputed from its tables.")
    max_violation: float = Field(description="The largest relative breach of any rule; at most 5e-10.")


class TracePoint(Record):
    """The best plan and bound at one moment."""

    sequence: int = Field(description="Counts the points from 1.")
    iteration: int = Field(description="Iterations finished so far; 0 outside a decomposition.")
    seconds: float = Field(description="Since the solve began.")
    source: str = Field(description="The step that made this point.")
    objective: float | None = Field(description="The value of the best audited plan so far.")
    bound: float | None = Field(description="What no plan can beat, as proved so far.")
    gap: float | None = Field(description="The relative gap between the two.")
    iteration_objective: float | None = Field(default=None, description="The value of this iteration's plan.")
    iteration_bound: float | None = Field(
        default=None, description="This iteration's master or dual value. After a cut it bounds only what is left."
    )
    cuts: int | None = Field(default=None, description="Cuts in the master.")
    step_size: float | None = Field(default=None, description="How far the multipliers moved.")
    master_seconds: float | None = Field(default=None, description="This iteration's time in the master.")
    subproblem_seconds: float | None = Field(default=None, description="This iteration's time in subproblems.")


class Relaxation(Record):
    """One part of a smallest change that makes an infeasible scenario feasible."""

    message: str = Field(description="What to relax and by how much.")
    table: str = Field(description="The table to change.")
    keys: dict[str, str] = Field(description="The cell or row to change.")
    column: str | None = Field(description="The column to change; null when a row must be removed.")
    amount: float = Field(description="The size of the change; 1 when a row must be removed.")
    value: float | None = Field(description="The column's new value.")
    row: int | None = Field(description="The row that gives the present value. The first below the header is 1.")
    add_row: bool = Field(
        default=False,
        description="Whether the cell has no row of its own, so that one must be added: `row` covers other cells too.",
    )


class MarginalValue(Record):
    """What one more unit of a limit is worth."""

    table: str = Field(description="The table that sets the limit.")
    column: str = Field(description="The column that sets the limit.")
    keys: dict[str, str] = Field(description="The cell.")
    limit: float = Field(description="Its present value.")
    value: float | None = Field(
        description="The gain per unit by which a maximum is raised or a minimum lowered; null where unknown."
    )


class Bottleneck(MarginalValue):
    """A limit that holds the plan back."""

    message: str = Field(description="The limit and its worth, in words.")


class UnmetDemand(Record):
    """Demand that the plan leaves unserved."""

    keys: dict[str, str] = Field(description="The cell of the demand table.")
    quantity: float = Field(description="How much is unserved.")
    reason: UnmetReason = Field(description="Why.")


class Explanation(Record):
    """Why the plan is as it is or, for an infeasible scenario, which limits bind."""

    basis: str = Field(description="How the marginal values were found, and so what they can claim.")
    bottlenecks: list[Bottleneck] = Field(description="The limits that matter most, first to last.")
    marginal_values: list[MarginalValue] | None = Field(
        description="Limits that are left out are worth nothing. Null if there was no time to find the values."
    )
    unmet_demand: list[UnmetDemand] = Field(description="Each demand that is not fully served.")
    complete: bool | None = Field(
        default=None,
        description="False if time ran out before every limit was valued, so that `bottlenecks` may lack some. "
        "Null in a result of version 0.1.0.",
    )


class TransferPrice(Record):
    """A Lagrangean multiplier: the price at which the two sides of a split model trade."""

    keys: dict[str, str] = Field(description="What is traded, where and when.")
    price: float = Field(description="Money per unit, discounted as the objective is.")


class Result(Record, Generic[P]):
    """An audited plan and a proof of how good it is."""

    kind: str = Field(description="The scenario's kind.")
    status: Status = Field(description="`optimal` is proved within the asked gap, and `infeasible` is proved.")
    stopped_by: StoppedBy | None = Field(description="What ended the solve short of a proof.")
    sense: Sense = Field(description="Whether the objective is a profit or a cost.")
    objective: float | None = Field(description="The plan's value; null without a plan.")
    bound: float | None = Field(description="What no plan can beat; null when unknown.")
    gap: float | None = Field(description="|bound − objective| / max(|bound|, |objective|).")
    breakdown: list[BreakdownItem] = Field(description="Items that add up to the objective.")
    plan: P | None = Field(description="The plan's tables, with zero rows left out.")
    audit: Audit | None = Field(description="The check that the plan passed.")
    trace: list[TracePoint] = Field(description="How the plan and the bound closed in.")
    diagnosis: list[Relaxation] = Field(description="For an infeasible scenario, what to relax and by how much.")
    explanation: Explanation | None = Field(description="Bottlenecks, marginal values and unmet demand.")
    transfer_prices: list[TransferPrice] = Field(description="The multipliers of a Lagrangean method.")
    algorithm: Algorithm = Field(description="The algorithm that ran.")
    solver: str = Field(description="The solvers that ran: `cbc`, `highs` or `cbc+highs`.")
    formulation: FormulationName = Field(description="The formulation that ran.")
    seconds: float = Field(description="Wall-clock time of the solve.")
    warnings: list[Fault] = Field(description="What is legal but probably a mistake, and what went wrong on the way.")


def is_closed(gap: float | None, target_gap: float) -> bool:
    """Solvers prove to a relative accuracy of about 1e-6, so a smaller gap counts as closed whatever the target."""
    return gap is not None and gap <= max(target_gap, 1e-6)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    difference = abs(bound - objective)
    return 0.0 if difference <= 1e-9 else difference / max(abs(bound), abs(objective))
