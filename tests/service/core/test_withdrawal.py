"""Sending and withdrawing equals never sending."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.events import parse_event
from schemas.readers import read
from service.core.depot import matching
from service.core.depot.depot import DepotProcessor
from service.core.ledger import store
from service.core.ledger.batches import Origin
from service.core.ledger.ledger import ASSUMED, ORDER, PRODUCT_BITS
from service.core.planning.publication import blank_plan
from service.core.queries.held import held_groups
from service.core.queries.provenance import shelf_day
from tests.service.core.sending import send_batch, send_sheet, till_sheet, withdraw
from tests.service.core.shop import Shop, date, network, retailer

# Few ids, days and codes, so that events meet. X, tea and crate are unknown until an edit makes them known.
ids, days = st.integers(0, 25).map(str), st.integers(0, 2).map(lambda day: str(date(day)))
stores, goods = st.sampled_from("AAABXZ"), st.sampled_from(["milk", "milk", "jam", "tea"])
line = {
    "retailer": stores,
    "product": goods,
    "quantity": st.integers(0, 9),
    "unit": st.sampled_from([None] * 3 + ["case", "crate"]),
}
times = st.sampled_from([f"{date(1)}T09:00", f"{date(1)}T11:00"])
report = line | {"date": days, "part": st.sampled_from([None, None, "a"]), "issued_at": st.none() | times}


def of_type(name, /, **fields):
    values = {key: one if isinstance(one, st.SearchStrategy) else st.just(one) for key, one in fields.items()}
    return st.fixed_dictionaries({"type": st.just(name), **values})


statements = st.one_of(
    *(of_type(name, id=ids, **report) for name in ("sales_report", "stock_count", "delivery")),
    of_type("sale", id=ids, at=times, **line),
    of_type("order", id=ids, date=days, reference=st.sampled_from([None, "PO"]), **line),
    of_type("forecast", id=ids, date=str(date(2)), from_date=days, **line),
    of_type("promotion", id=ids, date=days, product=goods, price=2),
)
edit_ids = st.uuids().map(str)
edits = st.one_of(
    of_type("match", id=edit_ids, kind="retailer", code="X", to=st.sampled_from("AB")),
    of_type("match", id=edit_ids, kind="product", code="tea", to="milk"),
    of_type("match", id=edit_ids, kind="unit", code="crate", to="milk", units=st.integers(2, 3)),
    of_type("product", id=edit_ids, product={"id": "milk", "case_pack": 5}),
    of_type("retailer", id=edit_ids, retailer=retailer("X")),
    of_type("rename", id=edit_ids, kind="retailer", code="A", to="Z"),
    of_type("remove", id=edit_ids, kind="retailer", code="B"),
    of_type("network", id=edit_ids, network=network(), merge=st.booleans()),
    of_type("close_day", id=edit_ids, date=days),
)
tills = st.lists(
    st.sampled_from(["09:00 A milk 1", "09:00 A milk 2", "10:00 A jam 1", "11:00 X milk 3"]), min_size=1, max_size=4
)
batches = st.one_of(
    st.lists((statements | statements | edits).map(parse_event), min_size=1, max_size=4).map(
        lambda events: (events, "jsonl")
    ),
    tills.map(lambda lines: (read(till_sheet(*lines).encode()).events, "csv")),
    st.integers(1, 3).map(
        lambda units: (read(f"date,store,product,sold\n{date(1)},A,milk,{units}\n".encode()).events, "csv")
    ),
)


def standing(depot):
    """All that a depot goes on from, by ids in place of the ledger's numbers."""
    ledger = depot.state.ledger
    retailers = {0: None} | {ledger.retailer_numbers[one.id]: one.id for one in depot.network.retailers}
    products = {ledger.product_numbers[one.id]: one.id for one in depot.network.products}
    figures = {
        (
            key,
            retailers[number],
            products[product],
            ledger.references[key[1]][second] if key[0] == ORDER else second,
        ): units
        for key, day_figures in ledger.figures_by_day.items()
        for shelf, second, units in day_figures.figures().tolist()
        for number, product in [divmod(shelf, 1 << PRODUCT_BITS)]
        if key[0] != ASSUMED and number in retailers
    }
    held = {(group.code, group.lines) for group in held_groups(depot.state)}
    return figures, depot.network, held, depot.closed_through


@pytest.mark.slow
@settings(max_examples=60)
@given(st.lists(batches, max_size=8), st.data())
def test_batches_and_events_that_are_withdrawn_in_any_order_leave_no_trace(sent, data):
    shop, kept, targets = Shop(), [], []
    for events, read_as in [*sent, ([], "jsonl")]:
        batch, verdict = send_batch(shop, events, read_as=read_as)
        # What was refused is not tried again when the cause of that is withdrawn.
        taken = [event for row, event in enumerate(events) if row not in dict(verdict.rejected)]
        kept.append((batch, taken, read_as))
        targets += [batch, *(event.id for event in taken)]
        for target in data.draw(st.lists(st.sampled_from(targets), max_size=2)):
            withdraw(shop, target)
            kept = [
                (name, [one for one in own if one.id != target], form) for name, own, form in kept if name != target
            ]
        if data.draw(st.booleans()):
            shop.depot = DepotProcessor.restore(shop.depot.snapshot())
    never = Shop()
    for _, events, read_as in kept:
        send_batch(never, events, read_as=read_as)
    assert standing(shop.depot) == standing(never.depot)


def test_reading_leaves_the_snapshot_as_it_is():
    read_often, unread = Shop(), Shop()
    for shop in (read_often, unread):
        for units in range(5):
            shop.sold(1, units), shop.at("sale", 1, "10:00", units)
            assert shop is unread or shop.view()
    assert read_often.depot.snapshot() == unread.depot.snapshot()


def test_a_withdrawn_id_is_free_but_a_second_delivery_of_its_batch_stays_withdrawn():
    shop = Shop()
    shop.counted(0, 50)
    sale = shop.event("sale", retailer="A", product="milk", at=f"{date(1)}T10:00", quantity=7)
    for target in (sale.id, "second"):
        batch, _ = send_batch(shop, [sale], batch="first" if target == sale.id else "second")
        assert shop.stock() == 43
        assert withdraw(shop, target).withdrawn == 1
        assert (send_batch(shop, [sale], batch=batch)[1].duplicates, shop.stock()) == (1, 50)
    assert withdraw(shop, "second").status == "duplicate"


def test_a_file_that_was_sent_twice_counts_until_both_are_withdrawn():
    shop = Shop()
    shop.counted(0, 50)
    first, second = (send_sheet(shop, till_sheet("10:00 A milk 7"))[0] for _ in range(2))
    assert second in withdraw(shop, first).warnings[0] and shop.stock() == 43
    withdraw(shop, second)
    assert shop.stock() == 50


def test_discarded_lines_can_be_sent_again():
    shop, text = Shop(), f"date,store,product,stock\n{date(0)},X,milk,9\n"
    send_sheet(shop, text)
    shop.send("drop_held", kind="retailer", code="X", id="drop")
    shop.send("retailer", retailer=retailer("X"))
    assert shop.view("X")["stock"] == {} and "cannot be withdrawn" in withdraw(shop, "drop").reason
    send_sheet(shop, text)
    assert shop.stock("X") == 9


def test_what_has_no_provenance_says_so_and_can_be_restated(monkeypatch):
    monkeypatch.setattr(store, "MOST_STATEMENTS", 1)
    monkeypatch.setattr(matching, "MOST_EDIT_BATCHES", 2)
    shop = Shop()
    old = shop.event("stock_count", retailer="B", product="milk", date=date(9), quantity=1)
    shop.depot.apply(old, Origin(untraced=True))
    shop.counted(0, 5, id="settled"), shop.counted(0, 400, "X"), shop.counted(0, 6, id="newer")
    for name in "abc":
        shop.send("retailer", id=name, retailer={"id": "A", "name": name})
    shop.close(9)
    for target in (old.id, "settled", "a"):
        assert "cannot be withdrawn" in withdraw(shop, target).reason
    [figure] = shelf_day(shop.depot.state, "A", "milk", date(0)).statements
    assert (figure.quantity, figure.id, figure.status) == (6, None, "counts")
    withdraw(shop, "c"), shop.send("match", kind="retailer", code="X", to="A")
    assert (shop.view()["name"], shop.stock()) == ("b", 6)
    shop.counted(0, 8)
    assert shop.stock() == 8


@pytest.mark.slow
@pytest.mark.parametrize(("ahead", "resume"), [(1, False), (20, False), (1000, True)])
def test_a_wrong_close_is_withdrawn_with_its_plan_and_all_that_it_pushed_out(ahead, resume):
    shop, never = Shop().trading(milk=10), Shop().trading(milk=10)
    for one in (shop, never):
        one.plan(0), one.evening(1)
    assert resume or "withdraw 'slip'" in shop.close(1 + ahead, id="slip").warnings[0]
    shop.close(1 + ahead, id="slip", resume=resume), shop.publish()
    assert "withdraw 'slip'" in shop.close(1).reason
    assert "not assumed delivered" in withdraw(shop, "slip").warnings[0]
    shop.depot = DepotProcessor.restore(shop.depot.snapshot())
    assert (shop.view(), shop.depot.latest_plan.date) == (never.view(), date(1))
    assert shop.replan().revision == never.replan().revision == 2
    assert shop.plan(1).inputs_digest == never.plan(1).inputs_digest


def test_a_plan_that_is_still_due_when_its_close_is_withdrawn_keeps_its_revision():
    shop = Shop().trading(milk=10)
    shop.close(0, id="early"), withdraw(shop, "early"), shop.counted(0, 60), shop.close(0)
    first, second = shop.publish(), shop.publish()
    assert [(plan.revision, plan.deliveries().get("A", {}).get("milk", 0) > 50) for plan in (first, second)] == [
        (1, True),
        (2, False),
    ]
    assert shop.stock() == 60 + second.deliveries().get("A", {}).get("milk", 0)


def test_the_plan_of_an_earlier_day_counts_though_its_close_is_withdrawn():
    shop = Shop().trading(milk=10)
    shop.close(0, id="first")
    delivered = shop.publish().deliveries()["A"]["milk"]
    shop.close(1), shop.depot.adopt(blank_plan(shop.depot.next_request()))
    assert "stays closed" in withdraw(shop, "first").warnings[0]
    assert shop.stock() == 10 + delivered


def test_a_withdrawn_replan_lifts_its_overrides():
    shop = Shop().trading(milk=10)
    shop.plan(0), shop.replan(overrides={"skip": ["B"]}), shop.replan(id="slip", overrides={"skip": ["A"]})
    withdraw(shop, "slip")
    assert shop.replan().overrides.skip == ("B",)


def test_a_restore_moves_revisions_past_those_that_may_be_taken():
    shop = Shop().trading()
    shop.close(0), shop.send("replan", date=date(1)), shop.send("skip_revisions", first=100, through=date(2))
    shop.close(1), shop.close(2)
    assert shop.depot.due == [(date(1), 100), (date(1), 101), (date(2), 100), (date(3), 1)]
