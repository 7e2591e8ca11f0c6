"""A plan's `inputs_digest`: a hash of what it was made from, by which a replay is checked. A stored format."""

import datetime as dt
import struct
from hashlib import blake2b
from typing import Any

import orjson

from schemas.events import GivenRoute, Overrides, Replan
from schemas.network import Network
from service.core.ledger.ledger import CARRIED, Ledger
from service.core.ledger.packing import plain_bytes

_PREFIX = "2-"
_NOT_INSTRUCTIONS = {"id", "depot", "date", "overrides", "base_revision", "note"}


def digest_of(
    network: Network, ledger: Ledger, date: dt.date, revision: int, overrides: Overrides | None, replan: Replan | None
) -> str:
    """Fields at their defaults are left out and keys are sorted, so a field that is added later changes nothing.

    The carried stock is left out too: it follows from the forgotten figures by the estimates of its release.
    """
    documents = [
        network.model_dump(mode="json", exclude_defaults=True, by_alias=True),
        overrides and overrides.model_dump(mode="json", exclude_defaults=True),
        replan and replan.model_dump(mode="json", exclude_defaults=True, exclude=_NOT_INSTRUCTIONS),
    ]
    digest = blake2b(orjson.dumps([date, revision, documents], option=orjson.OPT_SORT_KEYS), digest_size=12)
    for key, figures in sorted(ledger.figures_by_day.items()):
        if key[0] != CARRIED:
            digest.update(struct.pack("<4q", *key, figures.length))
            for column in (figures.shelf_steps, figures.second_column, figures.quantity_column):
                digest.update(plain_bytes(column))
    return _PREFIX + digest.hexdigest()


def is_first_version(digest: str) -> bool:
    return len(digest) == 24 and "-" not in digest


def _fields(names: str, **nested: Any) -> dict[str, Any]:
    return dict.fromkeys(names.split(), True) | nested


def _each(names: str) -> dict[str, Any]:
    return {"__all__": _fields(names)}


_FIRST_NETWORK = _fields(
    "holidays partners vendor production",
    depot=_fields("id name address lat lon timezone departure cutoff daily_supply closed_days closed_dates"),
    travel=_fields("speed_kmh detour ids km minutes"),
    products=_each("id name price cost volume case_pack holding_cost shelf_life_days aliases case_aliases units"),
    fleet=_each("id count capacity fixed_cost cost_per_km max_minutes"),
    retailers=_each(
        "id name address lat lon service_minutes window shelf aliases partner delivery_days closed_days closed_dates "
        "service_level"
    ),
    planning=_fields(
        "solver options horizon_days time_limit_s iterations seed cycle_days service_level min_fair_share "
        "silent_sales_share"
    ),
)


def first_json_of(network: Network) -> bytes:
    return network.model_dump_json(exclude_defaults=True, include=_FIRST_NETWORK).encode()


def first_digest_of(
    network: Network,
    ledger: Ledger,
    date: dt.date,
    revision: int,
    overrides: Overrides | None,
    routes: tuple[GivenRoute, ...] | None,
) -> str:
    """Version 1, which hashed Python's spelling of the fields of its time, and the figures as compressed."""
    digest = blake2b(digest_size=12)
    digest.update(first_json_of(network))
    given = (
        None if routes is None else tuple(_Spelled("GivenRoute", vehicle=r.vehicle, stops=_stops(r)) for r in routes)
    )
    names = ("trucks_out", "force", "skip", "quantities", "lock")
    said = overrides and _Spelled("Overrides", **{name: getattr(overrides, name) for name in names})
    digest.update(repr((date, revision, said, given)).encode())
    for key, figures in sorted(ledger.figures_by_day.items()):
        digest.update(repr((key, figures.length)).encode())
        digest.update(figures.shelf_steps + figures.second_column + figures.quantity_column)
    return digest.hexdigest()


def _stops(route: GivenRoute) -> tuple["_Spelled", ...]:
    return tuple(_Spelled("GivenStop", retailer=stop.retailer, items=stop.items) for stop in route.stops)


class _Spelled:
    def __init__(self, name: str, /, **fields: object) -> None:
        self._text = f"{name}({', '.join(f'{field}={value!r}' for field, value in fields.items())})"

    def __repr__(self) -> str:
        return self._text
