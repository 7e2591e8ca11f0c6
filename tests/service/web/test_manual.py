"""The reference pages name exactly what the service has."""

import re
from pathlib import Path

from service.cli.app import COMMANDS
from service.settings import Settings, flag

DOCS = Path(__file__).parents[3] / "docs"


def first_cells(page, pattern):
    return set(re.findall(rf"^\| `({pattern})[` ]", (DOCS / page).read_text(), re.MULTILINE))


def test_settings():
    assert first_cells("settings.md", r"--[a-z-]+") == set(map(flag, Settings.model_fields))


def test_commands():
    assert set(re.findall(r"^## (\w+)$", (DOCS / "commands.md").read_text(), re.MULTILINE)) == set(COMMANDS)


def test_routes(serve):
    paths = serve().get("/openapi.json").json()["paths"]
    routes = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    assert first_cells("http.md", r"[A-Z]+ /[^`]*") == routes | {"GET /", "GET /openapi.json"}


def test_metrics(serve):
    names = re.findall(r"^# TYPE (milkrun_\w+)", serve().get("/metrics").text, re.MULTILINE)
    assert first_cells("metrics.md", r"milkrun_\w+") == {name for name in names if not name.endswith("_created")}
