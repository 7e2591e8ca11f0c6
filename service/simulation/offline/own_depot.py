"""One depot of the service's own data: from a data folder, a backup, or a running service."""

from collections.abc import Collection, Iterable
from pathlib import Path

from schemas.errors import InputError
from schemas.network import Network
from service.core.depot.depot import DepotProcessor
from service.runtime.archive import Record, read_archive
from service.runtime.depot_fold import DepotFold
from service.runtime.embedded.backup import read_records
from service.runtime.embedded.database import FILE_NAME
from service.runtime.entries import Entry

_GZIP = b"\x1f\x8b"


def is_url(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def is_stored(path: Path) -> bool:
    """Whether it is a data folder, its database, or a backup."""
    if not path.is_file():
        return (path / FILE_NAME).is_file()
    with path.open("rb") as file:
        return path.name == FILE_NAME or file.read(len(_GZIP)) == _GZIP


def stored_depot(path: Path, depot: str | None) -> tuple[Network, DepotProcessor]:
    """Replays the log. The service may go on running."""
    if path.is_dir() or path.name == FILE_NAME:
        folder = path if path.is_dir() else path.parent
        return _folded(read_records(folder), depot, str(folder))
    return _folded(read_archive(path), depot, str(path))


def _folded(records: Iterable[Record], depot: str | None, place: str) -> tuple[Network, DepotProcessor]:
    folds: dict[str, DepotFold] = {}
    others = set()
    for record in records:
        if not isinstance(record, Entry):
            continue
        if depot not in (None, record.depot):
            others.add(record.depot)
            continue
        if record.depot not in folds:
            folds[record.depot] = DepotFold(record.depot)
        folds[record.depot].apply(record)
    networks = {name: network for name, fold in folds.items() if (network := fold.depot.network) is not None}
    chosen = chosen_depot({*networks, *others}, depot, place)
    return networks[chosen], folds[chosen].depot


def chosen_depot(depots: Collection[str], depot: str | None, place: str) -> str:
    listed = ", ".join(sorted(depots))
    if not depots:
        raise InputError(place, "has no depot with a network")
    if depot is None and len(depots) > 1:
        raise InputError(place, f"has several depots, so name one with --depot: {listed}")
    if depot is not None and depot not in depots:
        raise InputError(place, f"has no depot {depot!r}, only {listed}")
    return next(iter(depots)) if depot is None else depot
