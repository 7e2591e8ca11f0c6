"""The package as a user's own program meets it."""

import re
import subprocess
import sys
from importlib import metadata

import pytest

import milkrun
from tests.end_to_end.service_process import environment
from tests.python.dairy import ROOT


def python(*arguments, cwd=ROOT):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=cwd, env=environment())


def test_version_and_names():
    assert milkrun.__version__ == metadata.version("milkrun")
    assert all(getattr(milkrun, name) for name in milkrun.__all__)


@pytest.mark.slow
def test_importing_every_name_loads_nothing_heavy():
    loaded = set(python("-c", "from milkrun import *; import sys; print(*sys.modules)").stdout.split())
    assert "service.pipeline" in loaded
    assert not loaded & {"kafka", "aiokafka", "faust", "fastapi", "starlette", "numba", "pandas", "polars"}


@pytest.mark.parametrize("path", ["schemas.py", "solvers.py", "service/__init__.py"])
def test_a_module_in_the_way_is_named_and_not_run(tmp_path, path):
    (tmp_path / path).parent.mkdir(exist_ok=True)
    (tmp_path / path).write_text("print('ran')")
    message = f"{tmp_path / path.split('/')[0]} shadows milkrun's own package"
    imported, command = python("-c", "import milkrun", cwd=tmp_path), python("-m", "milkrun", "demo", cwd=tmp_path)
    assert f"ImportError: {message}" in imported.stderr
    assert command.stderr.startswith(f"milkrun: {message}")
    assert (command.returncode, command.stdout, imported.stdout) == (1, "", "")


def test_a_plain_folder_is_not_in_the_way(tmp_path):
    (tmp_path / "service").mkdir()
    assert python("-c", "import milkrun", cwd=tmp_path).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run_as_a_script_without_a_main_guard(tmp_path, page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    (tmp_path / "example.py").write_text("\n".join(blocks))
    result = python(str(tmp_path / "example.py"))
    assert result.returncode == 0, result.stderr
    assert "Warning" not in result.stderr
