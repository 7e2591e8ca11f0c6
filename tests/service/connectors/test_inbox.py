"""When a file counts as complete, and where it goes. The clock is the test's."""

import os
import sys

import pytest

from schemas.readers import read
from service.connectors import inbox as timing
from service.connectors.inbox import Inbox
from service.errors import Unavailable
from service.runtime.protocol import Receipt, Rejection
from service.runtime.reporting import acknowledge_feed
from tests.schemas.readers.feeds import activity, x12

REPORT = x12(activity("LIN**VN*A ZA*QA*5*EA")).encode()
SHEET = b"date,store,item,sold\n2026-03-01,S1,A,120\n2026-03-01,S2,A,7\n"
CUT = SHEET.index(b"0\n")


class Desk:
    """An inbox, its clock, and a runtime that only reads."""

    def __init__(self, folder):
        self.folder, self.now, self.taken, self.withdrawn, self.trouble = folder, 0.0, [], [], None
        self.inbox = Inbox(folder, self, lambda: self.now)

    def submit(self, data, source):
        if self.trouble:
            self.trouble()
        self.taken.append(source)
        reading = read(data, source)
        rejected = [Rejection(one.reason, source, one.line, one.reason, "", None) for one in reading.rejected]
        return Receipt(accepted=len(reading.events), rejected=rejected, batch=f"batch-{len(self.taken)}")

    def submit_events(self, events, _source):
        self.withdrawn += [event.target for event in events]

    def dismiss(self, rejection_id):
        self.withdrawn.append(rejection_id.split()[0])

    def drop(self, name, data=REPORT, age=0):
        (self.folder / name).write_bytes(data)
        os.utime(self.folder / name, (1e9 - age, 1e9 - age))

    def wait(self, seconds=timing.SETTLE_S):
        self.inbox.poll()
        self.now += seconds
        self.inbox.poll()

    def filed(self):
        return sorted(str(path.relative_to(self.folder)) for path in self.folder.glob("[!.]*/*"))


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_a_file_is_taken_once_it_has_stopped_changing_and_names_are_never_overwritten(desk):
    for _ in range(2):
        desk.drop("day.edi")
        desk.wait(timing.SETTLE_S / 2)
        assert (desk.folder / "day.edi").exists()
        desk.wait()
    assert desk.filed() == ["done/day.2.edi", "done/day.edi"]


def test_a_file_that_breaks_off_is_given_time_and_newer_files_wait_behind_it(desk):
    desk.drop("slow.edi", REPORT[:150], age=9)
    desk.drop("close.jsonl", b'{"type": "close_day", "id": "c", "date": "2026-03-01"}')
    desk.wait()
    assert (desk.taken, desk.inbox.caught_up) == ([], False)
    desk.drop("slow.edi", age=8)
    desk.wait()
    desk.wait()
    assert (desk.taken, desk.inbox.caught_up) == (["slow.edi", "close.jsonl"], True)


def test_one_that_stays_truncated_is_rejected_with_its_reason(desk):
    desk.drop("cut.edi", REPORT[:150])
    desk.wait(timing.PATIENCE_S)
    assert desk.filed() == ["rejected/cut.edi", "rejected/cut.edi.reason.txt"]
    assert "line 1: truncated" in (desk.folder / "rejected/cut.edi.reason.txt").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_file_still_open_for_writing_waits_though_it_looks_whole(desk):
    with (desk.folder / "sales.csv").open("wb", buffering=0) as file:
        file.write(b"date,store,item,sold\n2026-03-01,S1,A,1\n")
        desk.wait(2 * timing.PATIENCE_S)
        assert desk.taken == []
    desk.wait()
    assert desk.filed() == ["done/sales.csv"]


def test_temporary_files_and_links_are_left_alone(desk):
    for name in (".hidden", "upload.edi.part", "a.TMP", "~$book.xlsx"):
        desk.drop(name)
    (desk.folder / "link.edi").symlink_to(desk.folder / ".hidden")
    desk.wait(100)
    assert desk.taken == []


def test_a_file_stays_until_the_service_has_it(desk):
    def refuse():
        raise Unavailable("the disk is full")

    desk.drop("day.edi")
    desk.trouble = refuse
    with pytest.raises(Unavailable):
        desk.wait()
    desk.trouble = None
    desk.wait()
    assert desk.filed() == ["done/day.edi"]


def test_a_file_replaced_while_it_was_submitted_is_read_again(desk):
    desk.drop("day.edi", age=1)
    desk.trouble = lambda: desk.drop("day.edi", SHEET)
    desk.wait()
    assert desk.filed() == []
    desk.wait()
    assert (desk.taken, desk.filed()) == (["day.edi"] * 2, ["done/day.edi"])


def test_an_oversized_file_is_rejected_unread(desk):
    desk.drop("huge.csv")
    os.truncate(desk.folder / "huge.csv", timing.MAX_FILE_BYTES + 1)
    desk.wait()
    assert (desk.taken, desk.filed()[0]) == ([], "rejected/huge.csv")


@pytest.mark.parametrize(
    ("whole", "cut", "folder", "withdrawn"), [(SHEET, CUT, "done", "batch-1"), (REPORT, 150, "rejected", "truncated")]
)
def test_a_file_that_grows_after_it_was_filed_replaces_its_reading_even_after_a_restart(
    desk, whole, cut, folder, withdrawn
):
    desk.drop("day", whole[:cut])
    desk.wait(timing.PATIENCE_S)
    desk.inbox = Inbox(desk.folder, desk, lambda: desk.now)
    with (desk.folder / folder / "day").open("ab") as upload:
        upload.write(whole[cut:])
    desk.wait()
    assert (desk.taken, desk.withdrawn, desk.filed()) == (["day"] * 2, [withdrawn], ["done/day"])


@pytest.mark.parametrize(("second", "withdrawn"), [(SHEET, ["batch-1"]), (SHEET.replace(b"-01", b"-02"), [])])
def test_an_upload_that_is_begun_again_replaces_the_first_but_the_next_days_file_does_not(desk, second, withdrawn):
    for data in (SHEET[:CUT], second):
        desk.drop("day.csv", data)
        desk.wait(timing.PATIENCE_S)
    assert (len(desk.taken), desk.withdrawn) == (2, withdrawn)


def test_a_file_that_cannot_be_moved_is_submitted_once(desk):
    (desk.folder / "done").rmdir()
    (desk.folder / "done").symlink_to(desk.folder / "nowhere")
    desk.drop("day.edi")
    for _ in range(2):
        desk.wait(timing.CATCH_UP_S)
    (desk.folder / "done").unlink()
    desk.wait(timing.CATCH_UP_S)
    assert (desk.taken, desk.filed()) == (["day.edi"], ["done/day.edi"])


def test_an_acknowledgement_that_the_outbox_refuses_holds_up_no_other_file(desk):
    refusals = [OSError("read-only"), OSError("read-only")]

    def write(_interchanges):
        if refusals:
            raise refusals.pop()

    def store_and_acknowledge():
        desk.trouble = None
        acknowledge_feed(Receipt(accepted=1, interchanges=["one"]), write)

    desk.trouble = store_and_acknowledge
    desk.drop("day.edi", age=9)
    desk.drop("later.csv", SHEET)
    desk.wait()
    assert desk.filed() == ["done/later.csv"]
    for _ in range(2):
        desk.wait(timing.RETRY_S)
    assert (desk.taken, desk.filed()) == (["later.csv"], ["done/day.edi", "done/later.csv"])
