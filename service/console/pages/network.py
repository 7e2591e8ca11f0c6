"""The network: its lists, the form for each part, and its file."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.network_file import MAX_YAML_BYTES, network_text
from service.console.forms.edits import edit_events, form_texts, removal, shelf_field, whole_network
from service.console.forms.fields import as_texts, with_labels
from service.console.forms.parts import PARTS, PartKind
from service.console.sending import send
from service.console.site import Form, Site, read_field, redirect
from service.console.views.listing import page_of
from service.console.views.search import search
from service.console.views.store_check import store_check

ROWS_A_PAGE = 50
MOST_ROADS_IN_YAML = 300  # places. More would be slow to write, and pass what a YAML file may hold
TEXTS = TypeAdapter(dict[str, str])
KIND_OF_TAB = {part.tab: kind for kind, part in PARTS.items()}


def add_routes(router: APIRouter, site: Site) -> None:
    def form_page(request: Request, depot: str, kind: str, id: str, status: int = 200, **shown: Any) -> Response:
        form = {"kind": kind, "id": id, "form": PARTS[kind], "shelf_field": shelf_field}
        return site.page(request, "edit.html", depot, status, **form, **shown)

    @router.get("/console/network")
    def lists(
        request: Request,
        depot: str,
        tab: Literal["stores", "products", "trucks", "depot"] = "stores",
        number: int = 1,
        q: str = "",
        saved: str = "",
    ) -> Response:
        network, kind = site.runtime.network(depot), KIND_OF_TAB[tab]
        if kind == "depot":
            texts = form_texts(network, kind, "")
            return form_page(request, depot, kind, "", typed=texts, was=texts, saved=saved)
        items = getattr(network, PARTS[kind].key)
        if q and tab == "stores":
            found = set(search(items, q))
            items = [item for item in items if item.id in found]
        listing = page_of(items, number, ROWS_A_PAGE)
        rows = [(item, as_texts(PARTS[kind].fields, item.model_dump(mode="json"))) for item in listing.items]
        shown = {"tab": tab, "kind": kind, "noun": PARTS[kind].noun, "listing": listing, "rows": rows, "q": q}
        shown |= store_check(network) if tab == "stores" else {}
        return site.page(request, "network.html", depot, saved=saved, **shown)

    @router.get("/console/edit")
    def edit(request: Request, depot: str, kind: PartKind, id: str = "", code: str = "") -> Response:
        """`code` is that of a new item, as held lines name it."""
        texts = form_texts(site.runtime.network(depot), kind, id)
        return form_page(request, depot, kind, id, typed=texts | ({"id": code} if code else {}), was=texts)

    @router.post("/console/edit")
    def save(request: Request, form: Form, depot: str, kind: PartKind, id: str = "") -> Response:
        network, part, was = site.runtime.network(depot), PARTS[kind], read_field(TEXTS, form.get("was", "{}"))
        try:
            if "remove" in form:
                events, title = [removal(network, kind, id)], _title("Remove", part.noun, was)
            elif "straight" in form:
                no_roads = {"travel": dict.fromkeys(("ids", "km", "minutes"))}
                events, title = [whole_network(network, no_roads)], "Stop using the road distances"
            else:
                events = edit_events(network, kind, id, form, was)
                title = _title("Change" if id or kind == "depot" else "Add", part.noun, form)
            batch = send(site.runtime, events, title).batch if events else ""
        except InputError as error:
            problem = _in_plain_words(with_labels(part.fields, str(error).removeprefix("network.")))
            return form_page(request, depot, kind, id, 400, typed=was | form, was=was, problem=problem)
        if kind == "depot" and "remove" in form:
            return redirect()
        return redirect("network", depot=depot, tab=part.tab, saved=batch)

    @router.get("/console/network-file")
    def download(depot: str) -> Response:
        network = site.runtime.network(depot)
        document = network.model_dump(mode="json", exclude_defaults=True)
        is_yaml = len(network.travel.ids or ()) <= MOST_ROADS_IN_YAML
        if not is_yaml or len(text := network_text(document, as_yaml=True)) > MAX_YAML_BYTES:
            is_yaml, text = False, network_text(document, as_yaml=False)
        name = f"network-{re.sub(r'[^A-Za-z0-9_.-]', '_', depot)}.{'yaml' if is_yaml else 'json'}"
        headers = {"Content-Disposition": f'attachment; filename="{name}"', "X-Content-Type-Options": "nosniff"}
        return Response(text, headers=headers, media_type="application/yaml" if is_yaml else "application/json")


def _title(verb: str, noun: str, texts: Mapping[str, str]) -> str:
    return f"{verb} the {noun} {texts.get('name') or texts.get('id', '')}".rstrip()


def _in_plain_words(problem: str) -> str:
    if "road matrices lack retailer" in problem:
        return "the road distances lack this store. Upload roads that have it, or stop using them under Network, Depot"
    return problem
