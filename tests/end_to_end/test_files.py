"""Files in by `send` and the inbox, and out by `plans`, the outbox and the webhook, on both runtimes."""

import json
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.end_to_end.service_process import MILKRUN, environment, json_lines, milkrun
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, deliveries


def target(service):
    """`send` and `plans` talk to Kafka directly where there is one."""
    return service.store if "--broker" in service.store else ["--url", service.url]


def stock_report(shops, units, segments=8):
    """An X12 852 that counts the northern shop's milk."""
    return (
        f"ISA*00*          *00*          *ZZ*{shops.depot:<15}*ZZ*DAIRY          *250303*2200*U*00401*000000001*0*P*>~"
        f"GS*PD*{shops.depot}*DAIRY*20250303*2200*1*X*004010~ST*852*0001~XQ*H*20250303~N1*ST*North*92*{shops.north}~"
        f"LIN**VN*milk~ZA*QA*{units}*EA~CTT*1~SE*{segments - 1}*0001~GE*1*1~IEA*1*000000001~"
    ).encode()


def test_send_feeds_files_in_order_and_plans_prints_the_result(service, shops, tmp_path):
    (tmp_path / "network.json").write_text(json.dumps(shops.network()))
    (tmp_path / "shelves.csv").write_text(
        f"date;retailer;product;quantity\n03/03/2025;{shops.north};milk;20\n03/03/2025;{shops.south};milk;40\n"
    )
    files = [tmp_path / "network.json", tmp_path / "shelves.csv", "-"]

    sent = milkrun("send", *files, "--kind", "stock", *target(service), stdin=json.dumps(shops.close()))

    assert sent.returncode == 0, sent.stderr
    plan = service.plan(shops.depot, TUESDAY)
    assert deliveries(plan) == {shops.north: 80, shops.south: 60}
    service.send([shops.event("replan", date=TUESDAY, overrides={"skip": [shops.north]})])
    revised = service.plan(shops.depot, TUESDAY, revision=2)
    printed = milkrun("plans", "--depot", shops.depot, *target(service))
    assert list(map(json.loads, printed.stdout.splitlines())) == [plan, revised]
    _header, row = milkrun("plans", "--depot", shops.depot, "--format", "csv", *target(service)).stdout.splitlines()
    assert shops.south in row


def test_plans_follow_prints_each_plan_as_it_appears(service, shops):
    service.send([*shops.opening(), shops.close()])
    command = [*MILKRUN, "plans", "--follow", "--depot", shops.depot, *target(service)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment()) as follower:
        watchdog = threading.Timer(120, follower.kill)
        watchdog.start()
        try:
            assert json.loads(follower.stdout.readline())["date"] == str(TUESDAY)
            service.send([shops.close(TUESDAY)])
            assert json.loads(follower.stdout.readline())["date"] == str(WEDNESDAY)
        finally:
            watchdog.cancel()
            follower.kill()


def test_files_larger_than_a_kafka_record_get_through(service, shops, tmp_path):
    service.send([*shops.opening(), shops.count(shops.north, MONDAY, 50_000)])
    first, second = (json_lines(shops.sale(shops.north, TUESDAY, 1) for _ in range(15_000)) for _ in range(2))
    assert len(first) > 2 * 1024 * 1024

    assert service.send(first)["accepted"] == 15_000
    (tmp_path / "till.jsonl").write_bytes(second)
    assert milkrun("send", tmp_path / "till.jsonl", *target(service)).returncode == 0

    service.wait_for(lambda: service.stock(shops.depot, shops.north) == {"milk": 20_000})


def test_the_inbox_feeds_edi_and_the_outbox_gets_its_997_and_the_plan(service, shops):
    inbox, outbox = service.folder / "inbox", service.folder / "outbox"
    service.send(shops.opening())
    (inbox / f"{shops.depot}.edi").write_bytes(stock_report(shops, 11))

    [acknowledgement] = service.wait_for(lambda: list(outbox.glob(f"*{shops.depot}*")))
    assert b"ST*997" in acknowledgement.read_bytes()
    service.wait_for(lambda: service.stock(shops.depot, shops.north) == {"milk": 11})

    service.send([shops.close()])
    service.wait_for((outbox / f"{shops.depot}_{TUESDAY}_r1.csv").exists)
    assert json.loads((outbox / f"{shops.depot}_{TUESDAY}_r1.json").read_text()) == service.plan(shops.depot, TUESDAY)


def test_a_set_with_wrong_counts_applies_on_retry_once_its_partner_is_allowed_them(service, shops):
    service.send(shops.opening())
    receipt = service.send(stock_report(shops, 11, segments=99), name=f"{shops.depot}.edi")
    assert receipt["accepted"] == 0
    assert "ST*997" in receipt["acknowledgements"][0]["content"]

    def held_back():
        return [one for one in service.get("/v1/rejected") if one["source"] == f"{shops.depot}.edi"]

    [rejected] = service.wait_for(held_back)
    lenient = shops.network() | {"partners": [{"id": shops.depot, "allow_wrong_counts": True}]}
    service.send([shops.event("network", network=lenient)])
    assert service.http.post(f"/v1/rejected/{rejected['id']}/retry").json()["accepted"] == 1

    assert service.stock(shops.depot, shops.north) == {"milk": 11}
    service.wait_for(lambda: not held_back())


@pytest.fixture
def receiver():
    """A webhook's receiver that answers with its `status`, and lists (status, idempotency key) in `calls`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            status = server.status
            self.send_response(status)
            self.end_headers()
            server.calls.append((status, self.headers["Idempotency-Key"]))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.calls = 500, []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_the_webhook_gets_a_plan_that_it_refused_before_a_restart(new_service, shops, receiver):
    url = f"http://127.0.0.1:{receiver.server_port}/hook-secret-path"
    service = new_service("--webhook-url", url, "--log-level", "debug", MILKRUN_WEBHOOK_SECRET="signing-key").start()
    service.send([*shops.opening(), shops.close()])
    service.wait_for(lambda: len(receiver.calls) >= 2)
    assert service.stop() == 0

    receiver.status = 204
    service.start().send([shops.close(TUESDAY)])

    def taken():
        return [key for status, key in receiver.calls if status == 204]

    service.wait_for(lambda: len(taken()) == 2)
    assert taken() == [f"{shops.depot}_{day}_r1" for day in (TUESDAY, WEDNESDAY)]
    assert "hook-secret-path" not in service.log
    assert "signing-key" not in service.log


def test_an_upload_that_stalled_inside_a_cell_is_read_again_whole(service, shops):
    service.send(shops.opening())
    name, inbox = f"{shops.depot}.csv", service.folder / "inbox"
    rows = [f"2025-03-04 10:00,{shops.north},milk,12", f"2025-03-04 10:05,{shops.south},milk,7"]
    start, _, rest = "\r\n".join(["timestamp,store,product,sold", *rows, ""]).partition("milk,1")
    # A line break would not be there yet. It stands in for the ten seconds that a file without one is given.
    (inbox / name).write_text(f"{start}milk,1\n")
    service.wait_for((inbox / "done" / name).exists)
    assert service.stock(shops.depot, shops.north) == {"milk": 19}

    with (inbox / "done" / name).open("r+") as upload:
        upload.write(f"{start}milk,1{rest}")
    service.wait_for(lambda: service.stock(shops.depot, shops.south) == {"milk": 33})
    service.wait_for((inbox / "done" / name).exists)
    assert service.stock(shops.depot, shops.north) == {"milk": 8}
