"""Writes `stored/` with the released code. See README.md for how it is run."""

import gzip
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import story
import surface
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition
from kafka.admin import ConfigResource
from story import INPUTS, STORED

from tests.end_to_end.service_process import ROOT, ServiceProcess, milkrun
from tests.kafka_broker import running_broker

RELEASE = "b618757"
TOPICS = ("feed", "plans", "rejected", "log", "snapshots", "notes", "files")
PLANS = {"north": 12, "south": 1, "west": 3, "coast": 1}


def run(*arguments):
    done = milkrun(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def save(name, value):
    (STORED / name).write_text(json.dumps(value, indent=1) + "\n")


def wait_for_plans(service, count):
    service.wait_for(lambda: service.metric("milkrun_plans_due") == 0 and len(service.plans()) == count)


def play(service, feed):
    """Ends in a crash, so that the log goes on past the snapshot. `feed` sends a file by the runtime's own way in."""
    for name in ("network.yaml", "retailers.csv", *story.COAST_REPORTS):
        assert service.send((INPUTS / name).read_bytes(), name=name)["rejected"] == []
    assert service.send(story.COAST_COUNTS + story.BEFORE_SNAPSHOT)["rejected"] == []
    assert len(service.send([story.WAITING, story.REFUSED_CLOSE])["rejected"]) == 1
    service.send(story.AMBIGUOUS_SHEET, name="ambiguous.csv")
    wait_for_plans(service, 13)
    for solver in service.solver_processes():
        os.kill(solver, signal.SIGSTOP)
    assert service.send(story.DUE_AT_SNAPSHOT)["rejected"] == []
    assert service.metric("milkrun_plans_due") == 3
    assert service.stop() == 0

    service.start()
    assert service.send(story.AFTER_SNAPSHOT)["rejected"] == []
    feed("bad.csv", story.BAD_SHEET)
    wait_for_plans(service, sum(PLANS.values()))
    service.wait_for(lambda: len(service.get("/v1/rejected")) == 3)
    service.wait_for(lambda: service.metric("milkrun_handovers_total", outcome="delivered") == 4)
    return {depot: service.plans(depot=depot) for depot in PLANS}


def new_service(folder, *flags):
    outbox = ["--outbox", folder / "outbox", "--outbox-formats", story.OUTBOX_FORMATS]
    return ServiceProcess(folder, *outbox, "--drain-s", "2", "--solver-processes", "1", *flags)


def record_data_folder(folder):
    with new_service(folder) as service:
        plans = play(service, lambda name, content: service.send(content, name=name))
        service.send(story.LARGE_SHEET, name="large.csv")
        names = {"flags": surface.flags(), "variables": surface.variables(), "fields": surface.document_fields()}
        names |= {"routes": surface.routes(service), "metrics": surface.metrics(service)}
        save("surface.json", {kind: sorted(set(found)) for kind, found in names.items()})
    run("backup", STORED / "backup.gz", "--data-dir", service.data_dir)
    file = service.data_dir / "milkrun.sqlite"
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    (STORED / "milkrun.sqlite.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))
    shutil.copy(folder / "outbox/.milkrun/written.sqlite", STORED / "outbox-record.sqlite")
    return plans


def record_topics(folder):
    address = running_broker().address

    def feed(name, content):
        (folder / name).write_bytes(content)
        subprocess.run([ROOT / ".venv/bin/milkrun", "send", name, "--broker", address], cwd=folder, check=False)

    with new_service(folder, "--broker", address, "--partitions", "2") as service:
        plans = play(service, feed)
    feed("large.csv", story.LARGE_SHEET)
    topics = {name: read_topic(address, f"milkrun.{name}") for name in TOPICS}
    (STORED / "topics.json.gz").write_bytes(gzip.compress(json.dumps(topics, indent=1).encode(), mtime=0))
    return plans


def read_topic(address, topic):
    """Its settings, and each partition's records. A character stands for one byte."""

    def text(value):
        return None if value is None else value.decode("latin-1")

    with closing(KafkaAdminClient(bootstrap_servers=address)) as admin:
        configs = admin.describe_configs([ConfigResource("topic", topic)])["topic"][topic]
    partitions = []
    with closing(KafkaConsumer(bootstrap_servers=address, isolation_level="read_committed")) as consumer:
        for number in sorted(consumer.partitions_for_topic(topic)):
            place, records = TopicPartition(topic, number), []
            consumer.assign([place])
            consumer.seek(place, 0)
            end = consumer.end_offsets([place])[place]
            while consumer.position(place) < end:
                records += consumer.poll(timeout_ms=100).get(place, ())
            listed = [
                {"offset": one.offset, "key": text(one.key), "value": text(one.value)}
                | {"headers": [(name, text(value)) for name, value in one.headers]}
                for one in records
            ]
            partitions.append({"end": end, "records": listed})
    return {"configs": {name: config["value"] for name, config in configs.items()}, "partitions": partitions}


def main():
    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True, text=True).stdout
    assert head.startswith(RELEASE), f"run this in a checkout of {RELEASE}"
    STORED.mkdir()
    save("python.json", surface.python_calls())
    files = sorted(INPUTS.iterdir())
    save("events.json", {path.name: list(map(json.loads, run("read", path).splitlines())) for path in files})
    with tempfile.TemporaryDirectory() as scratch:
        plans = record_data_folder(Path(scratch, "embedded"))
        assert record_topics(Path(scratch, "kafka")) == plans
    lines = [json.dumps(plan) + "\n" for depot in PLANS for plan in plans[depot]]
    (STORED / "plans.jsonl").write_text("".join(lines))


if __name__ == "__main__":
    main()
