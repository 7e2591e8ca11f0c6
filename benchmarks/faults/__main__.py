"""The long run of every fault on real brokers: `python -m benchmarks.faults`. Needs Java, and Maven the first time."""

import argparse
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from benchmarks.faults.broker_cases import BROKER_CASES
from benchmarks.faults.brokers import SHORT_SESSIONS, ThreeBrokers
from benchmarks.faults.cases import CASES, WITHOUT_GUARD
from benchmarks.faults.trial import Trial
from service.runtime.kafka.local_broker import KAFKA_VERSION, LocalBroker

RECOVERY_S = 60
TAKEOVER_S = 10


def run(trial: Trial, case: Callable[[Trial], None]) -> Trial:
    started = time.monotonic()
    with trial:
        try:
            if isinstance(trial.broker, LocalBroker) and trial.broker.process is None:
                trial.broker.start()
            case(trial)
        except Exception as error:
            traceback.print_exc()
            trial.faults.append(f"the trial broke off: {error}")
    print(f"{trial.folder.name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
    return trial


def report(name: str, trial: Trial) -> bool:
    """Print the trial's row. Returns whether it failed."""
    limit = TAKEOVER_S if name == "takeover" else RECOVERY_S
    trial.faults += [f"recovery took {took:.1f} s, not {limit}" for took in trial.recoveries_s if took > limit]
    counts = [f"{trial.tally.pop(column, 0):,}" for column in ("events", "plans", "aborted plan records")]
    struck = ", ".join(f"{what}: {count}" for what, count in trial.tally.items())
    recoveries = ", ".join(f"{took:.1f}" for took in trial.recoveries_s)
    found = f"{len(trial.faults)}: {'; '.join(trial.faults[:3])}" if trial.faults else "0"
    print(f"| {name} | {struck} | {' | '.join(counts)} | {recoveries} | {found} |", flush=True)
    return bool(trial.faults)


def report_guards(guards: Iterable[str], new_trial: Callable[[str, str], Trial]) -> bool:
    """Returns whether the checks missed the lack of any."""
    missed = False
    print("\n| guard taken out | checks that fail (must be some) | for example |\n|---|---:|---|")
    for guard in guards:
        case, symptom = WITHOUT_GUARD[guard]
        faults = run(new_trial(guard, guard), case).faults
        example = next((fault for fault in faults if symptom in fault), None)
        print(f"| {guard} | {len(faults)} | {example or f'NOT CAUGHT {faults[:1]}'} |", flush=True)
        missed |= example is None
    return missed


def main() -> int:
    names = [*BROKER_CASES, *CASES, *WITHOUT_GUARD]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kills", type=int, default=50, help="kill -9 at random moments")
    parser.add_argument("--times", type=int, default=3, help="rounds of each other fault")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="CASE_OR_GUARD")
    parser.add_argument("--kafka", default=KAFKA_VERSION, metavar="VERSION", help="of Apache Kafka, 3.1.0 or later")
    parser.add_argument("--logs", type=Path, help="keep the workers' logs here")
    options, failed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.logs or Path(scratch)
        three = ThreeBrokers(Path(scratch), SHORT_SESSIONS, options.kafka)
        one = LocalBroker(Path(scratch, "broker"), properties=SHORT_SESSIONS, version=options.kafka)

        def new_trial(name: str, without: str = "") -> Trial:
            return Trial(three if name in BROKER_CASES else one, folder / name, options.seed, without)

        print("| fault | struck | events | plans | aborted plan records | recovery, s | faults (must be 0) |")
        print("|---|---|---:|---:|---:|---|---|")
        try:
            for cases in (BROKER_CASES, CASES):
                for name in filter(cases.__contains__, options.only):
                    times = options.kills if name == "random-kills" else options.times
                    failed |= report(name, run(new_trial(name), partial(cases[name], times=times)))
                three.stop(kill=True)
            if guards := [name for name in options.only if name in WITHOUT_GUARD]:
                failed |= report_guards(guards, new_trial)
        finally:
            three.stop(kill=True)
            one.stop(kill=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
