"""The faults. Each case takes a trial and how often to strike, and leaves what went wrong in `trial.faults`."""

import contextlib
import json
import shutil
import signal
import time
from collections.abc import Callable, Sequence

import psutil
from kafka import KafkaAdminClient, KafkaProducer, TopicPartition

from benchmarks.faults.processes import Server, eventually
from benchmarks.faults.trial import READY_MEANS_S, Trial, json_lines

KILL_STEPS = ("routed", "closed", "solved", "sent", "committed", "logged", "snapshot-written", "snapshot-committed")
FREEZE_STEPS = ("claiming", "solved", "sent")


def random_kills(trial: Trial, times: int) -> None:
    for _ in range(3):
        trial.start()
    trial.open()
    trial.play()
    trial.await_plans()
    for _ in range(times):
        # From the middle of a day's work to well after the last takeover, so that all phases are hit.
        for _ in range(trial.random.randint(1, 4)):
            time.sleep(trial.random.uniform(0, 1.5))
            trial.play()
        time.sleep(trial.random.uniform(0, 0.3))
        trial.kill(trial.random.choice(trial.running))
        trial.start()
    trial.judge()


def takeover(trial: Trial, times: int) -> None:
    """With the default session and partitions. Timed from the kill until a day sent then is planned at every depot."""
    trial.settings = {"solver_processes": 1}
    trial.start()
    trial.open()
    for _ in range(times):
        trial.start()
        trial.play_until(lambda: all(worker.metric("milkrun_retailers") for worker in trial.running), "a share each")
        doomed, heir = (worker.await_ready() for worker in trial.running)
        trial.play()
        trial.await_plans()
        trial.kill(doomed)
        started = time.monotonic()
        trial.play()
        trial.await_plans()
        heir.await_ready()
        trial.recoveries_s.append(time.monotonic() - started)
    trial.judge()


def kill_at_each_step(trial: Trial, times: int, steps: Sequence[str] = KILL_STEPS) -> None:
    trial.open()
    # With sales in the first records that are routed, it shows if they count twice.
    trial.play()
    trial.producer.flush()
    for round_ in range(times):
        for step in steps:
            doomed = trial.start(f"{step}:SIGKILL:{round_ + 1}")
            trial.play_until(lambda worker=doomed: not worker.alive, f"the kill at {step}")
            trial.expect(doomed.process.returncode == -signal.SIGKILL, f"the worker failed before {step}")
            trial.kill(doomed)
    trial.start()
    trial.judge()


def restart_with_backlog(trial: Trial, times: int) -> None:
    trial.http = False
    worker = trial.start().await_ready()
    trial.open()
    for _ in range(times):
        trial.play(3)
        trial.stop(worker)
        trial.play(5)
        trial.producer.flush()
        worker = trial.start(folder=worker.folder).await_ready()
        depot, [retailer, *_] = next(iter(trial.feed.retailers.items()))
        answer = worker.ask(f"/v1/depots/{depot}/retailers/{retailer}")
        closed = answer is not None and answer.json().get("closed_through")
        trial.expect(closed == str(trial.feed.yesterday), f"ready with the backlog unread: closed through {closed}")
    trial.judge()


def joining_and_leaving(trial: Trial, times: int) -> None:
    trial.start()
    trial.open()
    for _ in range(times):
        while len(trial.running) < 3:
            joining = trial.start()
            trial.play_until(lambda worker=joining: worker.status("/readyz") == 200, "a worker to join")
        for _ in range(trial.random.randint(1, 2)):
            trial.play()
            trial.stop(trial.random.choice(trial.running))
    trial.judge()


def frozen_worker(trial: Trial, times: int, steps: Sequence[str] = FREEZE_STEPS) -> None:
    """Frozen when about to claim, it wakes to fence the rightful owner. Frozen later, it wakes with a stale plan."""
    trial.http = False
    trial.open()
    for step in list(steps) * times:
        for worker in trial.running:
            trial.stop(worker)
        sleeper = trial.start(f"{step}:SIGSTOP:1")
        trial.play_until(lambda worker=sleeper: worker.frozen, f"the freeze at {step}")
        trial.start()
        trial.play()
        trial.await_plans()
        sleeper.process.send_signal(signal.SIGCONT)
        trial.tally["freezes"] += 1
        trial.play()
        sleeper.await_ready()
    trial.judge()


def broker_away(trial: Trial, times: int) -> None:
    """Absent at start, and then killed and restarted under running workers."""
    trial.broker.stop(kill=True)
    workers = [trial.start(), trial.start()]
    eventually(lambda: all(worker.status("/healthz") == 200 for worker in workers), "the workers to listen")
    trial.expect(all(worker.status("/readyz") == 503 for worker in workers), "a worker is ready without a broker")
    trial.stop(workers.pop())
    trial.start()
    trial.broker.start()
    trial.open()
    for round_ in range(times):
        trial.play()
        trial.await_plans()
        trial.play(2)
        trial.broker.stop(kill=round_ % 2 == 0)
        trial.tally["broker restarts"] += 1
        eventually(lambda: workers[0].status("/readyz") == 503, "a worker to miss the broker")
        trial.broker.start()
    trial.expect(len(trial.running) == 2, "a worker did not outlast the broker")
    trial.judge()


def local_state_deleted(trial: Trial, times: int) -> None:
    """One checkpoint at a clean stop, and then only the log: the next worker has nothing else to go by."""
    worker = trial.start()
    trial.open()
    trial.play()
    trial.await_plans()
    trial.stop(worker)
    for _ in range(times):
        worker = trial.start(folder=worker.folder, snapshot_events=10**9).await_ready()
        trial.play(2)
        trial.await_plans()
        trial.send(trial.feed.day())  # Lost with the plans that make them up, the earlier sales would not show.
        trial.kill(worker)
        shutil.rmtree(worker.folder / "data", ignore_errors=True)
    trial.start(folder=worker.folder).await_ready()
    trial.judge()


def solver_killed_or_hung(trial: Trial, times: int) -> None:
    worker = trial.start(solver_grace_s=2)
    trial.open()
    for blow in [signal.SIGSTOP, signal.SIGKILL] * times:
        trial.play()
        trial.await_plans()
        [solver] = eventually(worker.solvers, "a solver process")
        solver.suspend()
        trial.play()
        if blow == signal.SIGKILL:
            trial.wait(lambda: worker.metric("milkrun_solves_running"), "a solve to begin")
            with contextlib.suppress(psutil.NoSuchProcess):
                solver.kill()
        trial.await_plans()
        trial.tally["solver faults"] += 1
    fallbacks = sum(bool(plan.get("fallback")) for plan in trial.plans())
    trial.expect(fallbacks >= 2 * times, f"only {fallbacks} plans say that the fallback made them")
    trial.judge()


def poison(trial: Trial, times: int) -> None:
    """Under every depot's key, between good records: none may hold those up, and each must be on the rejected topic."""
    trial.http = False
    trial.start()
    trial.open()
    sale = {"type": "sale", "depot": "d0", "retailer": "d0-s0", "product": "milk", "at": "2025-03-03T10:00:00Z"}
    records = [
        (b"\0\0\0\0\x07\x08sale\xff", []),
        (b"", []),
        (trial.random.randbytes(900_000), []),
        (b'{"type": "sale"', []),
        (b"[" * 500_000, []),
        (json.dumps(sale | {"id": "nan", "quantity": float("nan")}).encode(), []),
        (json.dumps(sale | {"id": "\x01" * 150_000, "quantity": 1}).encode(), []),
        (b"ISA*00*          *00*          *ZZ*CUT", []),
        (b"store,item", [("milkrun-decimal", b"\xff")]),
        (b"not a manifest", [("milkrun-parts", b"")]),
        (b'{"version": 1, "sha256": "", "bytes": 999999999999, "first": 0, "last": 0}', [("milkrun-parts", b"")]),
    ]
    places = []
    for _ in range(times):
        for depot in trial.feed.retailers:
            sent = [trial.producer.send(f"{trial.prefix}.feed", value, depot.encode(), h) for value, h in records]
            places += [f"feed/{where.partition}@{where.offset}" for where in (one.get(60) for one in sent)]
            trial.producer.send(f"{trial.prefix}.log", b"not an entry", depot.encode())
            trial.play()
    trial.judge()
    sources = {rejection["source"].removeprefix(f"{trial.prefix}.") for rejection in trial.rejected()}
    trial.faults += [f"the record at {place} was not rejected" for place in places if place not in sources]
    trial.expect(any(source.startswith("log/") for source in sources), "a foreign record in the log was not rejected")
    trial.tally["poison records"] += len(places)


def aborted_feed(trial: Trial, times: int) -> None:
    """Each day is written with wrong figures and aborted, and then with the right ones, under the same ids."""
    trial.http = False
    trial.start()
    trial.open()
    trial.producer.flush()
    options = {"bootstrap_servers": trial.broker.address, "transactional_id": f"{trial.prefix}.till"}
    with contextlib.closing(KafkaProducer(**options)) as till:
        till.init_transactions()
        for _ in range(2 * times):
            day = trial.feed.day()
            wrong = {depot: [sale | {"quantity": 99} for sale in sales] for depot, sales in day.items()}
            for events, end in (
                (wrong, till.abort_transaction),
                (day, till.commit_transaction),
                (trial.feed.close(), till.commit_transaction),
                (wrong, till.abort_transaction),
            ):
                till.begin_transaction()
                for depot, lines in events.items():
                    till.send(f"{trial.prefix}.feed", json_lines(lines), depot.encode())
                till.flush()
                end()
            trial.tally["aborted transactions"] += 2
    trial.running[0].await_ready()
    trial.judge()


def retention_gap(trial: Trial, times: int) -> None:
    """Retention behind a checkpoint does no harm. Ahead of it, the depots must stop, say why, and plan nothing."""
    worker = trial.start(snapshot_events=10**9)
    trial.open()
    for _ in range(times):
        trial.play()
        trial.await_plans()
        trial.stop(worker)
        _empty_the_log(trial)
        worker = trial.start(snapshot_events=10**9)
    trial.judge()
    trial.kill(worker)
    _empty_the_log(trial)
    published, trial.http = len(trial.plans()), False
    worker = trial.start()
    trial.send(trial.feed.close())
    trial.producer.flush()
    _expect_stopped(trial, worker)
    trial.expect(len(trial.plans()) == published, "plans were made across a gap")


def _expect_stopped(trial: Trial, worker: Server) -> None:
    def has_settled() -> bool:
        return (
            worker.metric("milkrun_depot_stopped") == len(trial.feed.retailers)
            or worker.metric("milkrun_plans_total") > 0
        )

    eventually(has_settled, "the worker to find the gap")
    time.sleep(READY_MEANS_S / 2)
    for path in ("/readyz", "/v1/depots/d0/retailers/d0-s0"):
        answer = worker.ask(path)
        trial.expect(answer is not None and answer.status_code == 503 and "gap" in answer.text, f"{path} hides the gap")
    trial.expect("retention" in worker.log, "the log does not tell of the gap")


def _empty_the_log(trial: Trial) -> None:
    with contextlib.closing(KafkaAdminClient(bootstrap_servers=trial.broker.address)) as admin:
        [topic] = admin.describe_topics([f"{trial.prefix}.log"])
        admin.delete_records({TopicPartition(topic["name"], n): -1 for n in range(len(topic["partitions"]))})
    trial.tally["log deletions"] += 1


CASES: dict[str, Callable[[Trial, int], None]] = {
    case.__name__.replace("_", "-"): case
    for case in (
        random_kills,
        takeover,
        kill_at_each_step,
        restart_with_backlog,
        joining_and_leaving,
        frozen_worker,
        broker_away,
        local_state_deleted,
        solver_killed_or_hung,
        poison,
        aborted_feed,
        retention_gap,
    )
}

# For each guard of the launcher: the fault that it is there for, and what the checks must say without it.
WITHOUT_GUARD: dict[str, tuple[Callable[[Trial], None], str]] = {
    "reading-what-was-published": (lambda trial: kill_at_each_step(trial, 1, ["committed"]), "published 2 times"),
    "fencing": (lambda trial: frozen_worker(trial, 1, ["solved"]), "published 2 times"),
    "event-ids": (lambda trial: kill_at_each_step(trial, 1, ["routed"]), "stock at"),
    "read-committed": (lambda trial: aborted_feed(trial, 1), "stock at"),
    "replay-after-checkpoint": (lambda trial: local_state_deleted(trial, 1), "stock at"),
    "stopping-at-a-gap": (lambda trial: retention_gap(trial, 1), "across a gap"),
}
