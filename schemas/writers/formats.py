"""The table of output formats. A new format is one writer and one line here."""

from collections.abc import Callable
from dataclasses import dataclass

from schemas.errors import InputError
from schemas.network import Network
from schemas.plan import Plan
from schemas.writers import edifact_orders, geojson, gpx, manifest, pick_list, samsara, x12_orders
from schemas.writers.document import Document
from schemas.writers.spelling import file_name_part

WholePlanWriter = Callable[[Plan, Network], bytes]
# From a plan and the revision before it to each receiver's bytes. The receiver is empty if there is just one.
Writer = Callable[[Plan, Network, Plan | None], dict[str, bytes]]


@dataclass(frozen=True)
class Format:
    name: str
    media_type: str
    extension: str
    description: str
    writer: Writer


def _one_file(writer: WholePlanWriter) -> Writer:
    return lambda plan, network, _previous: {"": writer(plan, network)}


def _json(plan: Plan, _network: Network) -> bytes:
    return plan.model_dump_json().encode() + b"\n"


FORMATS = {
    entry.name: entry
    for entry in (
        Format("json", "application/json", "json", "The plan as JSON", _one_file(_json)),
        Format("csv", "text/csv; charset=utf-8", "csv", "CSV manifest", _one_file(manifest.write)),
        Format("geojson", "application/geo+json", "geojson", "GeoJSON map", _one_file(geojson.write)),
        Format("gpx", "application/gpx+xml", "gpx", "GPX routes", _one_file(gpx.write)),
        Format("samsara", "application/json", "samsara.json", "Samsara routes", _one_file(samsara.write)),
        Format("x12-855", "application/edi-x12", "855.edi", "X12 855 orders", x12_orders.write_855),
        Format("x12-856", "application/edi-x12", "856.edi", "X12 856 ship notices", x12_orders.write_856),
        Format("ordrsp", "application/edifact", "ordrsp.edi", "EDIFACT ORDRSP orders", edifact_orders.write_ordrsp),
        Format("desadv", "application/edifact", "desadv.edi", "EDIFACT DESADV advices", edifact_orders.write_desadv),
        Format("picks", "text/csv; charset=utf-8", "picks.csv", "CSV pick list", _one_file(pick_list.write)),
    )
}


def find_format(name: str) -> Format:
    """Case does not matter, nor does naming the standard: `856`, `x12-856` and `EDIFACT-DESADV` are all found."""
    bare = name.strip().lower().removeprefix("edifact-")
    if found := FORMATS.get(bare) or FORMATS.get(f"x12-{bare}"):
        return found
    raise InputError("format", f"should be one of {', '.join(FORMATS)} (got {name[:60]!r})")


def documents(plan: Plan, network: Network, format: str, previous: Plan | None = None) -> list[Document]:
    """One file, or for EDI one for each partner that has something to hear. `previous` is the revision before."""
    written = find_format(format).writer(plan, network, previous)
    return [Document(file_name(plan, format, receiver), content) for receiver, content in written.items()]


def write(plan: Plan, network: Network, format: str, previous: Plan | None = None) -> bytes:
    """All of `documents`, one after the other."""
    return b"".join(document.content for document in documents(plan, network, format, previous))


def file_name(plan: Plan, format: str, receiver: str = "") -> str:
    parts = (file_name_part(plan.depot), str(plan.date), f"r{plan.revision}", file_name_part(receiver))
    return f"{'_'.join(filter(None, parts))}.{find_format(format).extension}"
