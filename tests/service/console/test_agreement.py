"""Reports, requirements and pick lists, by every way in."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

import milkrun
from service.cli.app import main
from tests.service.console.dairy import NAMES, ODD_ID, PRODUCT, PRODUCT_NAME

pytestmark = pytest.mark.slow


def test_the_command_http_and_python_agree(dairy, service, capsys):
    dairy.open()
    base, asking = f"/v1/depots/{dairy.depot}", ["--url", service.url, "--depot", dairy.depot]
    rows = service.get(f"{base}/report?by=retailer")["rows"]
    assert [(row["id"], row["sold"]) for row in rows] == [(id, 280) for id in NAMES]
    assert milkrun.report(service.url, depot=dairy.depot) == rows
    with pytest.raises(SystemExit, match="0"):
        main(["report", *asking, "--format", "csv"])
    printed = list(csv.DictReader(io.StringIO(capsys.readouterr().out.lstrip("\ufeff"))))
    assert [row["sold"] for row in printed] == ["280"] * 5

    first = service.get(f"{base}/requirements?days=14")["rows"][0]
    planned = sum(sum(stops.values()) for stops in dairy.loads().values())
    assert (first["date"], first["product"], first["quantity"]) == (str(dairy.today), PRODUCT, planned)
    assert milkrun.requirements(service.url, depot=dairy.depot)[0]["quantity"] == planned
    with pytest.raises(SystemExit, match="0"):
        main(["requirements", *asking])
    assert f" {planned} " in capsys.readouterr().out.splitlines()[1]

    for bad in ("report?by=moon", "report?from=2026-02-02&to=2026-02-01", "report?chain=x", "requirements?days=57"):
        assert service.http.get(f"{base}/{bad}").status_code == 400
    assert f'milkrun_availability{{depot="{dairy.depot}"}} 1.0' in service.http.get("/metrics").text


def test_the_pages_show_names_as_text_and_the_scorecard_is_one_page(dairy, page):
    page.goto(dairy.open().url("report"))
    page.get_by_role("link", name=NAMES[ODD_ID]).click()
    expect(page.get_by_role("row", name=PRODUCT_NAME)).to_contain_text("280")
    page.goto(dairy.url("scorecard"))
    expect(page.get_by_role("definition").first).to_have_text("1,400")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1
    page.goto(dairy.url("requirements", by="day"))
    expect(page.get_by_role("row", name=PRODUCT_NAME)).to_contain_text("planned")
    page.goto(dairy.url())
    page.get_by_role("link", name="Pick list", exact=True).click()
    expect(page.get_by_text("Load 1 of 2")).to_have_count(2)
