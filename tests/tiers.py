"""Two tiers of tests. A test is quick unless its folder, a fixture or `pytest.mark.slow` makes it slow.

A quick test that starts a broker, a browser or a compile fails, so that `make quick` stays quick.
"""

import os
import sys
import tempfile
import traceback
from pathlib import Path

import pytest
from numba.core import event

SLOW_FOLDERS = (
    "end_to_end",
    "solvers/horizon",
    "solvers/papers/milp",
    "solvers/papers/park",
    "solvers/papers/partition",
)
SLOW_FIXTURES = {"broker", "browser", "service", "osrm", "valhalla"}
# Playwright drives the browser through its own `node`.
SLOW_PROGRAMS = {"java", "mvn", "node", "chromium", "chromium-browser", "google-chrome", "prometheus"}
# It starts first, or the other processes would stand idle at the end while one runs it.
LONGEST_FILE = "test_faults.py"


def pytest_configure(config):
    guard = Guard()
    config.pluginmanager.register(guard)
    sys.addaudithook(guard.on_audit)
    # Numba takes this lock to load a kernel as well as to compile it, so a warm cache hides nothing.
    event.register("numba:compiler_lock", guard)


def pytest_itemcollected(item):
    in_slow_folder = any(item.path.is_relative_to(item.config.rootpath / "tests" / name) for name in SLOW_FOLDERS)
    if in_slow_folder or SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
        item.add_marker("slow")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name != LONGEST_FILE)


class Guard(event.Listener):
    """Refuses what is slow while a quick test or its fixtures run."""

    def __init__(self):
        self._child_cache = None
        self._refused = []

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        if item.get_closest_marker("slow"):
            return (yield)
        # Child processes are out of reach, but what they compile lands in the cache that they are given.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache, pytest.MonkeyPatch.context() as patch:
            patch.setenv("NUMBA_CACHE_DIR", cache)
            self._child_cache, self._refused = Path(cache), []
            try:
                return (yield)
            finally:
                self._child_cache = None

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self):
        outcome = yield
        if self._child_cache and any(self._child_cache.rglob("*.nbi")):
            self._refuse("compiles in a child process")
        # A refusal may have come in another thread, or have been caught.
        if self._child_cache and self._refused:
            self._refuse(self._refused[0])
        return outcome

    def on_audit(self, name, arguments):
        if name == "subprocess.Popen" and (program := Path(os.fsdecode(arguments[0])).name) in SLOW_PROGRAMS:
            self._refuse(f"starts {program}")

    def on_start(self, _):
        # Importing a kernel takes the lock too, once in a process, and costs little.
        if any(frame.name == "_compile_for_args" for frame in traceback.extract_stack()):
            self._refuse("runs compiled code")

    def on_end(self, _):
        pass

    def _refuse(self, deed):
        if self._child_cache:
            self._refused.append(deed)
            pytest.fail(f"This quick test {deed}. Mark it with `pytest.mark.slow`, or do without.", pytrace=False)
