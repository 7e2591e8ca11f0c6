"""xlsx, xlsb, xls and ods workbooks as rows of cells.

A child process reads them. calamine lays a sheet out as a full rectangle and aborts when memory runs out, so two cells
far apart in a tiny file would otherwise end the service.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from schemas.tables.archives import OLD_EXCEL, ZIP, unpacked_size
from schemas.tables.grids import UNCALCULATED, CellGrid
from schemas.unreadable import UnreadableError

MAX_WORKBOOK_BYTES = 256 * 1024 * 1024  # unpacked


_BASE_MEMORY = 280 * 1024 * 1024
_MEMORY_A_BYTE = 24
_BYTES_A_CPU_SECOND = 1024 * 1024
_WORKER = Path(__file__).with_name("workbook_worker.py")


def workbook_grids(data: bytes) -> list[CellGrid]:
    """One for each visible sheet."""
    size = unpacked_size(data, MAX_WORKBOOK_BYTES) if data.startswith(ZIP) else len(data)
    limits = (_BASE_MEMORY + _MEMORY_A_BYTE * size, 2 + size // _BYTES_A_CPU_SECOND)
    child = subprocess.run(
        [sys.executable, "-P", _WORKER, *map(str, limits), UNCALCULATED],
        input=data,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"},
        check=False,
    )
    if child.returncode:
        raise UnreadableError(1, _cause(child, data))
    return [CellGrid.of(rows, sheet=name, formats=formats) for name, rows, formats in pickle.loads(child.stdout)]


def _cause(child: subprocess.CompletedProcess[bytes], data: bytes) -> str:
    complaint = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if child.returncode < 0 or "MemoryError" in complaint or "limit exceeded" in complaint:
        return "the workbook's cells are too many or lie too far apart; delete stray ones, or save it as CSV"
    if data.startswith(OLD_EXCEL):
        return "the workbook is damaged, or too old or password-protected; save it as plain xlsx or CSV"
    return f"not a readable workbook; it may be truncated ({complaint.rpartition('Error: ')[2][:80]})"
