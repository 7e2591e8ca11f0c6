"""The tiers, tried on a small suite in a pytest of its own."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.tiers import SLOW_FOLDERS

pytestmark = pytest.mark.slow

KERNEL = """
import numba

@numba.njit(cache=True)
def double(number):
    return 2 * number
"""
SUITE = """
import contextlib, subprocess, sys
import kernel, pytest

@pytest.fixture
def broker():
    subprocess.run(["./java"])

@pytest.fixture
def site(broker):
    pass

@pytest.fixture(scope="module")
def window():
    subprocess.run(["./chromium"])

def test_java():
    subprocess.run(["./java"])

def test_browser_in_a_fixture(window):
    pass

def test_compile():
    kernel.double(1)

def test_caught_refusal():
    with contextlib.suppress(BaseException):
        kernel.double(1)

def test_compile_in_a_child():
    subprocess.run([sys.executable, "-c", "import kernel; kernel.double(1)"])

def test_harmless_child():
    subprocess.run([sys.executable, "-c", "import kernel"], check=True)

def test_slow_by_fixture(site):
    pass

@pytest.mark.slow
def test_slow_by_marker():
    assert kernel.double(1) == 2
"""
IN_SLOW_FOLDER = """
import subprocess

def test_slow_by_folder():
    subprocess.run(["./java"])
"""


@pytest.fixture
def run_suite(tmp_path):
    """Runs the suite, and gives each test's name with its failure, or None."""
    folder = tmp_path / "tests" / SLOW_FOLDERS[0]
    folder.mkdir(parents=True)
    (folder / "test_folder.py").write_text(IN_SLOW_FOLDER)
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "test_suite.py").write_text(SUITE)
    (tmp_path / "pytest.ini").touch()
    for program in ("java", "chromium"):
        (tmp_path / program).write_text("#!/bin/sh\n")
        (tmp_path / program).chmod(0o755)

    def run(*arguments):
        command = [sys.executable, "-m", "pytest", "-p", "tests.tiers", "--junit-xml", "report.xml", *arguments]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])})
        cases = ElementTree.parse(tmp_path / "report.xml").iter("testcase")
        return {case.get("name"): next((fault.text for fault in case), None) for case in cases}

    return run


def test_quick_tests_that_do_slow_things_fail_even_with_a_warm_cache(run_suite):
    slow = run_suite("-m", "slow")
    assert slow == dict.fromkeys(["test_slow_by_fixture", "test_slow_by_folder", "test_slow_by_marker"])
    quick = run_suite("-m", "not slow")
    assert {name: fault and fault.partition(".")[0] for name, fault in quick.items()} == {
        "test_java": "This quick test starts java",
        "test_browser_in_a_fixture": "This quick test starts chromium",
        "test_compile": "This quick test runs compiled code",
        "test_caught_refusal": "This quick test runs compiled code",
        "test_compile_in_a_child": "This quick test compiles in a child process",
        "test_harmless_child": None,
    }
