"""The load table, on a real broker: `python -m benchmarks.load`. Needs Java, and Maven the first time."""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from benchmarks.load.closing import crowd, idle_worker
from benchmarks.load.rates import batched, one_by_one, over_http
from benchmarks.load.rig import Row
from benchmarks.load.years import two_years
from service.runtime.kafka.local_broker import LocalBroker

PARTS = ("batched", "one-by-one", "http", "close", "crowd", "years")


def parts(folder: Path, broker: str, tiny: bool, days: int) -> dict[str, Callable[[], Iterator[Row]]]:
    closes, size = (1, (30, 3, 40, 80)) if tiny else (3, (1000, 20, 365, days))
    events = 20_000 if tiny else 600_000
    return {
        "batched": lambda: batched(folder, broker, events),
        "one-by-one": lambda: one_by_one(folder, broker, events // 10),
        "http": lambda: over_http(folder, events),
        "close": lambda: chain(idle_worker(folder, broker, closes), idle_worker(folder, None, closes)),
        "crowd": lambda: crowd(folder, broker, 5 if tiny else 50),
        "years": lambda: two_years(folder, broker, *size),
        "years-embedded": lambda: two_years(folder, None, *size),
    }


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*PARTS, "years-embedded"], default=PARTS)
    parser.add_argument("--tiny", action="store_true", help="a short run that checks the benchmark, not the service")
    parser.add_argument("--days", type=int, default=730, help="how long the large depot is played; more than 365")
    options, missed = parser.parse_args(), False
    if options.days <= 365:
        parser.error("--days must be more than 365")
    with tempfile.TemporaryDirectory() as scratch, LocalBroker(Path(scratch, "broker")) as broker:
        print("| | measured | must reach | beside it |\n|---|---|---|---|")
        for name in options.only:
            for row in parts(Path(scratch), broker.address, options.tiny, options.days)[name]():
                mark = "" if row.met else " **missed**"
                print(f"| {row.what} | {row.measured}{mark} | {row.must} | {row.beside} |", flush=True)
                missed |= not row.met
    return int(missed and not options.tiny)


if __name__ == "__main__":
    sys.exit(main())
