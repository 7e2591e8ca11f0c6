"""Speed and memory of reading generated files from 1 to 100 MB, each in a process of its own.

python -m benchmarks.reading [--megabytes 1 10 100] [--formats 852 SLSRPT]
"""

import argparse
import itertools
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from schemas.readers import MAX_FILE_BYTES, read

SEGMENTS_A_SECOND = 100_000
MOST_GROWTH = 1.5  # of time and of memory per megabyte, from the second largest size to the largest
ITEMS_A_STORE = 200


def _items(store: int) -> Iterator[tuple[int, int]]:
    return ((5390000000000 + item, (store * 7 + item * 13) % 90) for item in range(ITEMS_A_STORE))


def _product_activity(store: int) -> list[str]:
    body = [f"ST*852*{store}", "XQ*G*20260301", f"N1*RL*STORE*92*{store}"]
    for gtin, units in _items(store):
        body += [f"LIN**EN*{gtin}*IN*{gtin % 9973}", f"ZA*QA*{3 * units}*EA", f"ZA*QS*{units}*EA", "ZA*QP*0*EA"]
    return [*body, f"SE*{len(body) + 1}*{store}"]


def _sales_report(store: int) -> list[str]:
    body = [f"UNH+{store}+SLSRPT:D:96A:UN", f"BGM+73E+{store}+9", "DTM+356:20260301:102", f"LOC+162+{store}::9"]
    for line, (gtin, units) in enumerate(_items(store), 1):
        body += [f"LIN+{line}++{gtin}:EN", "PRI+AAE:1.95::RTP", f"QTY+153:{units}:PCE"]
    return [*body, f"UNT+{len(body) + 1}+{store}"]


def _inventory_report(store: int) -> list[str]:
    """The densest case: an event for every two segments."""
    body = [f"UNH+{store}+INVRPT:D:96A:UN", f"BGM+35+{store}+9", "DTM+366:20260301:102", f"NAD+GY+{store}::9"]
    for line, (gtin, units) in enumerate(_items(store), 1):
        body += [f"LIN+{line}++{gtin}:EN", f"QTY+145:{units}:PCE"]
    return [*body, f"UNT+{len(body) + 1}+{store}"]


def _sheet_rows(store: int) -> list[str]:
    return [f"2026-03-01,store-{store},{gtin},{units}" for gtin, units in _items(store)]


def _json_lines(store: int) -> list[str]:
    event = '{"type":"sales_report","id":"%d-%d","retailer":"%d","product":"%d","date":"2026-03-01","quantity":%d}'
    return [event % (store, gtin, store, gtin, units) for gtin, units in _items(store)]


@dataclass(frozen=True)
class Layout:
    opening: str
    store: Callable[[int], list[str]]
    terminator: str
    closing: str = ""  # {} is the number of stores
    events_a_store: int = ITEMS_A_STORE


_ISA = "ISA*00**00**ZZ*CHAIN*ZZ*DEPOT*260302*0100*U*00401*000000001*0*P*>~GS*PD*CHAIN*DEPOT*20260302*0100*1*X*004010~"
_UNB = "UNB+UNOC:3+CHAIN+DEPOT+260302:0100+1'"
LAYOUTS = {
    "852": Layout(_ISA, _product_activity, "~", "GE*{}*1~IEA*1*000000001~", 2 * ITEMS_A_STORE),
    "SLSRPT": Layout(_UNB, _sales_report, "'\n", "UNZ+{}+1'"),
    "INVRPT": Layout(_UNB, _inventory_report, "'", "UNZ+{}+1'"),
    "CSV": Layout("date,retailer,product,quantity\n", _sheet_rows, "\n"),
    "JSONL": Layout("", _json_lines, "\n"),
}


@dataclass(frozen=True)
class Run:
    megabytes: float
    segments: int
    events: int
    seconds: float
    memory_mb: float


def _write(path: Path, layout: Layout, megabytes: float) -> tuple[int, int]:
    """Returns how many segments or lines, and how many events, the file holds."""
    segments = 0
    with path.open("w") as file:
        size = file.write(layout.opening)
        for stores in itertools.count(1):
            lines = layout.store(stores)
            segments += len(lines)
            size += file.write(layout.terminator.join(lines) + layout.terminator)
            if size >= megabytes * 1e6:
                break
        file.write(layout.closing.format(stores))
    return segments, stores * layout.events_a_store


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _measure(name: str, megabytes: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "feed")
        _write(path, LAYOUTS[name], 0)
        read(path.read_bytes())  # imports the format's reader
        segments, events = _write(path, LAYOUTS[name], megabytes)
        before = _peak_mb()
        data = path.read_bytes()
    started = time.process_time()
    reading = read(data)
    seconds = time.process_time() - started
    if reading.rejected or len(reading.events) != events:
        raise SystemExit(f"{name}: {len(reading.events)} events, not {events}; {reading.rejected[:1]}")
    return Run(len(data) / 1e6, segments, events, seconds, _peak_mb() - before)


def _alone(name: str, megabytes: float) -> Run:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, name, megabytes).result()


def _report_growth(runs: dict[str, list[Run]]) -> bool:
    print("\n| format | time per MB | memory per MB | must |\n|---|---|---|---|")
    met = True
    for name, (*_, smaller, largest) in runs.items():
        scale = largest.megabytes / smaller.megabytes
        growth = largest.seconds / smaller.seconds / scale, largest.memory_mb / max(smaller.memory_mb, 1) / scale
        sizes = f"{largest.megabytes:.0f} MB against {smaller.megabytes:.0f} MB"
        print(f"| {name}, {sizes} | x {growth[0]:.2f} | x {growth[1]:.2f} | at most x {MOST_GROWTH} |")
        met &= max(growth) <= MOST_GROWTH
    return met


def _report_refusal() -> bool:
    data = _ISA.encode().ljust(MAX_FILE_BYTES + 1)
    started = time.process_time()
    reading = read(data)
    print(
        f"\nOne byte past the limit: {reading.rejected[0].reason!r} in {1000 * (time.process_time() - started):.2f} ms."
    )
    return "limit" in reading.rejected[0].reason


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, nargs="+", default=[1, 10, 100])
    parser.add_argument("--formats", nargs="+", choices=LAYOUTS, default=list(LAYOUTS))
    arguments = parser.parse_args()
    print("| format | MB | segments or lines | events | CPU s | a second | must | memory, MB |\n" + "|---" * 8 + "|")
    runs: dict[str, list[Run]] = {}
    met = True
    for name, megabytes in itertools.product(arguments.formats, sorted(arguments.megabytes)):
        run = _alone(name, megabytes)
        runs.setdefault(name, []).append(run)
        rate, is_edi = run.segments / run.seconds, bool(LAYOUTS[name].closing)
        met &= rate >= SEGMENTS_A_SECOND or not is_edi
        counts = f"{run.megabytes:.0f} | {run.segments:,} | {run.events:,}"
        must = f"{SEGMENTS_A_SECOND:,}" if is_edi else ""
        print(f"| {name} | {counts} | {run.seconds:.2f} | {rate:,.0f} | {must} | {run.memory_mb:,.0f} |", flush=True)
    if len(arguments.megabytes) > 1:
        met &= _report_growth(runs)
    sys.exit(0 if _report_refusal() and met else 1)


if __name__ == "__main__":
    main()
