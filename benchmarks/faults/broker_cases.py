"""Faults of a cluster of three brokers. Each case takes a trial on `ThreeBrokers`, and how often to strike."""

import re
import signal
import time
from collections.abc import Callable
from functools import partial

from benchmarks.faults.brokers import ThreeBrokers
from benchmarks.faults.processes import Server, eventually
from benchmarks.faults.trial import QUICK, Trial
from service.runtime.kafka.local_broker import LocalBroker

Aim = Callable[[Trial, int], LocalBroker]
# Longer than any deadline of the service's, so that each of them passes.
OUTAGE_S = 45


def plans_leader(trial: Trial, partition: int) -> LocalBroker:
    return _cluster(trial).leader(f"{trial.prefix}.plans", partition)


def log_leader(trial: Trial, partition: int) -> LocalBroker:
    return _cluster(trial).leader(f"{trial.prefix}.log", partition)


def group_coordinator(trial: Trial, _: int) -> LocalBroker:
    return _cluster(trial).group_coordinator(f"{trial.prefix}.workers")


def transaction_coordinator(trial: Trial, partition: int) -> LocalBroker:
    return _cluster(trial).transaction_coordinator(f"{trial.prefix}.publisher.{partition}")


AIMS = (transaction_coordinator, plans_leader, group_coordinator, log_leader)


def short_round(trial: Trial, times: int) -> None:
    """The third broker is late, and then the transaction coordinator dies between a plan's send and its commit."""
    cluster = _cluster(trial)
    trial.http = False
    cluster.nodes[2].stop(kill=True)
    cluster.start(cluster.nodes[:2])
    worker = trial.start("sent:SIGSTOP:0")
    eventually(lambda: re.search("until more brokers are up|created ", worker.log), "the worker to meet two brokers")
    _begin(trial, workers=0)
    for name, copies in cluster.replication(trial.prefix).items():
        trial.expect(copies == (3, 2), f"{name} has replicas and a minimum in sync of {copies}")
    for _ in range(times):
        _heal(trial)
        _strike_before_commit(trial, transaction_coordinator)
        _await_recovery(trial)
    _judge(trial)


def broker_killed(trial: Trial, times: int) -> None:
    _begin(trial)
    for aim in AIMS * times:
        _heal(trial)
        victim = aim(trial, trial.random.randrange(QUICK["partitions"]))
        trial.play()
        time.sleep(trial.random.uniform(0, 0.3))
        victim.stop(kill=True)
        trial.tally["broker kills"] += 1
        _await_recovery(trial)
    _judge(trial)


def broker_killed_before_commit(trial: Trial, times: int) -> None:
    _begin(trial)
    for aim in AIMS[:3] * times:
        _heal(trial)
        _strike_before_commit(trial, aim)
        _await_recovery(trial)
    _judge(trial)


def broker_frozen_before_commit(trial: Trial, times: int) -> None:
    """Its connections stay open and nothing answers, as when a machine loses power or its network."""
    _begin(trial)
    for aim in AIMS[:3] * times:
        _heal(trial)
        victim = _strike_before_commit(trial, aim, freeze=True)
        try:
            _await_recovery(trial)
        finally:
            _signal(victim, signal.SIGCONT)
    _judge(trial)


def rolling_restart(trial: Trial, times: int) -> None:
    _begin(trial)
    for node in _cluster(trial).nodes * times:
        _heal(trial)
        trial.play()
        node.stop()
        trial.tally["broker restarts"] += 1
        _await_recovery(trial)
    _judge(trial)


def quorum_lost(trial: Trial, times: int) -> None:
    """Two of three die before a commit. Recovery is timed from when they listen again."""
    _begin(trial)
    cluster = _cluster(trial)
    for _ in range(times):
        _heal(trial)
        errors = _storage_errors(trial)
        _strike_before_commit(trial, transaction_coordinator)
        trial.random.choice([node for node in cluster.nodes if node.process]).stop(kill=True)
        time.sleep(OUTAGE_S)
        ready = [worker for worker in trial.running if worker.metric("milkrun_plans_due") and _is_ready(worker)]
        trial.expect(not ready, "a worker that cannot publish is ready")
        trial.expect(_storage_errors(trial) > errors, "no failure is counted, so no alert fires")
        cluster.start()
        _await_recovery(trial)
    _judge(trial)


def _cluster(trial: Trial) -> ThreeBrokers:
    assert isinstance(trial.broker, ThreeBrokers)
    return trial.broker


def _begin(trial: Trial, workers: int = 2) -> None:
    del trial.settings["session_timeout_s"]  # Recovery is timed with the default.
    _cluster(trial).start()
    for _ in range(workers):
        trial.start("sent:SIGSTOP:0")
    for worker in trial.running:
        worker.await_ready()
    trial.open()
    trial.play()
    trial.await_plans()


def _heal(trial: Trial) -> None:
    _cluster(trial).start()
    _cluster(trial).await_in_sync()
    for worker in trial.running:
        worker.await_ready()


def _strike_before_commit(trial: Trial, aim: Aim, freeze: bool = False) -> LocalBroker:
    """A worker stops itself between a plan's send and its commit, and goes on once the broker is gone."""
    victims = [aim(trial, partition) for partition in range(QUICK["partitions"])]
    [worker, *_] = eventually(lambda: [one for one in trial.running if one.metric("milkrun_retailers")], "an owner")
    trial.about_to_freeze = worker
    worker.process.send_signal(signal.SIGUSR1)
    trial.play_until(lambda: worker.frozen, "a plan to be sent")
    victim = victims[int(re.findall(r"struck in partition (\d+)", worker.log)[-1])]
    if freeze:
        _signal(victim, signal.SIGSTOP)
    else:
        victim.stop(kill=True)
    worker.process.send_signal(signal.SIGCONT)
    eventually(lambda: not worker.frozen, "the worker to go on")
    trial.about_to_freeze = None
    trial.tally["broker freezes" if freeze else "broker kills"] += 1
    return victim


def _await_recovery(trial: Trial) -> None:
    """Until a day that is sent from now on is planned at every depot, and every worker is ready."""
    started = time.monotonic()
    trial.play()
    trial.await_plans()
    for worker in trial.running:
        trial.wait(partial(_is_ready, worker), "a worker to be ready again")
    trial.recoveries_s.append(time.monotonic() - started)


def _judge(trial: Trial) -> None:
    trial.expect(len(trial.running) == len(trial.workers), "a worker did not outlast the faults")
    trial.judge()


def _is_ready(worker: Server) -> bool:
    return worker.status("/readyz") == 200


def _storage_errors(trial: Trial) -> float:
    return sum(worker.metric("milkrun_storage_errors_total") for worker in trial.running)


def _signal(node: LocalBroker, number: signal.Signals) -> None:
    assert node.process is not None
    node.process.send_signal(number)


BROKER_CASES: dict[str, Callable[[Trial, int], None]] = {
    case.__name__.replace("_", "-"): case
    for case in (
        short_round,
        broker_killed,
        broker_killed_before_commit,
        broker_frozen_before_commit,
        rolling_restart,
        quorum_lost,
    )
}
