"""A named "what if": another network, feed or set of retailers, and changed fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from schemas.errors import InputError
from schemas.network import Network, load_network, parse_network
from schemas.network_file import MAX_YAML_BYTES, parse_document
from schemas.readers.sources import Warn
from service.simulation.backtest.edits import Edit, read_value, split_pair
from service.simulation.backtest.feeds import require_feed
from service.simulation.backtest.new_retailers import read_new_retailers, with_new_retailers

AS_IS = "as is"
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Variant:
    name: str = ""
    edits: tuple[Edit, ...] = ()
    network: Network | None = None
    feed: str | None = None
    add: tuple[Mapping[str, Any], ...] = ()  # retailers
    remove: tuple[str, ...] = ()
    drops_terms: bool = False

    @property
    def place(self) -> str:
        return f"variant {self.name!r}"

    def with_its_retailers(self, network: Network, warn: Warn) -> Network:
        if self.add:
            network = with_new_retailers(network, self.add, self.place, warn)
        if unknown := sorted(set(self.remove) - {retailer.id for retailer in network.retailers}):
            raise InputError(self.place, f"remove: the network has no retailer {unknown[0]!r}")
        kept = tuple(retailer for retailer in network.retailers if retailer.id not in self.remove)
        return network.model_copy(update={"retailers": kept})


def parse_variant(name: str, changes: Any, folders: Sequence[Path] = ()) -> Variant:
    """`changes` maps fields' paths to values, and may hold `network`, `feed`, `add`, `remove` and `terms: none`.

    Files that it names are looked for in `folders`. Without any, no file is opened.
    """
    place = f"variant {str(name)[:_LONGEST_NAME]!r}"
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _LONGEST_NAME or name.strip() == AS_IS:
        raise InputError(place, f"needs a name of 1 to {_LONGEST_NAME} characters, other than {AS_IS!r}")
    if not isinstance(changes, Mapping) or not changes:
        raise InputError(place, "should say what changes, such as fleet.count: 3")
    edits = {str(field): value for field, value in changes.items()}
    network, feed = edits.pop("network", None), edits.pop("feed", None)
    add, remove = read_value(edits.pop("add", [])), edits.pop("remove", [])
    if drops_terms := str(edits.get("terms", "")).lower() in ("none", "null", "off", "false"):
        del edits["terms"]
    if isinstance(network, str | Path):
        network = load_network(find_file(network, folders, place))
    elif network is not None and not isinstance(network, Network):
        network = parse_network(network, place)
    if isinstance(add, str | Path):
        add = read_new_retailers(find_file(add, folders, place))
    add = add if isinstance(add, list | tuple) else [add]
    if not all(isinstance(retailer, Mapping) for retailer in add):
        raise InputError(place, "add: should be a sheet or a list of retailers, each with id, lat, lon and like")
    if isinstance(remove, str):
        remove = [each.strip(" \"'") for each in remove.strip("[]").split(",")]
    remove = remove if isinstance(remove, list | tuple) else [remove]
    feed = None if feed is None else require_feed(feed, place)
    return Variant(name.strip(), tuple(edits.items()), network, feed, tuple(add), tuple(map(str, remove)), drops_terms)


def variant_of_flag(text: str, folders: Sequence[Path]) -> Variant:
    """From NAME: FIELD=VALUE; FIELD=VALUE. Without a name, the changes are the name."""
    name, colon, changes = text.partition(":")
    if not colon or "=" in name:
        name, changes = text[:_LONGEST_NAME], text
    pairs = [split_pair(change, "--variant") for change in changes.split(";") if change.strip()]
    return parse_variant(name, dict(pairs), folders)


def read_variants(path: Path, folders: Sequence[Path] = ()) -> list[Variant]:
    """From a YAML or JSON file that maps each name to its changes."""
    with path.open("rb") as file:
        data = file.read(MAX_YAML_BYTES + 1)
    try:
        document = parse_document(data, str(path))
    except InputError as error:
        cause = error.cause.replace("with depot, products, fleet and retailers", "from each name to its changes")
        raise InputError(error.place, cause) from None
    return [parse_variant(name, changes, [path.parent, *folders]) for name, changes in document.items()]


def find_file(name: str | Path, folders: Sequence[Path], place: str) -> Path:
    for folder in folders:
        if (path := folder / Path(name).expanduser()).is_file():
            return path
    raise InputError(place, f"there is no file {str(name)!r}" if folders else "cannot name a file here")
