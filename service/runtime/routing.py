"""Which depot an event is for, and what only the wall clock can tell about it."""

from datetime import UTC, datetime

from schemas.events import CloseDay, Event, Match, Remove, Rename, Replan, RetailerEvent
from schemas.network import Network
from service.core.ledger.outcome import Rejected
from service.runtime.directory import Directory
from service.runtime.senders import Sender

MOST_SIMULATED_DAYS = 3660


class NoDepotYet(Exception):
    """A later network may say which it is."""


def depot_meant(event: Event, directory: Directory, sender: Sender, preferred: str | None = None) -> str:
    """For an event that names none: `preferred`, unless only others know its store. Raises NoDepotYet or Rejected."""
    retailer = getattr(event, "retailer", None)
    if isinstance(retailer, str):
        known = directory.depots_of(retailer, getattr(event, "retailer_codes", ()), getattr(event, "partner", None))
        depots, missing = list(filter(sender.covers, known)), f"unknown retailer {retailer!r}"
    else:
        depots, missing = list(filter(sender.covers, directory.depots)), "there is no network yet"
        if len(depots) > 1 and (edited := _edited_retailer(event)):
            depots = list(filter(sender.covers, directory.depots_of(edited))) or depots
    if preferred is not None and (preferred in depots or not depots):
        return preferred
    if not depots and sender.limited:
        raise Rejected(
            f"retailer: {retailer!r} is not among the stores of token {sender.name!r}" if retailer else missing
        )
    if not depots:
        raise NoDepotYet(missing)
    if len(depots) > 1:
        raise Rejected(f"depot: is required, since it could be {depots[0]!r} or {depots[1]!r}")
    return depots[0]


def _edited_retailer(event: Event) -> str | None:
    if isinstance(event, RetailerEvent):
        return str(event.retailer["id"])
    if isinstance(event, Match | Rename | Remove) and event.kind == "retailer":
        return event.to if isinstance(event, Match) else event.code
    return None


def check_close(event: CloseDay, depot: str, network: Network | None, now: datetime) -> list[str]:
    """Returns warnings, or raises Rejected. A depot with a cutoff lives by the clock; a simulation may run ahead."""
    today = now.astimezone(network.depot.zone if network else UTC).date()
    is_live, ahead = network is not None and network.depot.cutoff is not None, (event.date - today).days
    if ahead > (1 if is_live else MOST_SIMULATED_DAYS):
        raise Rejected(f"date: {event.date} lies in the future; at depot {depot!r} it is {today}")
    if is_live and ahead > 0 and not event.resume:
        return [
            f"{event.date} has not begun, so it may be left without a plan. If that is a slip, withdraw {event.id!r}"
        ]
    return []


def timed(replan: Replan, network: Network | None, now: datetime) -> Replan:
    """With its time of arrival, if it names no time and its plan's day is under way."""
    if replan.at is not None or network is None or (local := now.astimezone(network.depot.zone)).date() != replan.date:
        return replan
    return replan.model_copy(update={"at": datetime.fromisoformat(local.isoformat(timespec="seconds"))})
