"""What a planner may ask to change."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictFloat,
    StrictStr,
    ValidationError,
    field_validator,
    model_validator,
)

from chainwright.faults import Fault, InvalidInputError, refuse
from chainwright.result import Relaxation
from chainwright.solving.validation import kind_of
from chainwright.tables.rows import describe
from chainwright.tables.schema import table_specs

SETTINGS = "settings"
Rows = list[dict[str, Any]]
CellValue = StrictFloat | Annotated[StrictStr, Field(max_length=10_000)] | None

_FIELDS = {
    "set": ("column", "value"),
    "scale": ("column", "factor"),
    "add": ("row",),
    "remove": (),
}


def filled(row: Mapping[str, Any]) -> dict[str, Any]:
    return {column: cell for column, cell in row.items() if cell is not None and cell != ""}


class Change(BaseModel):
    """One change to a scenario. A change that matches nothing is an error."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra={
            "examples": [
                {"op": "scale", "table": "demand", "where": {"market": "Market 1"}, "column": "maximum", "factor": 1.1}
            ]
        },
    )

    op: Literal["set", "scale", "add", "remove"] = Field(
        description="`set` needs `column` and `value`, `scale` needs `column` and `factor`, and `add` needs `row`."
    )
    table: str = Field(max_length=200, description="A table of the scenario, or `settings`.")
    where: dict[str, CellValue] = Field(
        default_factory=dict,
        max_length=50,
        description="The cells to change, by their keys. A key that is left out means every one.",
    )
    column: str | None = Field(default=None, max_length=200, description="The column or setting to set or scale.")
    value: CellValue = Field(default=None, description="For `set`: the new value. Null or empty text makes it blank.")
    factor: StrictFloat | None = Field(default=None, description="For `scale`: 1.1 adds a tenth.")
    row: dict[str, CellValue] | None = Field(default=None, max_length=50, description="For `add`: the new row.")

    @field_validator("value")
    @classmethod
    def _blank_if_empty(cls, value: CellValue) -> CellValue:
        """Some generated clients can't send null."""
        return None if value == "" else value

    @model_validator(mode="after")
    def _fits_its_op(self) -> Self:
        given = {name for name in ("column", "value", "factor", "row") if getattr(self, name) is not None}
        if extra := sorted(given.difference(_FIELDS[self.op])) or (
            ["where"] if self.op == "add" and self.where else []
        ):
            raise ValueError(f"{self.op} takes no {extra[0]}")
        if missing := [name for name in _FIELDS[self.op] if name not in given | (self.model_fields_set & {"value"})]:
            raise ValueError(f"{self.op} needs {' and '.join(missing)}")
        return self

    def applied_to(self, old: Any) -> Any:
        """What `set` or `scale` makes of a value; None is blank. In decimals, so that 175000 × 1.1 is 192500."""
        if self.factor is None:
            return self.value
        return None if old is None else float(Decimal(repr(old)) * Decimal(repr(self.factor)))

    def refusal(self, code: str, message: str, column: str | None = None) -> InvalidInputError:
        return InvalidInputError([Fault(code=code, message=message, table=self.table, column=column or self.column)])

    def no_match(self, why: str) -> InvalidInputError:
        return self.refusal("no_match", f"This {self.op} changes nothing: {why}")


class Variant(BaseModel):
    """A named what-if."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    name: str = Field(min_length=1, max_length=200, description="Labels the variant's job and its comparisons.")
    changes: list[Change] = Field(min_length=1, max_length=1000, description="Applied in order.")


def read_changes(document: object) -> list[Change]:
    """The changes in a list, a variant, or a result's diagnosis. Raises `InvalidInputError`."""
    parts = document if isinstance(document, dict) else {"changes": document}
    diagnosed = "diagnosis" in parts
    listed = parts.get("diagnosis" if diagnosed else "changes")
    if not isinstance(listed, list) or not listed:
        message = "There is nothing to change: give a list of changes, a variant, or a result with a diagnosis."
        raise InvalidInputError([Fault(code="missing_value", message=message)])
    changes, faults = [], []
    for number, item in enumerate(listed, start=1):
        try:
            changes.append(
                _remedy(Relaxation.model_validate(item), parts) if diagnosed else Change.model_validate(item)
            )
        except ValidationError as failure:
            for error in failure.errors():
                fault = describe(error | {"loc": error["loc"][:1]}, list(Change.model_fields), "field")
                own_words = {"message": f"{error['ctx']['error']}."} if error["type"] == "value_error" else {}
                faults.append(fault.model_copy(update={"source": f"change {number}"} | own_words))
    refuse(faults)
    return changes


def _remedy(relaxation: Relaxation, result: Mapping[str, Any]) -> Change:
    if relaxation.column:
        fields = relaxation.model_dump(include={"table", "column", "value"})
        return Change.model_validate({"op": "set", "where": relaxation.keys} | fields)
    # Without its blanks, a pin would also select every pin that says more.
    spec = table_specs(kind_of(result).scenario_type).get(relaxation.table) if "kind" in result else None
    blanks = dict.fromkeys(key.name for key in spec.keys) if spec else {}
    return Change.model_validate({"op": "remove", "table": relaxation.table, "where": blanks | relaxation.keys})
