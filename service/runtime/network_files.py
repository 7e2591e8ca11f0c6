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
from service.core.depot.network_changes import require_known_solver
from service.core.ledger.outcome import Rejected
from service.errors import NotFound
from service.runtime.protocol import Runtime

log = logging.getLogger(__name__)

LOADED_NETWORK_FILE = "network-file.sha256"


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
    """A file that has not changed since the last start must not undo what events have changed since."""
    note, loaded, digests = data_dir / LOADED_NETWORK_FILE, [], []
    with suppress(OSError):
        loaded = note.read_bytes().split()
    for path, network in networks:
        digests.append(hashlib.sha256(network.model_dump_json(exclude_defaults=True).encode()).hexdigest().encode())
        current = None
        with suppress(NotFound):
            current = runtime.network(network.depot.id)
        if current is None or (current != network and digests[-1] not in loaded):
            event = NetworkEvent(id=f"network-file/{uuid.uuid4().hex}", network=network)
            if rejected := runtime.submit_events([event], "network file").rejected:
                raise InputError(str(path), rejected[0].reason)
            log.info("loaded the network from %s", path, extra={"depot": network.depot.id})
    # A Kafka worker needs no data folder, and may have none.
    with suppress(OSError):
        data_dir.mkdir(parents=True, exist_ok=True)
        note.write_bytes(b"\n".join(digests))
