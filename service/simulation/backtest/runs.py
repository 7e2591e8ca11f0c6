"""What to play: each solver on each variant of the network."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from schemas.errors import InputError
from schemas.network import Network, parse_network
from service.core.depot.request import AUTO, choose_solver
from service.simulation.backtest.scenario import Scenario
from solvers import policies, registry

# Solvers that are told the true demand. The service has no such thing, so they exist only here.
ORACLES: dict[str, tuple[str, dict[str, str]]] = {**policies.ORACLES, "oracle-horizon": ("horizon", {})}
MAX_RUNS = 200


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario  # its network names the solver
    solver: str
    variant: str = ""
    oracle: bool = False
    days: int | None = None

    @property
    def length(self) -> int:
        return len(self.scenario.played[: self.days])


def list_runs(
    scenario: Scenario,
    solvers: Sequence[str] = (),
    settings: Sequence[str] = (),
    sweep: str | None = None,
    days: int | None = None,
) -> list[Run]:
    """A solver is NAME or NAME:OPTION=VALUE,...; a setting is FIELD=VALUE; the sweep is FIELD=VALUE,VALUE,..."""
    variants = [""]
    if sweep is not None:
        field, values = _split(sweep, "--sweep")
        variants = [f"{field}={value.strip()}" for value in values.split(",")]
    if len(variants) * max(len(solvers), 1) > MAX_RUNS:
        raise InputError("--sweep", f"solvers times values may be at most {MAX_RUNS}")
    base = _changed(scenario.network, settings, "--set")
    runs = []
    for solver in dict.fromkeys(solvers or [base.planning.solver]):
        for variant in dict.fromkeys(variants):
            network = _changed(_with_solver(base, solver), [variant] if variant else [], "--sweep")
            _require_solver(network)
            _require_same_shelves(scenario, network)
            oracle = solver.partition(":")[0] in ORACLES
            runs.append(Run(replace(scenario, network=network), solver, variant, oracle, days))
    return runs


def _with_solver(network: Network, solver: str) -> Network:
    name, _, listed = solver.partition(":")
    if name not in (AUTO, *registry.METHODS, *ORACLES):
        known = ", ".join([AUTO, *registry.METHODS, *ORACLES])
        raise InputError("--solver", f"unknown solver {name!r}; choose from {known}")
    name, preset = ORACLES.get(name, (name, {}))
    pairs = [_split(option, "--solver") for option in listed.split(",") if option]
    # The network's options are those of its own solver, and mean nothing to another.
    kept = network.planning.options if name in (network.planning.solver, choose_solver(network)[0]) else {}
    options = {**kept, **{option: _value(text) for option, text in pairs}, **preset}
    document = network.model_dump(mode="json")
    document["planning"] |= {"solver": name, "options": options}
    return parse_network(document, "--solver")


def _require_solver(network: Network) -> None:
    try:
        registry.find(choose_solver(network)[0], network.planning.options)
    except ValueError as error:
        raise InputError("", str(error)) from None


def _require_same_shelves(scenario: Scenario, network: Network) -> None:
    for part in ("retailers", "products"):
        if [item.id for item in getattr(network, part)] != [item.id for item in getattr(scenario.network, part)]:
            raise InputError(part, "must stay those that the sales are for")
    if scenario.terms is not None and network.products != scenario.network.products:
        raise InputError("products", "cannot be changed for a benchmark file, which has costs for each customer")


def _changed(network: Network, settings: Sequence[str], flag: str) -> Network:
    for setting in settings:
        field, text = _split(setting, flag)
        document = network.model_dump(mode="json")
        try:
            for holder, key in _places(document, field.split(".")):
                holder[key] = _new_value(holder.get(key), text)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{flag} {setting}", str(error)) from None
        network = parse_network(document, f"{flag} {setting}")
    return network


def _places(node: Any, steps: list[str]) -> Iterator[tuple[dict[str, Any], str]]:
    """Where a field stands. In a list, a step that is an id picks that item; any other step goes to them all."""
    step, *rest = steps
    if isinstance(node, list) and all(isinstance(item, dict) for item in node):
        named = [item for item in node if item["id"] == step and rest]
        for item in named or node:
            yield from _places(item, rest if named else steps)
    elif not isinstance(node, dict) or (rest and step not in node):
        raise ValueError(f"the network has no {step!r} there")
    elif rest:
        yield from _places(node[step], rest)
    else:
        yield node, step


def _new_value(old: Any, text: str) -> Any:
    """`x1.5` scales a number, or all those in a table such as a shelf. Whole numbers stay whole."""
    factor = _value(text[1:]) if text.startswith("x") else None
    if not isinstance(factor, int | float):
        return _value(text)
    if isinstance(old, dict):
        return {key: _new_value(value, text) for key, value in old.items()}
    if isinstance(old, bool) or not isinstance(old, int | float):
        raise ValueError("only a number that is set can be scaled")
    return round(old * factor) if isinstance(old, int) else old * factor


def _split(pair: str, flag: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise InputError(flag, f"{pair!r} should be NAME=VALUE")
    return name.strip(), value.strip()


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
