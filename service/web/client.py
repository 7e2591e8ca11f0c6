"""The HTTP API from the other side, for `send`, `close` and `plans`."""

import logging
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import httpx

from schemas.network import Network, parse_network
from schemas.plan import Plan
from service.errors import NotFound, ServiceError, Unavailable
from service.runtime import Hints
from service.settings import Settings
from service.web.access import is_loopback
from service.web.tls import trusted

log = logging.getLogger(__name__)

RETRY_PAUSES_S = (0.5, 1, 2)
POLL_S = 0.5


class Client:
    def __init__(self, settings: Settings) -> None:
        try:
            url = httpx.URL(settings.url or "")
        except httpx.InvalidURL as error:
            raise ServiceError(f"--url: {error}") from None
        self._place = str(url.copy_with(userinfo=b"", query=None))
        self._http = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {settings.token.get_secret_value()}"} if settings.token else {},
            timeout=httpx.Timeout(600, connect=10),
            verify=trusted(settings),
            trust_env=not is_loopback(url.host),
        )

    def send(self, data: bytes, name: str, hints: Hints) -> dict[str, Any]:
        return self._ask("POST", "v1/events", [("name", name[-255:]), *hints.pairs()], data)

    def depots(self) -> list[str]:
        return self._ask("GET", "v1/depots")

    def overview(self, depot: str) -> dict[str, Any]:
        return self._ask("GET", f"v1/depots/{quote(depot, safe='')}")

    def network(self, depot: str) -> Network:
        return parse_network(self._ask("GET", f"v1/depots/{quote(depot, safe='')}/network"))

    def demand(self, depot: str) -> dict[str, Any]:
        return self._ask("GET", f"v1/depots/{quote(depot, safe='')}/demand")

    def report(self, depot: str, query: dict[str, str]) -> dict[str, Any]:
        return self._ask("GET", f"v1/depots/{quote(depot, safe='')}/report", query)

    def requirements(self, depot: str, days: int, by: str) -> dict[str, Any]:
        return self._ask("GET", f"v1/depots/{quote(depot, safe='')}/requirements", {"days": days, "by": by})

    def move(self, depot: str, retailers: list[str], to: str) -> dict[str, Any]:
        return self._ask_once(
            "POST", f"v1/depots/{quote(depot, safe='')}/move", {"retailer": retailers, "to": to}, None
        )

    def rename(self, depot: str, to: str) -> dict[str, Any]:
        return self._ask_once("POST", f"v1/depots/{quote(depot, safe='')}/rename", {"to": to}, None)

    def plans(self, depot: str | None, follow: bool) -> Iterator[Plan]:
        """All plans so far. With `follow` also all to come, across restarts of the service."""
        query = {"depot": depot} if depot else {}
        reachable = False
        while True:
            try:
                page = self._ask("GET", "v1/plans", query)
            except Unavailable as error:
                if not (follow and "after" in query):
                    raise
                if reachable:
                    log.warning("%s; trying on", error)
                reachable = False
                continue
            reachable, query["after"] = True, page["cursor"]
            yield from map(Plan.model_validate, page["plans"])
            if not page["plans"]:
                if not follow:
                    return
                time.sleep(POLL_S)

    def _ask(self, method: str, path: str, query: Any = None, body: bytes | None = None) -> Any:
        """Repeating is safe: a file read again gives the same event ids."""
        for pause in RETRY_PAUSES_S:
            try:
                return self._ask_once(method, path, query, body)
            except Unavailable:
                time.sleep(pause)
        return self._ask_once(method, path, query, body)

    def _ask_once(self, method: str, path: str, query: Any, body: bytes | None) -> Any:
        try:
            response = self._http.request(method, path, params=query, content=body)
        except httpx.HTTPError as error:
            raise Unavailable(f"no answer from {self._place}: {error or type(error).__name__}") from None
        try:
            answer = response.json()
        except ValueError:
            answer = None
        if response.is_success and isinstance(answer, list if path == "v1/depots" else dict):
            return answer
        status = response.status_code
        detail = answer.get("detail") if isinstance(answer, dict) else "this is not an answer of milkrun"
        hint = "; set MILKRUN_TOKEN" if status == 401 else ""
        kind = Unavailable if status in (502, 503, 504) else NotFound if status == 404 else ServiceError
        raise kind(f"{self._place} answered {status}: {detail}{hint}")
