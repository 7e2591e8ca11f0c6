"""Signing in, other sites, and where a page may load from."""

import html
import json
import math

import pytest
from playwright.sync_api import expect

from service.console.policy import page_headers
from service.errors import ServiceError
from tests.end_to_end.service_process import ServiceProcess
from tests.service.console.dairy import Dairy
from tests.service.console.test_acting import press, publish


def test_a_form_on_another_site_cannot_publish(dairy, page, other_site):
    event = json.dumps(dairy.open().event("replan", date=str(dairy.today), base_revision=1))
    other_site.media_type = "text/html"
    other_site.body = f"""<form method=post action="{dairy.service.url}/console/publish">
        <button name=event value="{html.escape(event)}">Win a prize</button></form>"""
    page.goto(other_site.url)
    with page.expect_response("**/console/publish") as answer:
        page.get_by_role("button").click()
    assert answer.value.status == 403
    assert dairy.revisions() == [1]
    assert dairy.service.http.post("/console/publish", data={"event": event}).status_code == 303


def test_without_tiles_a_page_may_load_only_from_the_service(dairy):
    policy = dairy.service.http.get(dairy.open().url()).headers["content-security-policy"]
    directives = dict(directive.split(" ", 1) for directive in policy.split("; "))
    assert set(directives.values()) == {"'self'", "'none'"}
    assert directives["default-src"] == directives["frame-ancestors"] == "'none'"


@pytest.mark.parametrize("address", ["javascript:{z}{x}{y}", "https://a; script-src */{z}/{x}/{y}", "https://a/1.png"])
def test_a_tile_address_cannot_widen_the_policy(address):
    with pytest.raises(ServiceError, match="--map-tiles"):
        page_headers(address)


def test_tiles_come_from_the_operators_address_and_lie_under_the_depot(tmp_path, page, other_site):
    other_site.media_type, other_site.body = "image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg"/>'
    flags = ("--map-tiles", other_site.url + "/{z}/{x}/{y}.svg", "--map-credit", "Tiles by us")
    with ServiceProcess(tmp_path, *flags) as service:
        with page.expect_response(f"{other_site.url}/**"):
            page.goto(Dairy(service, "tiled").open().url())
        expect(page.locator(".map-key")).to_contain_text("Tiles by us")
        tiles = 2 ** int(other_site.asked[0].split("/")[1])
        x, y = (8 + 180) / 360 * tiles, (1 - math.log(math.tan(math.radians(45 + 50 / 2))) / math.pi) / 2 * tiles
        tile = page.locator(f".tiles [href$='/{int(x)}/{int(y)}.svg']").bounding_box()
        depot = page.locator(".depot rect").bounding_box()
        assert depot["x"] + depot["width"] / 2 == pytest.approx(tile["x"] + x % 1 * tile["width"], abs=1)
        assert depot["y"] + depot["height"] / 2 == pytest.approx(tile["y"] + y % 1 * tile["height"], abs=1)
        page.close()


def test_a_token_is_the_password_and_a_read_token_only_looks(tmp_path, new_page):
    with ServiceProcess(tmp_path, token="pen", MILKRUN_WRITE_TOKEN="pen", MILKRUN_READ_TOKEN="eye") as service:
        dairy = Dairy(service, "guarded").open()
        stranger, reader, writer = (
            new_page(http_credentials={"username": "me", "password": token}) for token in ("guess", "eye", "pen")
        )
        assert stranger.goto(dairy.url()).status == 401
        reader.goto(dairy.url("retailer", id="S1"))
        expect(reader.get_by_text("Read only")).to_be_visible()
        assert reader.locator("main button").count() == 0
        assert reader.evaluate("fetch('/console/upload?name=x', {method: 'POST'}).then(r => r.status)") == 403
        writer.goto(dairy.url("retailer", id="S1"))
        press(writer, "Skip this store")
        publish(writer, 2)
        reader.close()
        writer.close()
