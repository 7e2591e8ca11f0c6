"""When a file counts as complete, and where it goes. The clock is the test's."""

import os
import sys

import pytest

from schemas.readers import read
from service.connectors import inbox as timing
from service.connectors.inbox import Inbox
from service.errors import Unavailable
from service.runtime.protocol import Receipt
from tests.schemas.readers.feeds import activity, x12

REPORT = x12(activity("LIN**VN*A ZA*QA*5*EA")).encode()


class Desk:
    """An inbox, its clock, and a runtime that only reads."""

    def __init__(self, folder):
        self.folder, self.now, self.taken, self.trouble = folder, 0.0, [], None
        self.inbox = Inbox(folder, self, lambda: self.now)

    def submit(self, data, source):
        if self.trouble:
            self.trouble()
        self.taken.append(source)
        reading = read(data, source)
        return Receipt(accepted=len(reading.events), rejected=reading.rejected)

    def drop(self, name, data=REPORT, age=0):
        (self.folder / name).write_bytes(data)
        os.utime(self.folder / name, (1e9 - age, 1e9 - age))

    def wait(self, seconds=timing.SETTLE_S):
        self.inbox.poll()
        self.now += seconds
        self.inbox.poll()

    def filed(self):
        return sorted(str(path.relative_to(self.folder)) for path in self.folder.glob("*/*"))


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
    desk.trouble = lambda: desk.drop("day.edi")
    desk.wait()
    assert desk.filed() == []
    desk.wait()
    assert (desk.taken, desk.filed()) == (["day.edi"] * 2, ["done/day.edi"])


def test_an_oversized_file_is_rejected_unread(desk):
    desk.drop("huge.csv")
    os.truncate(desk.folder / "huge.csv", timing.MAX_FILE_BYTES + 1)
    desk.wait()
    assert (desk.taken, desk.filed()[0]) == ([], "rejected/huge.csv")
