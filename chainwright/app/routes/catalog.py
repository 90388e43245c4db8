"""The kinds and their examples. They hold no tenant's data, and need no key."""

from functools import cache

import orjson
from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from chainwright.app.problems import ProblemError, refusals
from chainwright.app.references import XLSX, attachment, file_of, json_of
from chainwright.faults import quote, suggest
from chainwright.files import template_workbook
from chainwright.kinds import KIND_NAMES, all_examples, all_kinds
from chainwright.result import Sense
from chainwright.tables.schema import table_specs

router = APIRouter(prefix="/v1", tags=["catalog"], responses=refusals(403))


class Kind(BaseModel):
    """A planning problem."""

    name: str = Field(description="What a scenario gives as its `kind`.")
    title: str = Field(description="For people.")
    question: str = Field(description="What it answers.")
    sense: Sense = Field(description="Whether the objective is a profit or a cost.")
    # The generated C# client can't read a list of an enum's values.
    algorithms: list[str] = Field(description="What `options.algorithm` may be.")
    tables: list[str] = Field(description="The tables of its scenarios.")
    examples: list[str] = Field(description="The names of its examples.")
    template: str = Field(description="The path of a workbook to fill in.")


class KindList(BaseModel):
    items: list[Kind]


class Example(BaseModel):
    """A bundled scenario."""

    name: str = Field(description="Names it in its path.")
    kind: str = Field(description="Its kind.")
    title: str | None = Field(description="For people.")


class ExampleList(BaseModel):
    items: list[Example]


_examples, _template = cache(all_examples), cache(template_workbook)


@router.get("/kinds", response_description="Every kind.")
def list_kinds() -> KindList:
    """The planning problems, each with its algorithms, examples and template."""
    return KindList(
        items=[
            Kind(
                name=kind.name,
                title=kind.title,
                question=kind.question,
                sense=kind.sense,
                algorithms=[*kind.algorithm_names],
                tables=list(table_specs(kind.scenario_type)),
                examples=[name for name, scenario in _examples().items() if scenario["kind"] == kind.name],
                template=f"/v1/kinds/{kind.name}/template.xlsx",
            )
            for kind in all_kinds()
        ]
    )


@router.get(
    "/kinds/{kind}/template.xlsx",
    response_class=Response,
    responses={200: file_of(XLSX, "The workbook.")} | refusals(404),
)
def get_template(kind: str) -> Response:
    """A workbook with every table of a kind, a note on each column, and an example filled in."""
    if kind not in KIND_NAMES:
        raise ProblemError(404, "not_found", f"There is no kind {quote(kind)}.{suggest(kind, KIND_NAMES)}")
    return Response(_template(kind), media_type=XLSX, headers=attachment(f"{kind}.xlsx"))


@router.get("/examples", response_description="Every example.")
def list_examples() -> ExampleList:
    """The bundled scenarios."""
    return ExampleList(
        items=[Example(name=name, kind=each["kind"], title=each.get("name")) for name, each in _examples().items()]
    )


@router.get(
    "/examples/{name}", response_class=Response, responses={200: json_of("Scenario", "The scenario.")} | refusals(404)
)
def get_example(name: str) -> Response:
    """A scenario that can be posted as it is."""
    if name not in _examples():
        raise ProblemError(404, "not_found", f"There is no example {quote(name)}.{suggest(name, _examples())}")
    return Response(orjson.dumps(_examples()[name]), media_type="application/json")
