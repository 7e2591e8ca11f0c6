"""Sends batches and sheets to a `Shop`, as a runtime would."""

import datetime as dt
from itertools import count

from schemas.readers import read
from service.core.ledger.batches import Origin
from service.runtime.depot_fold import DepotFold
from service.runtime.entries import Entry
from tests.service.core.shop import date

_numbers = count()


def send_batch(shop, events, source="http", read_as="jsonl", today=dt.date(2026, 1, 1), batch=None):
    """Returns the batch's id, and the depot's verdict."""
    batch, fold = batch or f"batch-{next(_numbers)}", DepotFold("north")
    fold.depot, at = shop.depot, dt.datetime.combine(today, dt.time(12), dt.UTC)
    lines = list(range(1, len(events) + 1))
    entry = Entry("north", at, source, events, lines, batch=batch, read_as=read_as, ends_batch=True)
    return batch, fold.apply(entry).verdict


def send_sheet(shop, text, name="sheet.csv"):
    reading = read(text.encode(), name)
    assert not reading.rejected
    return send_batch(shop, reading.events, name, reading.format)


def till_sheet(*lines):
    """From lines such as "09:00 A milk 3", all on day 1."""
    rows = [f"{date(1)} {','.join(line.split())}" for line in lines]
    return "\n".join(["timestamp,store,product,sold", *rows, ""])


def withdraw(shop, target):
    return shop.depot.apply(shop.event("withdraw", target=target), Origin(f"batch-{next(_numbers)}"))
