"""The option `depot`, for files whose lines name none."""

import datetime as dt

from schemas.hints import Hints
from schemas.network import parse_network
from service.runtime.directory import Directory
from service.runtime.intake import read_feed, sort_feed
from service.runtime.senders import ANYONE, Sender
from service.settings import Settings

NOW = dt.datetime(2026, 3, 2, tzinfo=dt.UTC)
COUNTS = b"Date,Store,Product,On hand\n2026-03-01,001,milk,4\n2026-03-01,N1,milk,5\n2026-03-01,new,milk,6\n"


def network(depot, *stores):
    retailers = [{"id": id, "lat": 0, "lon": 0, "shelf": {"milk": 9}} for id in stores]
    parts = {"products": [{"id": "milk"}], "fleet": [], "retailers": retailers}
    return parse_network({"depot": {"id": depot, "lat": 0, "lon": 0}} | parts)


def sort(hints, sender=ANYONE):
    directory = Directory([network("north", "001", "N1"), network("south", "001")])
    feed = read_feed(COUNTS, "stock.csv", hints, "first", directory, Settings(), sender, NOW)
    return sort_feed(feed, directory, list, NOW)


def test_it_takes_shared_and_unknown_stores_but_not_those_of_another_depot():
    sorting = sort(Hints(depot="south"))
    routed = {entry.depot: sorted(event.retailer for event in entry.events) for entry in sorting.entries}
    assert (routed, sorting.rejected) == ({"south": ["001", "new"], "north": ["N1"]}, [])
    assert "depot: is required" in sort(Hints()).rejected[0].reason


def test_it_does_not_widen_a_token():
    sorting = sort(Hints(depot="south"), Sender("northern", frozenset({"north"})))
    assert [entry.depot for entry in sorting.entries] == ["north"]
    assert [one.reason for one in sorting.rejected] == ["token 'northern' may not send to depot 'south'"]


def test_a_layout_is_saved_at_that_depot_and_without_the_option():
    entries = sort(Hints(depot="south", decimal="comma", save="layout")).entries
    [saved] = [event for entry in entries for event in entry.events if event.type == "layout"]
    assert (saved.depot, saved.layout.options) == ("south", Hints(decimal="comma"))
