"""The long run of every fault on a real broker: `python -m benchmarks.faults`. Needs Java, and Maven the first time."""

import argparse
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.faults.brokers import SHORT_SESSIONS
from benchmarks.faults.cases import CASES, WITHOUT_GUARD
from benchmarks.faults.trial import Trial
from service.runtime.kafka.local_broker import LocalBroker


def run(broker: LocalBroker, folder: Path, seed: int, case: Callable[[Trial], None], without: str = "") -> Trial:
    started = time.monotonic()
    if broker.process is None:
        broker.start()
    with Trial(broker, folder, seed, without) as trial:
        try:
            case(trial)
        except Exception as error:
            traceback.print_exc()
            trial.faults.append(f"the trial broke off: {error}")
    print(f"{folder.name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
    return trial


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kills", type=int, default=50, help="kill -9 at random moments")
    parser.add_argument("--times", type=int, default=3, help="rounds of each other fault")
    parser.add_argument("--only", nargs="+", choices=[*CASES, *WITHOUT_GUARD], metavar="CASE_OR_GUARD")
    parser.add_argument("--logs", type=Path, help="keep the workers' logs here")
    options = parser.parse_args()
    chosen, failed = options.only or [*CASES, *WITHOUT_GUARD], False
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalBroker(Path(scratch, "broker"), properties=SHORT_SESSIONS) as broker,
    ):
        folder = options.logs or Path(scratch)
        print("| fault | struck | events | plans | aborted plan records | lost, doubled or wrong (must be 0) |")
        print("|---|---|---:|---:|---:|---|")
        for name in filter(CASES.__contains__, chosen):
            times = options.kills if name == "random-kills" else options.times
            trial = run(broker, folder / name, options.seed, partial(CASES[name], times=times))
            counts = [f"{trial.tally.pop(column, 0):,}" for column in ("events", "plans", "aborted plan records")]
            struck = ", ".join(f"{what}: {count}" for what, count in trial.tally.items())
            found = f"{len(trial.faults)}: {'; '.join(trial.faults[:3])}" if trial.faults else "0"
            print(f"| {name} | {struck} | {' | '.join(counts)} | {found} |", flush=True)
            failed |= bool(trial.faults)
        print("\n| guard taken out | checks that fail (must be some) | for example |\n|---|---:|---|")
        for guard in filter(WITHOUT_GUARD.__contains__, chosen):
            case, symptom = WITHOUT_GUARD[guard]
            faults = run(broker, folder / guard, options.seed, case, guard).faults
            example = next((fault for fault in faults if symptom in fault), None)
            print(f"| {guard} | {len(faults)} | {example or f'NOT CAUGHT {faults[:1]}'} |", flush=True)
            failed |= example is None
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
