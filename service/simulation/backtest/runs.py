"""What to play: each solver, on each feed, on each variant of the network."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from schemas.errors import InputError
from schemas.network import Network, parse_network
from schemas.readers.sources import Warn
from service.core.depot.request import AUTO, choose_solver
from service.core.stock.listing import is_dated
from service.core.stock.terms import ShelfTerms
from service.simulation.backtest.agreed import without_terms
from service.simulation.backtest.baseline.knobs import BASELINE, LEAST_HISTORY, Knobs, fixed_knobs
from service.simulation.backtest.edits import edited, read_value, split_pair
from service.simulation.backtest.feeds import FEEDS, NIGHTLY, require_feed
from service.simulation.backtest.scenario import Scenario
from service.simulation.backtest.stand_ins import on_network
from service.simulation.backtest.variants import AS_IS, Variant
from solvers import policies, registry

# Solvers that are told the true demand. The service has no such thing, so they exist only here.
ORACLES: dict[str, tuple[str, dict[str, str]]] = {**policies.ORACLES, "oracle-horizon": ("horizon", {})}
MAX_RUNS = 200
MAX_SEEDS = 30
SEEDS_FOR_VARIANTS = 3

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario  # its network names the solver
    solver: str
    variant: str = ""
    oracle: bool = False
    days: int | None = None
    feed: str = NIGHTLY
    seeds: int = 1  # how many, from the network's on
    agreed: Network | None = None  # whose minimum it is measured against, if not its own

    @property
    def length(self) -> int:
        return len(self.scenario.played[: self.days])

    @property
    def knobs(self) -> dict[str, float] | None:
        """For the baseline, those that were given and are not to be tuned. None for any other solver."""
        name, _, listed = self.solver.partition(":")
        return fixed_knobs(_options(listed)) if name == BASELINE else None

    def for_each_seed(self) -> list["Run"]:
        network, planning = self.scenario.network, self.scenario.network.planning
        plannings = [planning.model_copy(update={"seed": (planning.seed + k) % 2**32}) for k in range(self.seeds)]
        networks = [network.model_copy(update={"planning": each}) for each in plannings]
        return [replace(self, scenario=replace(self.scenario, network=each), seeds=1) for each in networks]


def list_runs(
    scenario: Scenario,
    solvers: Sequence[str] = (),
    settings: Sequence[str] = (),
    sweep: str | None = None,
    days: int | None = None,
    *,
    feeds: Sequence[str] = (),
    variants: Sequence[Variant] = (),
    seeds: int | None = None,
    network: Network | None = None,
    warn: Warn = log.warning,
) -> list[Run]:
    """A solver is NAME or NAME:OPTION=VALUE,...; a setting is FIELD=VALUE; the sweep is FIELD=VALUE,VALUE,...

    `network` replaces the scenario's. Named `variants` are played beside the network as it is.
    """
    seeds = (SEEDS_FOR_VARIANTS if variants else 1) if seeds is None else seeds
    if not 1 <= seeds <= MAX_SEEDS:
        raise InputError("seeds", f"should lie between 1 and {MAX_SEEDS}")
    choices = _choices(variants, sweep)
    named = [name.strip() for listed in feeds or [NIGHTLY] for name in str(listed).split(",")]
    feeds = list(FEEDS) if "all" in named else [require_feed(name, "feed") for name in named]
    if len(choices) * len(feeds) * max(len(solvers), 1) > MAX_RUNS:
        raise InputError("", f"solvers times feeds times variants may be at most {MAX_RUNS}")
    edits = [split_pair(setting, "--set") for setting in settings]
    base = edited(network or scenario.network, edits, "--set")
    warnings, runs = _Warnings(warn), dict[tuple[str, str, str], Run]()
    for solver, feed, variant in product(solvers or [base.planning.solver], feeds, choices):
        note = warnings.about(variant.name if variants and variant.name != AS_IS else "")
        start = base if variant.network is None else edited(variant.network, edits, "--set")
        start = _with_solver(variant.with_its_retailers(start, note), solver)
        changed = edited(
            without_terms(start) if variant.drops_terms else start,
            variant.edits,
            variant.place + "," if variants else "--sweep",
        )
        _require_solver(changed)
        if variants and variant.name != AS_IS and not variant.feed and changed == _with_solver(base, solver):
            note("it changes nothing")
        oracle, own_feed = solver.partition(":")[0] in ORACLES, variant.feed or feed
        run = Run(on_network(scenario, changed, note), solver, variant.name, oracle, days, own_feed, seeds)
        if not ShelfTerms(changed).has_minimum:
            run = replace(run, agreed=start)
        _warn_of_a_weak_baseline(run, warnings.about(""))
        runs.setdefault((solver, own_feed, variant.name), run)
    return list(runs.values())


def planning_settings(
    time_limit: float | None, iterations: int | None, seed: int | None, horizon: int | None = None
) -> list[str]:
    """Settings that replace the network's `planning`. A time limit alone also ends its `iterations`."""
    planning = {"time_limit_s": time_limit, "iterations": iterations, "seed": seed, "horizon_days": horizon}
    settings = [f"planning.{name}={value}" for name, value in planning.items() if value is not None]
    return settings + ["planning.iterations=null"] * (time_limit is not None and iterations is None)


def _warn_of_a_weak_baseline(run: Run, warn: Warn) -> None:
    if (knobs := run.knobs) is None:
        return
    if len(knobs) < len(Knobs._fields) and run.scenario.history_days < LEAST_HISTORY:
        warn(f"the {BASELINE} is not tuned, as that takes {LEAST_HISTORY} days of history")
    network = run.scenario.network
    terms = ShelfTerms(network)
    if terms.has_minimum or terms.has_maximum or terms.service_level.any() or is_dated(network.products):
        warn(f"the {BASELINE} does not plan for terms, launches or delistings")
    timed = any(trucks.max_trips > 1 or trucks.shift or trucks.break_rule or trucks.limits for trucks in network.fleet)
    if timed or any(retailer.windows or retailer.vehicle_types for retailer in network.retailers):
        warn(f"the {BASELINE} meets this fleet's further rules only by repair, so a saving over it is overstated")


def _choices(variants: Sequence[Variant], sweep: str | None) -> list[Variant]:
    if sweep is None:
        names = [variant.name for variant in variants]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"variant {twice[0]!r}", "is named twice")
        return [Variant(AS_IS), *variants] if variants else [Variant()]
    if variants:
        raise InputError("--sweep", "cannot be combined with variants; make each value a variant")
    path, listed = split_pair(sweep, "--sweep")
    values = [value.strip() for value in re.split(r",(?![^\[]*\])", listed)]
    return [Variant(f"{path}={value}", (split_pair(f"{path}={value}", "--sweep"),)) for value in values]


@dataclass
class _Warnings:
    """Says each thing once, though many runs give cause for it."""

    warn: Warn
    said: set[tuple[str, str]] = field(default_factory=set)

    def about(self, variant: str) -> Warn:
        def note(message: str) -> None:
            if not {("", message), (variant, message)} & self.said:
                self.said.add((variant, message))
                self.warn(f"variant {variant!r}: {message}" if variant else message)

        return note


def _with_solver(network: Network, solver: str) -> Network:
    name, _, listed = solver.partition(":")
    if name not in (known := [AUTO, *registry.METHODS, BASELINE, *ORACLES]):
        raise InputError("--solver", f"unknown solver {name!r}; choose from {', '.join(known)}")
    if name == BASELINE:
        fixed_knobs(_options(listed))
        name, listed = "none", ""  # it plans outside the service
    name, preset = ORACLES.get(name, (name, {}))
    # The network's options are those of its own solver, and mean nothing to another.
    kept = network.planning.options if name in (network.planning.solver, choose_solver(network)[0]) else {}
    document = network.model_dump(mode="json")
    document["planning"] |= {"solver": name, "options": {**kept, **_options(listed), **preset}}
    return parse_network(document, "--solver")


def _options(listed: str) -> dict[str, Any]:
    pairs = [split_pair(option, "--solver") for option in listed.split(",") if option]
    return {option: read_value(text) for option, text in pairs}


def _require_solver(network: Network) -> None:
    try:
        registry.find(choose_solver(network)[0], network.planning.options)
    except ValueError as error:
        raise InputError("", str(error)) from None
