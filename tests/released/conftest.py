import gzip

import pytest

from tests.released.story import STORED

pytest.register_assert_rewrite("tests.released.checks")


@pytest.fixture
def data_dir(tmp_path):
    """A copy of the released data folder, where a `ServiceProcess` in `tmp_path` looks for it."""
    folder = tmp_path / "data"
    folder.mkdir()
    (folder / "milkrun.sqlite").write_bytes(gzip.decompress((STORED / "milkrun.sqlite.gz").read_bytes()))
    return folder
