"""The network files that a service loads at its start."""

import hashlib
import logging
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from schemas.errors import InputError
from schemas.events import NetworkEvent
from schemas.network import Network, load_network
from service.core.depot.digests import first_json_of
from service.core.depot.network_changes import require_known_solver, unpack_network
from service.core.ledger.outcome import Rejected
from service.errors import NotFound
from service.runtime.protocol import Runtime

log = logging.getLogger(__name__)

FIRST_RELEASE_NOTE = "network-file.sha256"


def read_networks(paths: Sequence[Path]) -> list[tuple[Path, Network]]:
    """Each depot's network with its file. Raises InputError for a bad file, or for two that describe one depot."""
    found: dict[str, tuple[Path, Network]] = {}
    for path in paths:
        network = load_network(path)
        try:
            require_known_solver(network)
        except Rejected as reason:
            raise InputError(str(path), str(reason)) from None
        first, same = found.setdefault(network.depot.id, (path, network))
        if same != network:
            raise InputError(str(path), f"depot {network.depot.id!r} is also in {first}; give each depot its own id")
    return list(found.values())


def load_networks(runtime: Runtime, networks: Sequence[tuple[Path, Network]], data_dir: Path) -> None:
    """Apply what each file has changed since it was last loaded. Edits by events stay, and conflicts are logged."""
    for path, network in networks:
        if _last_file(runtime, network.depot.id) == network:
            continue
        is_known = _loaded_by_first_release(network, data_dir)
        event = NetworkEvent(id=f"network-file/{uuid.uuid4().hex}", network=network, merge=True, keep_edits=is_known)
        receipt, about = runtime.submit_events([event], path.name), {"depot": network.depot.id}
        if receipt.rejected:
            raise InputError(str(path), receipt.rejected[0].reason)
        log.info("loaded the network from %s as batch %s", path, receipt.batch, extra=about)
        for warning in receipt.warnings:
            log.warning("%s: %s", path, warning, extra=about)
    with suppress(OSError):
        (data_dir / FIRST_RELEASE_NOTE).unlink()


def _last_file(runtime: Runtime, depot: str) -> Network | None:
    try:
        with runtime.reading(depot) as found:
            packed = found.state.history.file
    except NotFound:
        return None
    return unpack_network(packed)


def _loaded_by_first_release(network: Network, data_dir: Path) -> bool:
    """That release kept only a hash of the file. If it is still the same, all differences are edits."""
    digest = hashlib.sha256(first_json_of(network)).hexdigest().encode()
    with suppress(OSError):
        return (data_dir / FIRST_RELEASE_NOTE).read_bytes() == digest
    return False
