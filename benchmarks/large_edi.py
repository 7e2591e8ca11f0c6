"""Peak memory while a large X12 852 goes through `milkrun read` and through the embedded service. Linux only.

python -m benchmarks.large_edi [--megabytes 100] [--through read service]
"""

import argparse
import datetime as dt
import itertools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import orjson

from benchmarks.load.rig import Rig, cpu_seconds

MOST_MEGABYTES = 500
STORES, ITEMS = 200, 500
FIRST_GTIN = 5390000000000
FIRST_DAY = dt.date(2024, 1, 1)
PATIENCE_S = 900


def network() -> bytes:
    shelf = {str(FIRST_GTIN + item): 300 for item in range(ITEMS)}
    document = {
        "depot": {"id": "north", "lat": 53.3, "lon": -6.3},
        "products": [{"id": gtin} for gtin in shelf],
        "fleet": [{"id": "van", "count": 2, "capacity": 900}],
        "retailers": [{"id": f"S{store}", "lat": 53.4, "lon": -6.2, "shelf": shelf} for store in range(STORES)],
    }
    return orjson.dumps(document)


def write_852(path: Path, megabytes: float) -> int:
    """One interchange, with a set for each store and day. Returns how many events it holds."""
    with path.open("w") as file:
        size = file.write("ISA*00**00**ZZ*CHAIN*ZZ*DEPOT*260302*0100*U*00401*000000001*0*P*>~")
        size += file.write("GS*PD*CHAIN*DEPOT*20260302*0100*1*X*004010~")
        for sets in itertools.count(1):
            days, store = divmod(sets, STORES)
            body = [f"ST*852*{sets:04}", f"XQ*G*{FIRST_DAY + dt.timedelta(days):%Y%m%d}", f"N1*RL**92*S{store}"]
            for item in range(ITEMS):
                units = (sets * 7 + item * 13) % 90
                body += [f"LIN**EN*{FIRST_GTIN + item}*IN*{item}", f"ZA*QA*{3 * units}*EA", f"ZA*QS*{units}*EA"]
                body.append("ZA*QP*0*EA")
            size += file.write("~".join([*body, f"SE*{len(body) + 1}*{sets:04}~"]))
            if size >= megabytes * 1e6:
                break
        file.write(f"GE*{sets}*1~IEA*1*000000001~")
    return sets * 2 * ITEMS


def through_read(path: Path) -> tuple[int, float, float]:
    """Events, peak megabytes and CPU seconds."""
    command = [sys.executable, "-m", "service", "read", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        events = sum(1 for _ in process.stdout or ())
        usage = os.wait4(process.pid, 0)[2]
    return events, usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime


def through_service(path: Path) -> tuple[int, float, float]:
    with Rig(path.parent, None) as rig:
        rig.post(network())
        with path.open("rb") as file, httpx.Client(timeout=PATIENCE_S, trust_env=False) as http:
            http.post(f"{rig.server.url}/v1/events", content=file).raise_for_status()
        kinds = ('"sales_report"', '"stock_count"')
        applied = sum(rig.server.metric("milkrun_events_total", kind, '"applied"') for kind in kinds)
        [peak] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{rig.server.process.pid}/status").read_text())
        return int(applied), int(peak) * 1024 / 1e6, cpu_seconds(rig.server)


WAYS = {"read": through_read, "service": through_service}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--through", nargs="+", choices=WAYS, default=list(WAYS))
    arguments, met = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "activity.edi")
        expected = write_852(path, arguments.megabytes)
        for way in arguments.through:
            events, peak, seconds = WAYS[way](path)
            print(f"{way}: {events:,} of {expected:,} events, {peak:.0f} MB at most, {seconds:.0f} CPU s", flush=True)
            met &= events == expected and peak < MOST_MEGABYTES
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
