"""What commands write: files to standard output or a folder, warnings to standard error."""

import sys
from pathlib import Path

from schemas.writers.document import Document
from service.logs import printable


def emit(files: list[Document], out: Path | None, without_header: bool = False) -> None:
    """Print the files, or write them into the folder `out` and print their paths."""
    for name, content in files:
        if out is None:
            print_bytes(content.partition(b"\n")[2] if without_header else content)
        else:
            out.mkdir(parents=True, exist_ok=True)
            (out / name).write_bytes(content)
            print_bytes(bytes(out / name))


def warn(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def print_bytes(content: bytes) -> None:
    sys.stdout.buffer.write(content if not content or content.endswith(b"\n") else content + b"\n")
    sys.stdout.buffer.flush()
