"""Keeps each depot's road matrices complete. It only sends events, so a replay needs no router."""

import logging
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

import numpy as np

from schemas.events import Roads
from schemas.network import Network
from service.connectors.roads.routers import Router, RouterError
from service.connectors.roads.survey import Survey
from service.core.planning.roads import as_cells, matrix_rows
from service.errors import NotFound, Unavailable
from service.runtime.protocol import Runtime

log = logging.getLogger(__name__)

TICK_S = 0.5
RETRY_S = 20.0
STOP_S = 2.0
MOST_NEW_RETAILERS = 1_000
SOURCE = "road router"


class RoadKeeper:
    def __init__(self, runtime: Runtime, router: Router) -> None:
        self._runtime, self._router = runtime, router
        self._tried: dict[str, tuple[Network, float]] = {}  # and when it may be tried again
        self._said: dict[str, str] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="roads", daemon=True)

    def start(self) -> None:
        """Returns once plans would tell of estimated roads. The router is asked in the background."""
        self._tick(may_ask=False)
        self._thread.start()

    def stop(self) -> None:
        """Does not wait for a router that hangs."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(STOP_S)
        self._router.close()

    def _run(self) -> None:
        while not self._stopping.wait(TICK_S):
            try:
                self._tick(may_ask=False)
                self._tick(may_ask=True)
            except Unavailable as error:
                log.debug("the roads have to wait: %s", error)
            except Exception:
                if not self._stopping.is_set():
                    log.exception("the roads could not be kept, and will be tried again")
                    self._stopping.wait(RETRY_S)

    def _tick(self, may_ask: bool) -> None:
        for depot in self._runtime.depots():
            with suppress(NotFound):
                network = self._runtime.network(depot)
                last, due = self._tried.get(depot, (None, 0.0))
                if (network is not last or time.monotonic() >= due) and (may_ask or _lacks_points(network)):
                    try:
                        self._keep(network)
                    except RouterError as error:
                        self._warn(depot, f"roads are estimated for the time being: {error}")
                    self._tried[depot] = network, time.monotonic() + RETRY_S

    def _keep(self, network: Network) -> None:
        depot, is_new = network.depot.id, matrix_rows(network) < 0
        if is_new[1:].sum() > MOST_NEW_RETAILERS:
            self._warn(depot, f"over {MOST_NEW_RETAILERS:,} retailers lack roads; make a file with `milkrun roads`")
        elif any(retailer.id == depot for retailer in network.retailers):
            self._warn(depot, "roads are estimated, since a retailer has the depot's id; rename it")
        elif _lacks_points(network):
            self._send(depot, {})
        elif is_new.any() and network.retailers:
            self._measure(network, is_new.tolist())

    def _measure(self, network: Network, is_new: list[bool]) -> None:
        count, places = sum(is_new), network.places
        places = [places[at] for at in np.argsort(np.logical_not(is_new), kind="stable")]
        survey = Survey([(place.lat, place.lon) for place in places])
        survey.missing[count:, count:] = False
        for _ in survey.ask(self._router):
            if self._stopping.is_set():
                return
        described = [
            {"id": place.id, "lat": place.lat, "lon": place.lon, "off_road_km": round(km, 3)}
            for place, km in zip(places, survey.off_road_km.tolist(), strict=True)
        ]
        figures = {
            way: {"km": as_cells(survey.km[cells], 4), "minutes": as_cells(survey.minutes[cells], 2)}
            for way, cells in (("outward", np.s_[:count]), ("inward", np.s_[count:, :count]))
        }
        if self._send(network.depot.id, {"new": described[:count], "known": described[count:]} | figures):
            self._said.pop(network.depot.id, None)
            log.info("%s gave the roads of %d places", self._router.name, count, extra={"depot": network.depot.id})

    def _send(self, depot: str, fields: dict[str, Any]) -> bool:
        event = Roads(id=f"roads/{uuid.uuid4().hex}", depot=depot, **fields)
        rejected = self._runtime.submit_events([event], SOURCE).rejected
        if rejected:
            self._warn(depot, f"the roads were refused: {rejected[0].reason}")
        return not rejected

    def _warn(self, depot: str, message: str) -> None:
        if self._said.get(depot) != message:
            self._said[depot] = message
            log.warning("%s", message, extra={"depot": depot})


def _lacks_points(network: Network) -> bool:
    ids, points = network.travel.ids or (), network.travel.points
    if points is None:
        return True
    unplaced = {name for name, point in zip(ids, points, strict=True) if point is None}
    return bool(unplaced) and any(place.id in unplaced for place in network.places)
