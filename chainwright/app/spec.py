"""The OpenAPI document. `python -m chainwright.app.spec` prints it."""

import json
from functools import cache
from importlib.metadata import version
from typing import Any, get_args

from fastapi import APIRouter
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import models_json_schema

from chainwright.app.intake import JobRequest
from chainwright.app.problems import Problem
from chainwright.app.references import PLACEHOLDER
from chainwright.app.routes import ROUTERS
from chainwright.app.uploads import ImportedScenario
from chainwright.app.variants import VariantsRequest
from chainwright.files.reading import DateOrder, DecimalMark
from chainwright.jobs.job import Labels
from chainwright.kinds import all_kinds
from chainwright.options import Algorithm, FormulationName, SolverName
from chainwright.result import Sense, Status, StoppedBy
from chainwright.tables import PinChoice
from chainwright.whatif import Comparison

_SCHEMAS = "#/components/schemas/"
_DESCRIPTION = (
    "Post a planning scenario, poll the job, and fetch an audited plan with a proof of how good it is. "
    "Errors are RFC 9457 problem documents. Requests and replies may be gzipped."
)
_CHOICES = {
    "Algorithm": Algorithm,
    "DateOrder": DateOrder,
    "DecimalMark": DecimalMark,
    "Formulation": FormulationName,
    "Pin": PinChoice,
    "ResultStatus": Status,
    "Sense": Sense,
    "Solver": SolverName,
    "StoppedBy": StoppedBy,
}
# Java and C# have no type for a union of numbers and text, so the spec leaves a cell's type open.
_ANY_CELL = {"description": "A number, text or null."}
# Pydantic writes these out at each use, and generators would make a new, badly named type each time.
_SHARED: dict[str, dict[str, Any]] = {
    **{name: {"type": "string", "enum": list(get_args(choices))} for name, choices in _CHOICES.items()},
    "Keys": {"type": "object", "additionalProperties": {"type": "string"}},
    "Labels": TypeAdapter(Labels).json_schema(),
    "Cells": {"type": "object", "maxProperties": 50, "additionalProperties": _ANY_CELL},
}


def _union(members: dict[str, str], description: str) -> dict[str, Any]:
    mapping = {kind: _SCHEMAS + name for kind, name in members.items()}
    return {
        "description": description,
        # openapi-generator's C# reads a union's `kind` only if the union declares it itself.
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"type": "string", "enum": list(members)}},
        "oneOf": [{"$ref": target} for target in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }


def _named_schemas() -> dict[str, Any]:
    """The schemas that the routes refer to by name."""
    kinds = all_kinds()
    models: list[type[BaseModel]] = [JobRequest, VariantsRequest, ImportedScenario, Comparison, Problem]
    models += [model for kind in kinds for model in (kind.scenario_type, kind.result_type)]
    _, found = models_json_schema([(model, "validation") for model in models], ref_template=_SCHEMAS + "{model}")
    return {
        **found["$defs"],
        "Upload": {
            "type": "object",
            "required": ["file"],
            "properties": {"file": {"type": "string", "format": "binary", "description": "It needs a file name."}},
        },
        "Scenario": _union({kind.name: kind.scenario_type.__name__ for kind in kinds}, "A planning problem's data."),
        "Result": _union({kind.name: kind.result_type.__name__ for kind in kinds}, "A plan, and how good it is."),
    }


def _tidied(node: Any) -> Any:
    """Refer to what has a name, and drop Pydantic's titles, from which generators would name types."""
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if not isinstance(node, dict):
        return node
    kept = {key: _tidied(value) for key, value in node.items() if key != "title" or not isinstance(value, str)}
    if {"number", "string"} <= {member.get("type") for member in kept.get("anyOf", [])}:
        return {"description": " ".join(filter(None, (kept.get("description"), _ANY_CELL["description"])))}
    name = kept.pop(PLACEHOLDER, None)
    shape = {key: value for key, value in kept.items() if key not in ("description", "default")}
    if shared := next((known for known, schema in _SHARED.items() if schema == shape), None):
        name, kept = shared, {key: value for key, value in kept.items() if key not in shape}
    return {"$ref": _SCHEMAS + name, **kept} if name else kept


@cache
def build_spec() -> dict[str, Any]:
    api = APIRouter(generate_unique_id_function=lambda route: route.name)
    for router in ROUTERS:
        api.include_router(router)
    spec = get_openapi(
        title="Chainwright",
        version=version("chainwright"),
        description=_DESCRIPTION,
        routes=api.routes,
        separate_input_output_schemas=False,
    )
    schemas = spec["components"]["schemas"] | _named_schemas()
    # FastAPI documents its own form of 422 wherever there is a parameter, even one that cannot be invalid.
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    for operations in spec["paths"].values():
        for operation in operations.values():
            responses = operation["responses"]
            if "application/json" in responses.get("422", {}).get("content", {}):
                del responses["422"]
            operation["responses"] = dict(sorted(responses.items()))
            if "security" in operation:
                # On loopback the service may run without keys.
                operation["security"].append({})
    spec["components"]["schemas"] = dict(sorted((_tidied(schemas) | _SHARED).items()))
    spec["paths"] = _tidied(spec["paths"])
    return spec


if __name__ == "__main__":
    print(json.dumps(build_spec(), indent=1))
