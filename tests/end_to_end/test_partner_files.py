"""Resends, corrections, second parts and held lines, from a partner's bytes to the service's stock."""

import itertools

import pytest

from schemas.events import parse_event
from schemas.readers import read
from service.core.depot.depot import DepotProcessor
from service.core.queries import views
from tests.end_to_end.service_process import ServiceProcess
from tests.schemas.readers.feeds import activity, edifact, inventory, sales, x12

MILK = {"id": "milk", "case_pack": 12, "aliases": ["036000291452", "A"], "case_aliases": ["10036000291459"]}
OPENING = "date,store,item,stock\n2026-02-28,S1,A,100\n"


def network(name="first", stores=("S1",), **partner):
    retailers = [
        {"id": f"shop-{code}", "lat": 53, "lon": -6, "shelf": {"milk": 500}, "aliases": [code]} for code in stores
    ]
    parts = {"depot": {"id": "dairy", "lat": 53, "lon": -6}, "products": [MILK], "fleet": [], "retailers": retailers}
    return {"type": "network", "id": name, "network": parts | {"partners": [{"id": "CHAIN", **partner}]}}


def sold(units, number="A1", function=9, reference="", **envelope):
    return edifact(sales(f"{reference} LOC+162+S1 LIN+1++A:SA QTY+153:{units}", number, function), **envelope)


def reported(units, reference="", code="QS"):
    return activity(f"LIN**VN*A ZA*{code}*{units}*EA", site=f"{reference} N1*RL**92*S1")


def received(cases, number, purpose="00", **envelope):
    return x12(f"861 BRA*{number}*20260301*{purpose}*1 N1*ST**92*S1 RCD**{cases}*CA LIN**VN*A", **envelope)


LATER, LATEST = {"control": 2, "time": "0200"}, {"control": 3, "time": "0300"}
STORIES = {
    "a resend in a new envelope": ([sold(10), sold(10, **LATER)], 90),
    "a second part": ([sold(10), sold(5, "A2", **LATER)], 85),
    "an addition under the same number": ([sold(10), sold(5, function=2, **LATER)], 85),
    "a correction of one part": ([sold(10), sold(5, "A2", **LATER), sold(7, function=5, **LATEST)], 88),
    "a correction under a new number": ([sold(10), sold(5, "A2", **LATER), sold(7, "A3", 5, **LATEST)], 93),
    "one that names its original": ([sold(10), sold(5, "A2", **LATER), sold(7, "A3", 5, "RFF+ACW:A2", **LATEST)], 83),
    "the original again after its correction": ([sold(10), sold(7, function=5, **LATER), sold(10, **LATEST)], 93),
    "a marked duplicate": ([sold(10), sold(10, "A2", 7, **LATER)], 90),
    "a cancelled part": ([sold(10), sold(5, "A2", **LATER), sold(5, "A2", 1, **LATEST)], 90),
    "a later 852": ([x12(reported(10)), x12(reported(7), **LATER)], 93),
    "a control number used again": ([x12(reported(10)), x12(reported(7), time="0200")], 93),
    "an 852 corrected back": ([x12(reported(10)), x12(reported(7), **LATER), x12(reported(10), **LATEST)], 90),
    "two 852s in one interchange": ([x12(reported(10), reported(5))], 85),
    "two departments": ([x12(reported(10, "N9*DP*1")), x12(reported(5, "N9*DP*2"), **LATER)], 85),
    "a report without the item": ([x12(reported(10)), x12(activity("LIN**VN*B ZA*QA*0*EA"), **LATER)], 90),
    "a second count": ([x12(reported(60, code="QA")), edifact(inventory("LIN+1++A QTY+145:40"), **LATER)], 40),
    "cases and units": ([x12(activity("LIN**UK*10036000291459 ZA*QA*2*CA LIN**UI*03600029145 ZA*QA*5*EA"))], 29),
    "two receipts": ([received(1, "R1"), received(2, "R2", **LATER), received(3, "R1", "05", **LATEST)], 160),
}


@pytest.mark.parametrize("story", STORIES)
def test_the_stock_is_the_same_in_any_order_and_however_often_files_come(story):
    files, stock = STORIES[story]
    for order in itertools.permutations(files):
        depot = DepotProcessor("dairy")
        depot.apply(parse_event(network()))
        for text in (OPENING, *order, *order[:1]):
            reading = read(text.encode())
            assert reading.rejected == []
            assert "rejected" not in {depot.apply(event).status for event in reading.events}
        assert views.stock(depot, "shop-S1").stock == {"milk": stock}, [files.index(text) for text in order]


def test_through_the_running_service(tmp_path):
    inbox = tmp_path / "inbox"
    with ServiceProcess(tmp_path, "--inbox", inbox) as service:

        def stock_after(text, store="shop-S1"):
            assert service.send(text if isinstance(text, list) else text.encode())["rejected"] == []
            return service.stock("dairy", store)["milk"]

        service.send([network()])
        assert stock_after(OPENING) == 100
        assert [stock_after(text) for text in (sold(10), sold(10), sold(5, "A2", **LATER))] == [90, 90, 85]
        assert [stock_after(text) for text in (sold(7, function=5, **LATEST), sold(10))] == [88, 88]

        assert "truncated" in service.send(sold(50, "A4")[:-12].encode())["rejected"][0]["reason"]
        miscounted = sold(8, "A5", **LATEST).replace("UNZ+1", "UNZ+2")
        assert "allow_wrong_counts" in service.send(miscounted.encode())["rejected"][0]["reason"]
        assert stock_after(x12(activity("LIN**UK*10036000291459 ZA*QA*3*CA", site="N1*RL**92*S2"))) == 88

        assert stock_after([network("second", ("S1", "S2"), allow_wrong_counts=True)], "shop-S2") == 36
        (held,) = (one for one in service.get("/v1/rejected") if "held back" in one["reason"])
        service.http.post(f"/v1/rejected/{held['id']}/retry").raise_for_status()
        assert service.stock("dairy", "shop-S1") == {"milk": 80}

        assert stock_after("Store;Lat;Lon;Shelf milk\nS3;53,1;-6,1;48\n") == 80
        (inbox / "stock.csv").write_text("date,store,item,quantity\n2026-03-01,S3,milk,9\n")
        service.wait_for((inbox / "done" / "stock.csv").exists, "the inbox")
        assert service.stock("dairy", "S3") == {"milk": 9}
        assert service.stop() == 0
