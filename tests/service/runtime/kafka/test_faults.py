"""A short seeded run of every fault. `python -m benchmarks.faults` is the long one."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import pytest

from benchmarks.faults.broker_cases import short_round
from benchmarks.faults.brokers import QUICK_FAILOVER, SHORT_SESSIONS, ThreeBrokers
from benchmarks.faults.cases import CASES, WITHOUT_GUARD
from benchmarks.faults.trial import Trial
from service.runtime.kafka.local_broker import LocalBroker
from service.runtime.solver_pool import usable_cores
from tests.kafka_broker import running_broker

pytestmark = pytest.mark.slow

# `takeover` only puts a clock to what `random-kills` does.
SHORT = {"three-brokers": short_round} | {name: case for name, case in CASES.items() if name != "takeover"}


def run(name, folder):
    """`name` is that of a case, or of a guard to take out. Cases that kill a broker have their own."""
    guard = name if name in WITHOUT_GUARD else ""
    case = WITHOUT_GUARD[name][0] if guard else partial(SHORT[name], times=2 if name == "random-kills" else 1)
    with ExitStack() as parts:
        broker = running_broker()
        if name == "three-brokers":
            parts.callback((broker := ThreeBrokers(folder, QUICK_FAILOVER)).stop, kill=True)
        elif name == "broker-away":
            parts.callback((broker := LocalBroker(folder / "broker", properties=SHORT_SESSIONS)).stop, kill=True)
        trial = parts.enter_context(Trial(broker, folder, seed=7, without=guard))
        case(trial)
    return trial


@pytest.fixture(scope="module")
def trials(request, tmp_path_factory):
    """The selected tests' trials, by name. Much of a trial is waiting for sessions to end, so they run side by side."""
    running_broker()
    names = [test.callspec.params["name"] for test in request.session.items if "trials" in test.fixturenames]
    with ThreadPoolExecutor(min(usable_cores() + 1, 6)) as threads:
        return {name: threads.submit(run, name, tmp_path_factory.mktemp(name)) for name in names}


@pytest.mark.parametrize("name", SHORT)
def test_nothing_is_lost_and_each_plan_is_published_once(name, trials):
    trial = trials[name].result()
    assert trial.faults == []
    assert trial.tally["plans"] >= 8


@pytest.mark.parametrize("name", WITHOUT_GUARD)
def test_the_checks_fail_without_a_guard(name, trials):
    _, symptom = WITHOUT_GUARD[name]
    faults = trials[name].result().faults
    assert any(symptom in fault for fault in faults), faults
