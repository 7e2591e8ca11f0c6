"""A plan depends on the log up to its close and on the plans before it, and on nothing else."""

import pickle

import pytest

from schemas.errors import InputError
from schemas.plan import Plan
from service.core.depot import snapshot
from service.core.depot.depot import DepotProcessor
from service.core.ledger import store
from service.core.ledger.seen import SeenIds, fingerprint
from service.core.planning.publication import blank_plan
from service.pipeline import make_plan
from tests.service.core.shop import Shop, date, retailer


def week(shop):
    """Sends one day at a time. No counts, so every plan leans on the ones before it."""
    shop.trading()
    for day in range(5):
        shop.close(day)
        if day == 2:
            shop.send("replan", date=date(3), overrides={"skip": ["A"]})
            shop.network(retailers=[retailer(name, number) for number, name in enumerate("CAB")])
        shop.sold(day, 9), shop.at("sale", day + 1, "10:00", 1)  # a late restatement, and tomorrow's first sale
        for name in "ABC":
            shop.sold(day + 1, 25 + day, name)
        yield


@pytest.mark.slow
def test_plans_are_the_same_whether_made_at_once_or_after_a_backlog_and_restarts():
    prompt, late, at_once = Shop(), Shop(), []
    for _ in week(prompt):
        while prompt.depot.due:
            at_once.append(prompt.publish())
    for _ in week(late):
        pass
    afterwards = []
    while late.depot.due:
        late.depot = DepotProcessor.restore(late.depot.snapshot())
        plan = make_plan(pickle.loads(pickle.dumps(late.depot.next_request())))
        afterwards.append(Plan.model_validate_json(plan.model_dump_json()))
        late.depot.adopt(afterwards[-1])
    assert len(at_once) == 6 and sum(bool(plan.routes) for plan in at_once) > 1
    assert afterwards == at_once
    assert late.view() == prompt.view()


def test_reports_of_later_days_that_come_early_do_not_change_a_plan():
    plain, told = Shop().trading(milk=10), Shop().trading(milk=10)
    told.sold(1, 900), told.counted(1, 0), told.report("delivery", 1, 50), told.sold(4, 900, from_date=date(-2))
    one, other = plain.plan(0), told.plan(0)
    assert (one.routes, one.outlook, one.costs) == (other.routes, other.outlook, other.costs)


def test_adopting_twice_changes_nothing():
    shop = Shop().trading(milk=10)
    plan = shop.plan(0)
    before = shop.depot.snapshot()
    assert not shop.depot.adopt(plan)
    assert shop.depot.snapshot() == before


@pytest.mark.slow
def test_state_stays_bounded_and_stock_survives_the_forgetting_of_its_only_count():
    shop, sheets = Shop(), []
    shop.counted(0, 5000)
    for day in range(1, 900):
        shop.sold(day, 2), shop.report("delivery", day, 1)
        if day % 10 == 0:
            shop.close(day)
            shop.depot.adopt(blank_plan(shop.depot.next_request()))
            sheets.append(len(shop.depot.state.ledger.figures_by_day))
    assert max(sheets) <= 2 * (399 + 2 * 28)
    assert DepotProcessor.restore(shop.depot.snapshot()).snapshot() == shop.depot.snapshot()
    assert shop.stock() == 5000 - 899


def test_settled_till_lines_lose_their_times_but_not_their_side_of_a_count(monkeypatch):
    monkeypatch.setattr(store, "MOST_STATEMENTS", 1)
    shop = Shop()
    for clock in ("09:00", "09:30", "10:30", "11:00"):
        shop.at("sale", 0, clock, 1)
    shop.at("stock_count", 0, "10:00", 50), shop.sold(10, 0, "B"), shop.close(10)
    assert shop.depot.state.ledger.lines_by_day()[date(0).toordinal()] == 3
    assert shop.stock() == 48


def test_ids_are_remembered_for_their_window_and_no_longer():
    seen, marks = SeenIds(batch=10, batches=3), [fingerprint(str(number)) for number in range(205)]
    for mark in marks:
        assert not seen.found([mark])
        seen.add([mark])
    restored = SeenIds.from_columns(*seen.to_columns())
    assert restored.found(marks) == {mark for mark in marks if restored.found([mark])} == set(marks[170:])


def test_a_damaged_or_newer_snapshot_is_refused(monkeypatch):
    depot = Shop().trading().depot
    data = depot.snapshot()
    for damaged in (data[:-1], data[:-1] + bytes([data[-1] ^ 1]), b""):
        with pytest.raises(InputError):
            DepotProcessor.restore(damaged)
    with monkeypatch.context() as patch:
        patch.setattr(snapshot, "VERSION", snapshot.VERSION + 1)
        newer = depot.snapshot()
    with pytest.raises(InputError, match="upgrade"):
        DepotProcessor.restore(newer)
