import csv
import io
import json
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.plan import Break, Plan
from schemas.writers import FORMATS, file_name, find_format, write
from tests.schemas.writers.samples import make_network, make_plan

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def manifest_rows(network, plan=None):
    text = write(plan or make_plan(), network, "csv").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_json_reads_back_as_the_plan():
    assert Plan.model_validate_json(write(make_plan(), make_network(), "json")) == make_plan()


def test_manifest_has_a_row_for_each_product_at_each_stop():
    rows = manifest_rows(make_network())
    assert [(r["vehicle"], r["sequence"], r["retailer"], r["product"], r["quantity"], r["cases"]) for r in rows] == [
        ("van-1", "1", "007", "rye", "40", "4"),
        ("van-1", "1", "007", "bun", "24", "2"),
        ("van-1", "2", "mill", "rye", "10", "1"),
        ("van-2", "1", "quay", "bun", "12", "1"),
    ]
    first = rows[0]
    assert (first["name"], first["lon"], first["closes"]) == ("Bäckerei Süd", "-0.5", "09:30")
    assert first["arrival"] == "2026-03-02T05:30:00+01:00"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1", "a;=1", 'a;"=1', "a\n=1"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_cell_is_a_formula_whatever_separator_the_spreadsheet_expects(name, separator):
    text = write(make_plan(), make_network({"name": name, "lon": 0.5}), "csv").decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))] == ["-0.4"] * (separator == ",")


def test_geojson_runs_from_the_depot_and_back_in_longitude_latitude_order():
    features = json.loads(write(make_plan(), make_network(), "geojson"))["features"]
    assert [f["properties"]["kind"] for f in features] == ["depot", "route", "stop", "stop", "route", "stop"]
    path = [[-0.25, 52.0], [-0.5, 52.1], [-0.4, 52.2], [-0.25, 52.0]]
    assert features[1]["geometry"] == {"type": "LineString", "coordinates": path}
    assert features[2]["properties"]["items"] == {"rye": 40, "bun": 24}


def test_gpx_has_a_route_a_truck_with_utc_times_and_plain_decimals():
    first, second = ElementTree.fromstring(write(make_plan(), make_network(), "gpx")).findall("rte", GPX)
    points = first.findall("rtept", GPX)
    assert [point.find("name", GPX).text for point in points] == ["north", "Bäckerei Süd", "mill", "north"]
    assert [child.text for child in points[1]] == ["2026-03-02T04:30:00Z", "Bäckerei Süd", "40 x Rye loaf, 24 x bun"]
    assert second.findall("rtept", GPX)[1].attrib == {"lat": "51.900000", "lon": "0.000010"}


def test_samsara_routes_start_and_end_at_the_depot():
    first, second = json.loads(write(make_plan(), make_network(), "samsara"))
    assert [stop["sequenceNumber"] for stop in first["stops"]] == [1, 2, 3, 4]
    assert first["stops"][0]["scheduledDepartureTime"] == "2026-03-02T05:00:00+01:00"
    assert first["stops"][1]["singleUseLocation"] == {"latitude": 52.1, "longitude": -0.5, "address": "Bäckerei Süd"}
    assert first["stops"][-1]["scheduledArrivalTime"] == "2026-03-02T07:00:00+01:00"
    assert first["externalIds"] != second["externalIds"]


def two_trips():
    plan = make_plan({"van-1": {"007": {"rye": 40}}, "van-2": {"mill": {"rye": 10}, "007": {"rye": 20}}})
    first, second = plan.routes
    more = {"breaks": [Break(start=first.return_at, minutes=30)], "loads": {"kg": 27.5}, "limits": {"kg": 900}}
    return plan.model_copy(update={"routes": [first, second.model_copy(update={"vehicle": "van-1", "trip": 2} | more)]})


def test_the_manifest_tells_trips_apart_and_names_the_window_of_each_visit():
    windows = [{"from": "22:00", "to": "05:40"}, {"from": "05:50", "to": "07:00", "days": ["tue"]}]
    network = make_network({"window": None, "windows": [*windows, {"from": "05:55", "to": "08:00"}]})
    rows = manifest_rows(network, two_trips())
    assert [(r["trip"], r["retailer"], r["quantity"], r["opens"]) for r in rows] == [
        ("1", "007", "40", "22:00"),
        ("2", "mill", "10", ""),
        ("2", "007", "20", "05:55"),
    ]
    assert (rows[2]["trip_breaks"], rows[2]["trip_measures"]) == ("30 min at 07:00", "27.5 of 900 kg")


def test_a_second_trip_has_its_own_name_and_id_and_the_first_keeps_the_trucks():
    plan, network, remarks = two_trips(), make_network(), "Load 27.5 of 900 kg. Break 30 min at 07:00"
    first, second = json.loads(write(plan, network, "samsara"))
    assert (first["externalIds"]["milkrun"], first["notes"]) == ("north_2026-03-02_van-1", "Revision 1")
    assert (second["externalIds"]["milkrun"], second["notes"]) == ("north_2026-03-02_van-1_2", f"Revision 1. {remarks}")
    paths = ElementTree.fromstring(write(plan, network, "gpx")).findall("rte", GPX)
    assert [(path.findtext("name", None, GPX), path.findtext("desc", None, GPX)) for path in paths] == [
        ("van-1", None),
        ("van-1 trip 2", remarks),
    ]
    features = json.loads(write(plan, network, "geojson"))["features"][1:]
    assert [feature["properties"]["trip"] for feature in features] == [1, 1, 2, 2, 2]


@pytest.mark.slow
@given(st.text(max_size=40))
def test_any_name_stays_inside_its_field(name):
    network = make_network({"name": name, "address": name})
    assert [row["quantity"] for row in manifest_rows(network)] == ["40", "24", "10", "12"]
    assert len(ElementTree.fromstring(write(make_plan(), network, "gpx")).findall(".//rtept", GPX)) == 7
    assert json.loads(write(make_plan(), network, "geojson"))["features"][2]["properties"]["address"] == name


@pytest.mark.parametrize("name", ["json", "csv", "geojson", "x12-855", "x12-856", "ordrsp", "desadv"])
def test_a_store_and_product_that_left_the_network_are_still_listed(name):
    written = write(make_plan({"van-1": {"gone": {"scone": 5}}}), make_network(), name)
    assert b"gone" in written
    assert b"scone" in written


@pytest.mark.parametrize("name", FORMATS)
def test_an_empty_plan_names_no_truck(name):
    assert b"van-" not in write(make_plan({}), make_network(), name)


def test_file_names_hold_nothing_a_path_or_header_could_misread():
    assert file_name(make_plan(revision=2), "856") == "north_2026-03-02_r2.856.edi"
    assert file_name(make_plan(depot='../"ü'), "csv") == "%2E%2E%2F%22%C3%BC_2026-03-02_r1.csv"
    assert len(file_name(make_plan(depot="ü" * 200), "desadv", "ü" * 200)) < 255


def test_an_unknown_format_lists_the_known_ones():
    assert find_format("EDIFACT-DESADV").name == "desadv"
    with pytest.raises(InputError, match=r"json, csv, geojson.*got 'pdf'"):
        find_format("pdf")
