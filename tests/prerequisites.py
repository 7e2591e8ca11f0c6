"""Programs that some tests need and a user's machine may lack."""

import os
import shutil

import pytest


def require_program(*names):
    """Return the path of the first of `names` on PATH. Without one: skip, or fail when CI=true."""
    for name in names:
        if path := shutil.which(name):
            return path
    return lacking(f"needs {' or '.join(names)} on PATH")


def lacking(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
