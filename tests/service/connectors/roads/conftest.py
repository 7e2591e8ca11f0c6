import pytest

from tests import routers


@pytest.fixture(scope="session")
def osrm_command(tmp_path_factory):
    return routers.osrm_command(tmp_path_factory.mktemp("osrm"))


@pytest.fixture(scope="package")
def osrm(osrm_command):
    with routers.running(osrm_command) as url:
        yield url


@pytest.fixture(scope="package")
def valhalla(tmp_path_factory):
    with routers.running(routers.valhalla_command(tmp_path_factory.mktemp("valhalla"))) as url:
        yield url


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    """Wider fixtures come first, so the routers have been fetched into the real cache by now."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
