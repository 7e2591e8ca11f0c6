"""`milkrun roads`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from rich.console import Console
from rich.progress import Progress

from schemas.errors import InputError
from schemas.network import Depot, Retailer, parse_network
from schemas.network_file import MAX_FILE_BYTES, parse_document
from schemas.writers.road_matrix import matrix_csv, matrix_json
from service.cli.flags import with_settings
from service.cli.output import print_bytes, warn
from service.connectors.roads.cache import TileCache
from service.connectors.roads.routers import Router, open_router
from service.connectors.roads.survey import Survey
from service.core.planning.roads import FAR_FROM_ROAD_KM, as_cells
from service.errors import ServiceError
from service.settings import Settings

MOST_RETAILERS = 2_000  # beyond which the file is too large to be read back
MOST_IN_QUICK_CSV = 300


@with_settings("osrm", "valhalla")
def command(
    settings: Settings,
    network: Annotated[Path, typer.Argument(help="A network file. Its own `travel` is not read.")],
    out: Annotated[Path | None, typer.Option(help="A .csv or .json file. Default: CSV on standard output.")] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Forget this router's cached answers.")] = False,
) -> None:
    """Ask OSRM or Valhalla for the km and minutes between all places, for `travel.matrix_file`."""
    router = open_router(settings)
    if router is None:
        raise ServiceError("name the router with either --osrm URL or --valhalla URL")
    with closing(router):
        places = _places(network)
        if out is not None and (out.is_dir() or not out.parent.is_dir()):
            raise InputError("--out", "should be a file in a folder that exists")
        if out is not None and out.exists() and out.samefile(network):
            raise InputError("--out", "is the network file; the roads need a file of their own")
        survey = Survey([(place.lat, place.lon) for place in places])
        cached = _measure(survey, router, refresh)
    write = matrix_json if out is not None and out.suffix.lower() == ".json" else matrix_csv
    content = write([place.id for place in places], as_cells(survey.km, 4), as_cells(survey.minutes, 2))
    if out is None:
        print_bytes(content)
    else:
        out.write_bytes(content)
    _report(places, survey)
    typer.echo(f"{len(places):,} places, {survey.km.size:,} pairs, {cached:,} of them from the cache.", err=True)
    if out is not None:
        typer.echo(f"Wrote {out}. Name it in the network as travel.matrix_file.", err=True)
    if write is matrix_csv and len(places) > MOST_IN_QUICK_CSV:
        warn("a CSV file of this size is slow to load; with --out roads.json it loads much faster")


def _places(path: Path) -> list[Depot | Retailer]:
    """The matrix that the network names may not exist yet, or may lack its newest stores."""
    with path.open("rb") as file:
        document = parse_document(file.read(MAX_FILE_BYTES + 1), str(path))
    network = parse_network(document | {"travel": {}}, str(path))
    network.require_plain_ids(str(path))
    if len(network.retailers) > MOST_RETAILERS:
        raise InputError(str(path), f"has more than {MOST_RETAILERS:,} retailers, too many for one matrix file")
    if any(retailer.id == network.depot.id for retailer in network.retailers):
        raise InputError(
            str(path), f"retailer {network.depot.id!r} has the depot's id, which a matrix cannot tell apart"
        )
    return network.places


def _measure(survey: Survey, router: Router, refresh: bool) -> int:
    """Returns how many pairs came from the cache."""
    cache, console, can_keep = TileCache(router), Console(stderr=True), True
    if refresh:
        cache.clear()
    cache.fill(survey)
    wanted = int(survey.missing.sum())
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(f"Asking {router.name}", total=wanted)
        for rows, columns, tile in survey.ask(router):
            progress.update(task, completed=wanted - int(np.count_nonzero(survey.missing)))
            try:
                if can_keep:
                    cache.keep(survey, rows, columns, tile)
            except OSError as error:
                warn(f"answers are not cached: {cache.folder}: {error.strerror}")
                can_keep = False
    return survey.km.size - wanted


def _report(places: list[Depot | Retailer], survey: Survey) -> None:
    no_road = np.isnan(survey.km)
    for at, place in enumerate(places):
        name = f"{'retailer' if at else 'depot'} {place.id!r}" + (f" ({place.name})" if place.name else "")
        if (km := survey.off_road_km[at]) > FAR_FROM_ROAD_KM:
            warn(f"{name} is {km:,.1f} km from the nearest road; check its coordinates and the router's map")
        if no_road[0, at] or no_road[at, 0]:
            warn(f"{name} has no road {'from' if no_road[0, at] else 'back to'} the depot")
    if no_road.any():
        warn(f"{no_road.sum():,} pairs have no road, and no truck will be sent along them")
