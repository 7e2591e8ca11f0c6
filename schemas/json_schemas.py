"""JSON Schemas of the network, the events and the plan. `python -m schemas.json_schemas FOLDER` writes them."""

import json
import sys
from pathlib import Path
from typing import Any

from schemas.events import EVENT_ADAPTER
from schemas.network import Network
from schemas.plan import Plan

DIALECT = "https://json-schema.org/draft/2020-12/schema"


def json_schemas() -> dict[str, dict[str, Any]]:
    """By file name."""
    event = EVENT_ADAPTER.json_schema() | {"title": "Event", "required": ["type"]}
    schemas = {"network": Network.model_json_schema(), "event": event, "plan": Plan.model_json_schema()}
    return {f"{name}.schema.json": {"$schema": DIALECT} | _tidied(schema) for name, schema in schemas.items()}


def _tidied(node: Any) -> Any:
    """Without the titles that only repeat a field's name, and the bounds on dates that JSON Schema cannot state."""
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if not isinstance(node, dict):
        return node
    unwanted = ("ge", "le") if "properties" in node or "oneOf" in node else ("ge", "le", "title")
    return {key: _tidied(value) for key, value in node.items() if key not in unwanted}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, schema in json_schemas().items():
        (folder / name).write_text(json.dumps(schema, indent=1) + "\n")
