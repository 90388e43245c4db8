"""The OpenAPI document. `python -m chainwright.app.spec` prints it."""

import json
from functools import cache
from importlib.metadata import version
from typing import Any

from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from chainwright.app.intake import JobRequest
from chainwright.app.problems import Problem
from chainwright.app.references import PLACEHOLDER
from chainwright.app.routes import api
from chainwright.kinds import all_kinds

_SCHEMAS = "#/components/schemas/"
_DESCRIPTION = (
    "Post a planning scenario, poll the job, and fetch an audited plan with a proof of how good it is. "
    "Errors are RFC 9457 problem documents. Requests and replies may be gzipped."
)


def _union(members: dict[str, str], description: str) -> dict[str, Any]:
    mapping = {kind: _SCHEMAS + name for kind, name in members.items()}
    return {
        "description": description,
        "oneOf": [{"$ref": target} for target in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }


def _named_schemas() -> dict[str, Any]:
    """The schemas that the routes refer to by name."""
    kinds = all_kinds()
    models = [JobRequest, Problem, *(kind.scenario_type for kind in kinds), *(kind.result_type for kind in kinds)]
    _, found = models_json_schema([(model, "validation") for model in models], ref_template=_SCHEMAS + "{model}")
    return {
        **found["$defs"],
        "Scenario": _union({kind.name: kind.scenario_type.__name__ for kind in kinds}, "A planning problem's data."),
        "Result": _union({kind.name: kind.result_type.__name__ for kind in kinds}, "A plan, and how good it is."),
    }


def _tidied(node: Any) -> Any:
    """Resolve the placeholders, and drop Pydantic's titles, from which generators would name types."""
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if not isinstance(node, dict):
        return node
    kept = {key: _tidied(value) for key, value in node.items() if key != "title" or not isinstance(value, str)}
    return {"$ref": _SCHEMAS + kept.pop(PLACEHOLDER), **kept} if PLACEHOLDER in kept else kept


@cache
def build_spec() -> dict[str, Any]:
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
    spec["components"]["schemas"] = _tidied(dict(sorted(schemas.items())))
    spec["paths"] = _tidied(spec["paths"])
    return spec


if __name__ == "__main__":
    print(json.dumps(build_spec(), indent=1))
