"""Speed of reading sheets, and the cost of small inputs that are built to be costly. Each runs in a process of its own.

python -m benchmarks.sheets [speed] [costly]
"""

import argparse
import datetime as dt
import gzip
import io
import multiprocessing
import resource
import sys
import time
import zipfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor

from schemas.readers import read

LINES_A_SECOND = 200_000
MOST_SECONDS, MOST_MB = 2, 300
LINES = 200_000

_HEADER = "date,retailer,product,quantity\n"
_ROW = "2026-03-01,S1,A,1\n"
_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _figures() -> list[tuple[str, str, int, int]]:
    return [("2026-03-01", f"store-{n // 200}", 5390000000000 + n % 200, n * 13 % 90) for n in range(LINES)]


def _csv(header: str, rows: Iterable[Sequence[object]]) -> bytes:
    return (header + "".join(",".join(map(str, row)) + "\n" for row in rows)).encode()


def _tills() -> bytes:
    morning = dt.datetime(2026, 3, 1, 8)
    rows = ((morning + dt.timedelta(seconds=n // 5), *row[1:]) for n, row in enumerate(_figures()))
    return _csv("timestamp,retailer,product,quantity\n", rows)


def _zipped(files: dict[str, str]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return file.getvalue()


def _xlsx(rows: Iterable[Sequence[object]], more: str = "") -> bytes:
    """With shared strings, as Excel writes it. `more` is the XML of further rows."""
    texts: dict[object, int] = {}

    def cell(place: str, value: object) -> str:
        if isinstance(value, str):
            return f'<c r="{place}" t="s"><v>{texts.setdefault(value, len(texts))}</v></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    lines = enumerate([_HEADER.strip().split(","), *rows], 1)
    cells = ((line, "".join(map(cell, (f"{letter}{line}" for letter in "ABCD"), row))) for line, row in lines)
    body = "".join(f'<row r="{line}">{row}</row>' for line, row in cells)
    link = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'
    return _zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": link.format(f"{_LINKS}/officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>'
            '<sheet name="Data" sheetId="1" r:id="a"/></sheets></workbook>',
            "xl/_rels/workbook.xml.rels": link.format(f"{_LINKS}/worksheet", "worksheets/a.xml"),
            "xl/sharedStrings.xml": "<sst>" + "".join(f"<si><t>{text}</t></si>" for text in texts) + "</sst>",
            "xl/worksheets/a.xml": f"<worksheet><sheetData>{body}{more}</sheetData></worksheet>",
        }
    )


def _network(retailers: str) -> bytes:
    return f"depot: {{id: d, lat: 1, lon: 1}}\nproducts: []\nfleet: []\nretailers:\n{retailers}".encode()


def _far_cells(template: str, lines: Iterable[int]) -> bytes:
    return _xlsx(_figures()[:1], "".join(f'<row r="{line}">{template.format(line)}</row>' for line in lines))


def _days(count: int) -> str:
    return ",".join(str(dt.date(2026, 3, 1) - dt.timedelta(n)) for n in range(count))


SPEED: dict[str, Callable[[], bytes]] = {
    "CSV": lambda: _csv(_HEADER, _figures()),
    "CSV of till lines": _tills,
    "xlsx": lambda: _xlsx(_figures()),
}
COSTLY: dict[str, Callable[[], bytes]] = {
    "YAML: a bad store, 9,000 aliases": lambda: _network(
        f"- &a {{id: s, lat: 1, lon: 1, shelf: {{}}, closed_dates: [{'x,' * 190}]}}\n" + "- *a\n" * 9000
    ),
    "YAML: 1,000 bad shelves, 900 aliases": lambda: _network(
        "- &a {id: s, lat: 1, lon: 1, shelf: {" + "".join(f"p{n}: x," for n in range(1000)) + "}}\n" + "- *a\n" * 900
    ),
    "YAML: 10,001 stores": lambda: _network(
        "".join(f"- {{id: s{n}, lat: 1, lon: 1, shelf: {{}}}}\n" for n in range(10_001))
    ),
    "JSON: 5 million {}": lambda: b"[" + b"{}," * 5_000_000 + b"{}]",
    "JSON: 5 million 0": lambda: b"[" + b"0," * 5_000_000 + b"{}]",
    "xlsx: empty cells in column XFD": lambda: _far_cells('<c r="XFD{}" s="0"/>', range(3, 1300)),
    "xlsx: filled cells in column XFD": lambda: _far_cells('<c r="XFD{}"><v>1</v></c>', range(3, 5000)),
    "xlsx: a million empty rows": lambda: _far_cells("", range(3, 1_048_577)),
    "xlsx: a cell in the last row": lambda: _far_cells('<c r="A{}"><v>1</v></c>', [1_048_576]),
    "CSV: a million ,,,": lambda: (_HEADER + _ROW + ",,,\r\n" * 1_048_576).encode(),
    "CSV: a million bad rows": lambda: (_HEADER + "x,,,1\n" * 1_000_000).encode(),
    "CSV: a million notes": lambda: (_HEADER + _ROW + "a note\n" * 1_000_000).encode(),
    "CSV: 16,000 dates, short rows": lambda: f"store,item,{_days(16_000)}\n".encode() + b"S,A,1\n" * 100_000,
    "CSV: 16,000 dates, one row": lambda: f"store,item,{_days(16_000)}\nS,A{',1' * 16_000}\n".encode(),
    "CSV: 16,000 columns of words": lambda: "".join(
        ",".join(f"w{row}x {n}" for n in range(16_000)) + "\n" for row in range(50)
    ).encode(),
    "CSV: 5,000 rival columns": lambda: _csv(
        "", [["date,store,item", *(f"sold ({chr(0x4E00 + n)})" for n in range(5000))], [_ROW[:-3], *range(5000)]]
    ),
    "gzip: 1 GB of zeros": lambda: gzip.compress(bytes(1 << 24)) * 64,
    "zip: 1,000 workbooks": lambda: _many_workbooks(),
    "HTML: 2 million <": lambda: b"<table>" + b"<" * 2_000_000,
}


def _many_workbooks() -> bytes:
    file, book = io.BytesIO(), _xlsx([("2026-03-01", "S", "A", 1)])
    with zipfile.ZipFile(file, "w") as archive:
        for number in range(1000):
            archive.writestr(f"{number}.xlsx", book)
    return file.getvalue()


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _measure(data: bytes) -> tuple[float, float, str]:
    """CPU seconds, the peak memory in MB of the process or its child, and the outcome."""
    read((_HEADER + _ROW).encode())
    started = _cpu_seconds()
    reading = read(data, "sales")
    seconds = _cpu_seconds() - started
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    outcome = f"{len(reading.events):,} events" if reading.events else reading.rejected[0].reason[:70]
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "costly"])
    parts = parser.parse_args().parts
    met = True
    print("| input | kB | CPU s | lines a second | peak MB | outcome |\n" + "|---" * 6 + "|")
    # Started before any input is made, since a child inherits its parent's peak memory.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["schemas.readers"])
    for name, make in ((SPEED if "speed" in parts else {}) | (COSTLY if "costly" in parts else {})).items():
        with ProcessPoolExecutor(1, context) as pool:
            pool.submit(int).result()
            data = make()
            seconds, megabytes, outcome = pool.submit(_measure, data).result()
        rate = f"{LINES / seconds:,.0f}" if name in SPEED else ""
        print(
            f"| {name} | {len(data) / 1e3:,.0f} | {seconds:.2f} | {rate} | {megabytes:,.0f} | {outcome} |", flush=True
        )
        met &= name not in COSTLY or (seconds <= MOST_SECONDS and megabytes <= MOST_MB)
        met &= name != "CSV" or LINES / seconds >= LINES_A_SECOND
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
