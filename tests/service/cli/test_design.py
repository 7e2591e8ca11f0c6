import json

import numpy as np
import pytest

from service.cli.app import main
from service.simulation.offline.design import usual_from_sales
from tests.service.simulation.backtest.scenarios import network, write_folder

STEADY = np.full((14, 4), 20)
PLANT = {"lat": 51, "lon": 8, "capacity": 2000, "fixed_cost": 40, "warehouse_holding_cost": 0.01}


@pytest.fixture
def design(capsys):
    def run(path, *flags):
        with pytest.raises(SystemExit) as ended:
            main(["design", str(path), "--iterations", "2", *map(str, flags)])
        return ended.value.code or capsys.readouterr().out

    return run


@pytest.mark.slow
def test_every_retailer_is_in_one_region_that_fits_its_truck(tmp_path, design):
    answer = json.loads(design(write_folder(tmp_path, STEADY), "--json"))
    assert sorted(name for region in answer["regions"] for name in region["retailers"]) == ["S0", "S1", "S2", "S3"]
    for region in answer["regions"]:
        assert region["load"] == 20 * len(region["retailers"]) * region["interval_days"] <= 300
    assert answer["daily_cost"]["total"] >= answer["lower_bounds"]["through_warehouse"] > 0
    assert answer["warnings"] == []


@pytest.mark.slow
def test_demand_comes_from_the_folder_from_a_sales_file_or_from_the_shelves(tmp_path, design):
    folder = write_folder(tmp_path, STEADY)
    file = folder / "network.json"
    assert design(folder) == design(file, "--sales", folder / "sales.csv") == design(file, "--shelf-days", 5)
    assert design(folder) != design(file, "--shelf-days", 2)


def test_usual_demand_is_that_of_the_last_eight_weeks_with_a_report():
    sales = np.array([99.0] * 9 + [10, np.nan] * 56).reshape(-1, 1, 1)
    usual = usual_from_sales(np.concatenate([sales, sales * np.nan], axis=1))
    assert (usual.mean.tolist(), usual.deviation.tolist()) == ([[10], [0]], [[0], [0]])


@pytest.mark.slow
def test_a_vendor_adds_direct_shipping_and_the_warehouses_cost(tmp_path, design):
    document = network() | {"vendor": PLANT}
    document["retailers"][3]["shelf"] = {"007": 2000}
    folder = write_folder(tmp_path, STEADY * [1, 1, 1, 20], document)
    answer = json.loads(design(folder, "--json"))
    assert [shipped["retailer"] for shipped in answer["direct"]] == ["S3"]
    assert min(answer["daily_cost"].values()) > 0
    assert "direct from the vendor" in design(folder)


@pytest.mark.slow
def test_what_the_fleet_cannot_do_is_warned_of(tmp_path, design):
    document = network()
    document["retailers"][0]["window"] = ["00:00", "00:01"]
    answer = json.loads(design(write_folder(tmp_path, STEADY * [1, 0, 1, 20], document), "--json"))
    assert answer["warnings"] == [
        "no truck can call at 'S0'",
        "one truck cannot keep up with 'S3'",
        "no sales are known for 'S1'",
    ]


@pytest.mark.slow
def test_the_networks_options_apply(tmp_path, design):
    document = network() | {"planning": {"solver": "fixed-partition", "options": {"max_frequency": 0.1}}}
    answer = json.loads(design(write_folder(tmp_path, STEADY, document), "--json"))
    assert min(region["interval_days"] for region in answer["regions"]) >= 10


@pytest.mark.parametrize(
    ("parts", "flags", "message"),
    [
        ({"fleet": []}, (), "needs at least one retailer, product and vehicle type"),
        ({"planning": {"solver": "fixed-partition", "options": {"colour": 1}}}, (), "no option 'colour'"),
        ({}, ("--shelf-days", 0), "--shelf-days"),
        ({}, ("--time-limit", 0), "--time-limit"),
    ],
)
def test_bad_input_is_named(tmp_path, design, parts, flags, message):
    assert message in design(write_folder(tmp_path, STEADY, network() | parts), *flags)


@pytest.mark.slow
def test_a_fleet_that_is_all_off_the_road_serves_nobody(tmp_path, design):
    document = network()
    document["fleet"][0]["count"] = 0
    assert "Warning: no truck can call at 'S0', 'S1', 'S2', 'S3'" in design(write_folder(tmp_path, STEADY, document))
