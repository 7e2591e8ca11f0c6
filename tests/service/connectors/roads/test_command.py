"""`milkrun roads`, against real routers that take tables of only 4 by 4."""

import json
import math
from itertools import permutations

import httpx
import pytest

from schemas.network import load_network
from service.cli.app import main
from service.connectors.roads import survey
from service.core.planning.roads import road_matrices
from service.runtime.kafka.local_broker import free_port
from tests import routers
from tests.service.connectors.roads.helsinki import PLACES, driven, network

NAMES = list(PLACES)


@pytest.fixture
def roads(tmp_path, capsys, monkeypatch):
    """Runs the command. Returns the exit status or message, and what it said."""
    monkeypatch.setattr(survey, "PAUSES_S", (0,))

    def run(names, *flags, out="roads.csv"):
        (tmp_path / "network.json").write_text(json.dumps(network(*names, travel={"matrix_file": out})))
        with pytest.raises(SystemExit) as ended:
            main(["roads", str(tmp_path / "network.json"), "--out", str(tmp_path / out), *flags])
        return ended.value.code, capsys.readouterr().err

    return run


def read_back(folder):
    km, minutes = road_matrices(load_network(folder / "network.json"))
    return {(a, b): (km[i, j], minutes[i, j]) for (i, a), (j, b) in permutations(enumerate(NAMES), 2)}


@pytest.mark.parametrize("out", ["roads.csv", "roads.json"])
def test_the_file_holds_what_osrm_drives(osrm, roads, tmp_path, out):
    status, said = roads(NAMES[1:], "--osrm", osrm, out=out)
    assert status == 0
    found = read_back(tmp_path)
    for pair in [*permutations(NAMES[:5], 2), ("depot", "one-way")]:
        assert found[pair] == pytest.approx(driven(osrm, *pair), abs=0.01)
    assert found["A", "007"] == (0, 0)
    assert found["one-way", "depot"] == found["depot", "outside"] == found["outside", "depot"] == (math.inf, math.inf)
    assert "'one-way' has no road back to the depot" in said
    assert "'Munich' is 1,632.6 km from the nearest road" in said and "'outside' is 1.2 km" in said
    assert "'A'" not in said


def test_the_file_holds_what_valhalla_drives(valhalla, roads, tmp_path):
    status, said = roads(NAMES[1:], "--valhalla", valhalla)
    assert status == 0
    found = read_back(tmp_path)
    for pair in permutations(("A", "B", "D"), 2):
        body = {"locations": [{"lat": PLACES[name][0], "lon": PLACES[name][1]} for name in pair], "costing": "truck"}
        trip = httpx.post(f"{valhalla}/route", json=body).json()["trip"]["summary"]
        assert found[pair] == pytest.approx((trip["length"], trip["time"] / 60), rel=0.1)
    assert found["depot", "Munich"] == (math.inf, math.inf)
    assert "'Munich' has no road from the depot" in said and "'outside' is 1.2 km" in said


@pytest.mark.slow
def test_a_second_run_asks_only_for_what_is_new(osrm_command, roads, tmp_path):
    with routers.running(osrm_command) as url:
        assert "16 pairs, 0 of them" in roads(["A", "B", "Munich"], "--osrm", url)[1]
        assert "25 pairs, 16 of them" in roads(["C", "Munich", "B", "A"], "--osrm", url)[1]
        next((tmp_path / "cache").rglob("*.npz")).write_bytes(b"PK\x03\x04 torn")
        assert roads(["C", "Munich", "B", "A"], "--osrm", url)[0] == 0
        written = (tmp_path / "roads.csv").read_bytes()
    status, said = roads(["C", "Munich", "B", "A"], "--osrm", url)
    assert status == 0 and "'Munich' is 1,632.6 km" in said
    assert "OSRM does not answer" in roads(["C", "Munich", "B", "A"], "--osrm", url, "--refresh")[0]
    assert (tmp_path / "roads.csv").read_bytes() == written


def test_the_wrong_kind_of_router_is_an_error(osrm, valhalla, roads, tmp_path):
    assert "Valhalla" in roads(["A"], "--valhalla", osrm)[0]
    assert "OSRM answers 404" in roads(["A"], "--osrm", valhalla)[0]
    assert not (tmp_path / "roads.csv").exists()


def test_slips_are_named_before_any_request(roads):
    url = f"http://127.0.0.1:{free_port()}"
    assert "either --osrm URL or --valhalla URL" in roads(["A"])[0]
    assert "not both" in roads(["A"], "--osrm", url, "--valhalla", url)[0]
    assert "--osrm: must start with http" in roads(["A"], "--osrm", "localhost:5000")[0]
    assert "is the network file" in roads(["A"], "--osrm", url, out="network.json")[0]
    assert "folder that exists" in roads(["A"], "--osrm", url, out="gone/roads.csv")[0]
    assert "has the depot's id" in roads(["depot"], "--osrm", url)[0]
