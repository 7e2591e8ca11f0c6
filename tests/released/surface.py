"""Lists the names that programs outside rely on, each as a line of text. Runs on the release and on today's code."""

import importlib
import inspect

from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel, TypeAdapter
from typer.main import get_command

from schemas.events import Event
from schemas.network import Network
from schemas.plan import Plan
from service.cli.app import COMMANDS, build_app
from service.settings import Settings

PYTHON_NAMES = {
    "schemas.network": "Network load_network parse_network",
    "schemas.events": "Event parse_event dump_event",
    "schemas.plan": "Plan",
    "schemas.errors": "InputError",
    "schemas.readers": "read ReadOptions Reading",
    "schemas.writers": "write documents",
    "solvers.problem": "Problem.of Fleet.of",
    "solvers.solution": "Solution Route Infeasible",
    "solvers.budget": "Budget",
    "solvers.evaluator": "evaluate",
    "solvers.registry": "find warm_up",
}


def python_object(module, name):
    found = importlib.import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def python_calls():
    """For each name, the arguments that it takes: `positional` in order, all by `keyword`, and the `required` ones."""
    return {
        f"{module}:{name}": arguments(python_object(module, name))
        for module, names in PYTHON_NAMES.items()
        for name in names.split()
    }


def arguments(target):
    if not callable(target) or (inspect.isclass(target) and issubclass(target, BaseModel)):
        return None  # `document_fields` has these.
    try:
        parameters = inspect.signature(target).parameters.values()
    except ValueError:
        return None
    return {
        "positional": [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD],
        "keyword": [one.name for one in parameters],
        "required": [one.name for one in parameters if one.default is one.empty],
    }


def flags():
    for name in COMMANDS:
        yield name
        for parameter in get_command(build_app([name])).commands[name].params:
            yield from (f"{name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts) if flag[0] == "-")


def variables():
    return [f"{Settings.model_config['env_prefix']}{name}".upper() for name in Settings.model_fields]


def document_fields():
    """Paths such as `plan.routes.stops.arrival`, and for a choice each value, as in `event.type=sale`."""
    for name, model in {"network": Network, "event": Event, "plan": Plan}.items():
        schema = TypeAdapter(model).json_schema()
        yield from (path for path in _paths(name, schema, schema["$defs"]) if not path.startswith("event.network."))


def _paths(path, schema, definitions):
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield path
    yield from (f"{path}={value}" for value in schema.get("enum", [schema["const"]] if "const" in schema else []))
    for name, field in schema.get("properties", {}).items():
        yield from _paths(f"{path}.{name}", field, definitions)
    alternatives = (*schema.get("anyOf", ()), *schema.get("oneOf", ()))
    for inner in (*alternatives, schema.get("items"), schema.get("additionalProperties")):
        yield from _paths(path, inner, definitions)


def routes(service):
    for path, methods in service.get("/openapi.json")["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield route
            yield from (f"{route}?{one['name']}" for one in operation.get("parameters", ()) if one["in"] == "query")


def metrics(service):
    for family in text_string_to_metric_families(service.http.get("/metrics").raise_for_status().text):
        if family.name.startswith("milkrun_") and not family.name.endswith("_created"):
            yield f"{family.name} {family.type}"
            yield from (f"{sample.name}{{{label}}}" for sample in family.samples for label in sample.labels)
