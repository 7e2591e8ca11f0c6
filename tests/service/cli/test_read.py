import json

from typer.testing import CliRunner

from service.cli.app import build_app
from tests.schemas.readers.feeds import activity, x12

NETWORK = {
    "depot": {"id": "dairy", "lat": 53, "lon": -6},
    "products": [{"id": "milk", "case_pack": 12, "aliases": ["036000291452"], "case_aliases": ["10036000291459"]}],
    "fleet": [],
    "retailers": [{"id": "001", "lat": 53, "lon": -6, "shelf": {"milk": 99}, "aliases": ["S1"]}],
}
REPORT = x12(activity("LIN**UK*10036000291459 ZA*QA*2*CA LIN**UI*03600029145 ZA*QA*5*EA LIN**VN*new ZA*QA*1*CA"))


def milkrun_read(*arguments, stdin):
    result = CliRunner().invoke(build_app(["read"]), ["read", "-", *map(str, arguments)], input=stdin)
    events = map(json.loads, result.stdout.splitlines())
    return result, [(one["retailer"], one["product"], one["quantity"], one.get("unit")) for one in events]


def test_without_a_network_codes_and_units_stay_as_written():
    _, events = milkrun_read(stdin=REPORT)
    assert events == [("S1", "10036000291459", 2, "case"), ("S1", "03600029145", 5, None), ("S1", "new", 1, "case")]


def test_a_network_turns_them_into_ours_and_adds_up_what_is_one_shelf(tmp_path):
    (tmp_path / "network.json").write_text(json.dumps(NETWORK))
    result, events = milkrun_read("--network", tmp_path / "network.json", stdin=REPORT)
    assert events == [("001", "milk", 29, None), ("S1", "new", 1, "case")]
    assert "unknown product 'new'" in result.stderr


def test_wrong_counts_warn_and_the_events_are_printed():
    result, events = milkrun_read(stdin=REPORT.replace("GE*1", "GE*4"))
    assert (result.exit_code, len(events)) == (0, 3)
    assert "wrong control count" in result.stderr


def test_a_truncated_file_prints_one_message_and_no_event():
    result, events = milkrun_read(stdin=REPORT[:-20])
    assert (result.exit_code, events, result.stderr.count("\n")) == (1, [], 1)
    assert result.stderr.startswith("milkrun: standard input, line 1: truncated")
