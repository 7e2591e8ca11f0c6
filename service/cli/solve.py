"""`milkrun solve`."""

import json
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from schemas.errors import InputError
from service.simulation.offline.answers import solve_case
from service.simulation.offline.cases import read_case


def command(
    file: Annotated[Path, typer.Argument(help="A DIMACS .dat, a VRPLIB .vrp, or a network with stock and demand.")],
    solver: Annotated[str | None, typer.Option(help="Default: the file's, else horizon.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds. Default: the file's; else 10.")] = None,
    iterations: Annotated[int | None, typer.Option(min=1, help="Replaces the time limit; repeatable.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Default: the file's, else 0.")] = None,
    threads: Annotated[int, typer.Option(min=1, max=256, help="Cores to use.")] = 1,
    out: Annotated[Path | None, typer.Option(help="Write the plan here, and print only its costs.")] = None,
) -> None:
    """Solve one problem with known demand. Ctrl-C stops early with the best plan so far."""
    if out is not None and (out.is_dir() or not out.parent.is_dir()):
        raise InputError(str(out), "should be a file in a folder that exists")
    case = read_case(file)
    found = solve_case(case, solver, time_limit, iterations, seed, threads, _until_ctrl_c, str(file))
    text = found.as_text()
    if out is not None:
        out.write_text(text, encoding="utf-8")
        text = json.dumps(found.summary()) + "\n"
    typer.echo(text, nl=False)


@contextmanager
def _until_ctrl_c() -> Iterator[Callable[[], bool]]:
    interrupted = threading.Event()
    usual_handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted.is_set
    finally:
        signal.signal(signal.SIGINT, usual_handler)
