"""What programs rely on, and what of it a later version has removed or narrowed."""

import inspect
import math

import typer.main
from pydantic import BaseModel

import chainwright
from chainwright.app.spec import build_spec
from chainwright.cli import app
from chainwright.jobs.settings import Settings
from chainwright.limits import Limits

UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def surface():
    """Of the Chainwright that is imported."""
    return {
        "openapi": build_spec(),
        "commands": dict(_commands("chainwright", typer.main.get_command(app))),
        "exports": {name: _export(getattr(chainwright, name)) for name in chainwright.__all__},
        "settings": sorted(Settings.model_fields | Limits.model_fields),
    }


def _commands(name, command):
    parameters = {}
    for position, each in enumerate(command.params):
        described = {
            "required": each.required,
            "default": repr(each.default),
            "choices": getattr(each.type, "choices", []),
        }
        flags = [*each.opts, *each.secondary_opts] if each.param_type_name == "option" else [f"argument {position}"]
        parameters |= dict.fromkeys(flags, described | {"choices": list(described["choices"])})
    yield name, parameters
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", subcommand)


def _export(thing):
    described = {"parameters": {}, "bases": [], "members": [], "schema": {}}
    if inspect.isclass(thing):
        described["bases"] = [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]
        described["members"] = [name for name in vars(thing) if not name.startswith(("_", "model_"))]
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return described | {"schema": thing.model_json_schema()}
    if inspect.isfunction(thing) or "__init__" in vars(thing):
        for position, each in enumerate(inspect.signature(thing).parameters.values()):
            names = [each.name] if each.kind == each.KEYWORD_ONLY else [each.name, f"argument {position}"]
            default = "a function" if inspect.isfunction(each.default) else repr(each.default)
            described["parameters"] |= {
                key: {"required": each.default is each.empty, "default": default} for key in names
            }
    return described


def breaks(old, new):
    """Each way in which a program written against one surface could fail on the other."""
    yield from _missing("setting", old["settings"], new["settings"])
    yield from _missing("command", old["commands"], new["commands"])
    for name in old["commands"].keys() & new["commands"].keys():
        yield from _parameter_breaks(name, old["commands"][name], new["commands"][name])
    yield from _missing("export", old["exports"], new["exports"])
    for name in old["exports"].keys() & new["exports"].keys():
        before, after = old["exports"][name], new["exports"][name]
        yield from _parameter_breaks(name, before["parameters"], after["parameters"])
        yield from _missing(name, before["bases"] + before["members"], after["bases"] + after["members"])
        schemas = Schemas(before["schema"], after["schema"])
        yield from schemas.breaks(name, before["schema"], after["schema"], sent=name == "Options")
    yield from _route_breaks(old["openapi"], new["openapi"])


def _missing(place, old, new):
    return (f"{place}: {item} is gone" for item in old if item not in new)


def _parameter_breaks(place, old, new):
    yield from _missing(place, old, new)
    for name, after in new.items():
        before = old.get(name, {"required": False})
        if after["required"] and not before["required"]:
            yield f"{place}: {name} is now required"
        elif name in old and not before["required"] and before["default"] != after["default"]:
            yield f"{place}: {name} has another default"
        if after.get("choices"):
            yield from _missing(f"{place} {name}", before.get("choices", []), after["choices"])


def _operations(spec):
    return {f"{method} {path}": each for path, methods in spec["paths"].items() for method, each in methods.items()}


def _as_object(operation):
    parameters = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in parameters.items()},
        "required": [name for name, each in parameters.items() if each["required"]],
    }


def _route_breaks(old, new):
    schemas, operations = Schemas(old, new), _operations(new)
    yield from _missing("route", _operations(old), operations)
    # Generated clients take their types' and functions' names from these.
    yield from _missing("schema", old["components"]["schemas"], new["components"]["schemas"])
    for name, before in _operations(old).items():
        if (after := operations.get(name)) is None:
            continue
        yield from _missing(name, [before["operationId"], *before["tags"]], [after["operationId"], *after["tags"]])
        yield from schemas.breaks(name, _as_object(before), _as_object(after), sent=True)
        messages = [each["responses"] | {"body": each.get("requestBody", {})} for each in (before, after)]
        yield from _missing(name, *messages)
        for key in messages[0].keys() & messages[1].keys():
            yield from _missing(f"{name} {key}", *(each[key].get("headers", {}) for each in messages))
            was, now = (each[key].get("content", {}) for each in messages)
            yield from _missing(f"{name} {key}", was, now)
            for media in was.keys() & now.keys():
                yield from schemas.breaks(f"{name} {key}", was[media]["schema"], now[media]["schema"], key == "body")


class Schemas:
    def __init__(self, old_document, new_document):
        self._documents, self._seen = (old_document, new_document), set()

    def breaks(self, place, old, new, sent):
        """What is `sent` must still be accepted. What is received must still have its fields and their types."""
        if (pair := (id(old), id(new), sent)) in self._seen and "$ref" in old:
            return
        self._seen.add(pair)
        if sent and old.get("default") != new.get("default") and "default" in old:
            yield f"{place}: has another default"
        before, after = map(_forms, (old, new), self._documents)
        if list(after) == [None]:
            return
        yield from _missing(place, before, after)
        if not sent and None not in before and "null" in after.keys() - before.keys():
            yield f"{place}: may now be null"
        for form in before.keys() & after.keys():
            yield from self._form_breaks(place, before[form], after[form], sent)

    def _form_breaks(self, place, old, new, sent):
        if "enum" in new:
            yield from _missing(place, old.get("enum", ["any value"]), new["enum"])
        was_required, required = (set(each.get("required", [])) for each in (old, new))
        for name in required - was_required if sent else was_required - required:
            yield f"{place}: {name} is {'now' if sent else 'no longer'} required"
        if sent:
            tighter = [limit for limit in UPPER_LIMITS if new.get(limit, math.inf) < old.get(limit, math.inf)]
            tighter += [limit for limit in LOWER_LIMITS if new.get(limit, -math.inf) > old.get(limit, -math.inf)]
            tighter += ["pattern"] * (new.get("pattern") not in (None, old.get("pattern")))
            yield from (f"{place}: its {limit} is tighter" for limit in tighter)
        was, now = map(_parts, (old, new))
        yield from _missing(place, was, now)
        for name in was.keys() & now.keys():
            yield from self.breaks(f"{place} {name}", was[name], now[name], sent)


def _parts(schema):
    inner = {key: schema[key] for key in ("items", "additionalProperties") if isinstance(schema.get(key), dict)}
    return schema.get("properties", {}) | inner


def _forms(schema, document):
    """The members of a union, each under its `kind` or its type. One that allows anything is under None."""
    while "$ref" in schema:
        steps, schema = schema["$ref"].split("/")[1:], document
        for step in steps:
            schema = schema[step]
    if members := schema.get("oneOf") or schema.get("anyOf"):
        return {name: form for member in members for name, form in _forms(member, document).items()}
    kind = schema.get("properties", {}).get("kind", {}).get("const")
    return {kind or schema.get("type", "object" if "properties" in schema else None): schema}
