"""The ledger against a naive model: neither the order of reports, nor repeats, nor restarts change anything."""

import datetime as dt
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.core.depot import writing
from service.core.depot.depot import DepotProcessor
from service.core.ledger.batches import Origin
from service.core.ledger.statements import STATEMENT
from tests.service.core.shop import Shop, date

SHELVES = [(retailer, product) for retailer in "AB" for product in ("milk", "jam")]
DELIVERY_HOUR, CLOSING_HOUR = 6, 24

shelves = st.sampled_from(SHELVES)
days = st.integers(0, 5)
quantities = st.integers(-5000, 90_000).map(lambda thousandths: thousandths / 1000) | st.integers(-5, 90)
# Milk is sold by till and counted at any hour. Jam has day reports and closing counts.
facts = st.lists(
    st.tuples(st.sampled_from(["sold", "counted", "delivered"]), shelves, days, st.integers(0, 23), quantities),
    max_size=40,
)


def events_of(shop, facts):
    events = []
    for number, (kind, (retailer, product), day, hour, quantity) in enumerate(facts):
        common = {"retailer": retailer, "product": product, "quantity": quantity}
        issued = {"issued_at": dt.datetime(2024, 4, 1) + dt.timedelta(minutes=number)}
        if kind == "delivered":
            events.append(shop.event("delivery", date=date(day), **common, **issued))
        elif product == "jam":
            events.append(
                shop.event("sales_report" if kind == "sold" else "stock_count", date=date(day), **common, **issued)
            )
        elif kind == "sold":
            events.append(shop.event("sale", at=f"{date(day)}T{hour:02}:30", **common))
        else:
            events.append(shop.event("stock_count", at=f"{date(day)}T{hour:02}:10", **common, **issued))
    return events


def naive_stock(facts, shelf):
    """The contract's sentence: the newest count, plus deliveries since, less sales since."""
    counts, movements = {}, {}
    for number, (kind, where, day, hour, quantity) in enumerate(facts):
        by_till = where[1] == "milk"
        if where != shelf:
            continue
        if kind == "counted":
            counts[day, hour + 0.1 if by_till else CLOSING_HOUR] = quantity
        elif kind == "delivered":
            movements[day, DELIVERY_HOUR, 0] = quantity
        else:
            movements[(day, hour + 0.5, number) if by_till else (day, 12, 0)] = -quantity
    if not counts:
        return None
    newest = max(counts)
    return round(counts[newest] + sum(units for when, units in movements.items() if when[:2] > newest), 3)


@pytest.mark.slow
@given(facts, st.randoms(use_true_random=False))
def test_any_order_with_repeats_and_restarts_gives_the_stock_of_the_naive_model(facts, random):
    clean, messy = Shop(), Shop()
    events = events_of(clean, facts)
    for event in events:
        assert clean.depot.apply(event).status == "applied"
    arriving = events + random.sample(events, len(events) // 3)
    random.shuffle(arriving)
    for event in arriving:
        messy.depot.apply(event)
        if random.random() < 0.1:
            messy.depot = DepotProcessor.restore(messy.depot.snapshot())
    for shelf in SHELVES:
        assert messy.view(shelf[0])["stock"].get(shelf[1]) == naive_stock(facts, shelf)
    for shop in (clean, messy):
        assert shop.close(5, id="close").status == "applied"
    one, other = clean.depot.next_request(), messy.depot.next_request()
    assert one.digest == other.digest
    np.testing.assert_array_equal(one.stocktaking.sales.units, other.stocktaking.sales.units)
    np.testing.assert_array_equal(one.stocktaking.on_shelf(), other.stocktaking.on_shelf())


@pytest.mark.slow
@given(st.lists(st.tuples(st.sampled_from([None, "a", "b"]), st.booleans(), st.integers(1, 99)), max_size=7), st.data())
def test_parts_and_corrections_with_issue_times_commute(reports, data):
    numbered = list(enumerate(reports))
    stocks = []
    for order in (numbered, data.draw(st.permutations(numbered))):
        shop = Shop()
        shop.counted(0, 1000)
        for minute, (part, corrects, quantity) in order:
            shop.sold(1, quantity, part=part, corrects=corrects, issued_at=f"2024-04-01T10:{minute:02}")
            if data.draw(st.booleans()):
                shop.stock()  # files the lines so far
        stocks.append(shop.stock())
    assert stocks[0] == stocks[1]


@settings(max_examples=15)
@given(facts)
def test_lines_written_as_arrays_are_those_written_one_by_one(facts):
    pages, fields = [], [name for name in STATEMENT.names if not name.endswith("_code")]  # numbered by first use
    for least in (1, 10**9):
        shop = Shop()
        events = events_of(shop, facts)
        events += [event.model_copy(update={"id": f"case-{event.id}", "unit": "case"}) for event in events[::2]]
        with patch.object(writing, "LEAST_IN_BULK", least):
            assert not shop.depot.apply_all(events, Origin("batch", from_sheet=True), range(len(events))).unapplied
        assert len(shop.depot.apply_all(events).unapplied) == len(events)
        own = shop.depot.state.statements.pages.items()
        pages.append({key: sorted(zip(page.ids(), page.rows()[fields].tolist(), strict=True)) for key, page in own})
    assert pages[0] == pages[1]
