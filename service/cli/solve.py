"""`milkrun solve`."""

import json
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from schemas.errors import InputError
from service.simulation.offline.answers import answer
from service.simulation.offline.cases import read_case
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.solution import Infeasible

DEFAULT_SOLVER = "horizon"


def command(
    file: Annotated[Path, typer.Argument(help="A DIMACS .dat, or a network in JSON or YAML with stock and demand.")],
    solver: Annotated[str | None, typer.Option(help="Default: the file's, else horizon.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds. Default: the file's; 10 for a .dat.")] = None,
    iterations: Annotated[int | None, typer.Option(min=1, help="Replaces the time limit; repeatable.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Default: the file's, else 0.")] = None,
    threads: Annotated[int, typer.Option(min=1, max=256, help="Cores to use.")] = 1,
    out: Annotated[Path | None, typer.Option(help="Write the plan here, and print only its costs.")] = None,
) -> None:
    """Solve one problem with known demand. Ctrl-C stops early with the best plan so far."""
    if out is not None and (out.is_dir() or not out.parent.is_dir()):
        raise InputError(str(out), "should be a file in a folder that exists")
    case, interrupted = read_case(file), threading.Event()
    planning = case.planning
    name = solver or planning.solver
    options = planning.options if name == planning.solver else None
    name = DEFAULT_SOLVER if name == "auto" else name
    try:
        registry.find(name, options)
        if time_limit is None:
            time_limit, iterations = planning.time_limit_s, iterations or planning.iterations
        budget = Budget(time_limit, iterations, threads, interrupted.is_set)
    except ValueError as error:
        raise InputError("", str(error)) from None

    registry.warm_up(name)
    usual_handler = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        found = answer(case, name, budget, planning.seed if seed is None else seed, options)
    except Infeasible as cause:
        raise InputError(str(file), f"no feasible plan: {cause}") from None
    finally:
        signal.signal(signal.SIGINT, usual_handler)

    text = found.as_dimacs() if case.is_dimacs else json.dumps(found.as_document(), indent=1) + "\n"
    if out is not None:
        out.write_text(text, encoding="utf-8")
        text = json.dumps(found.summary()) + "\n"
    typer.echo(text, nl=False)
