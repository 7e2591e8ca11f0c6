"""Input: uploading files, and mending or dismissing what was rejected."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from service.console import example
from service.console.forms.fields import Document, apply_typed, with_labels
from service.console.forms.parts import NEW_DEPOT
from service.console.pages import start
from service.console.pages.closing import closing_state
from service.console.site import Form, Site, read_field, redirect
from service.console.uploads.contents import Upload
from service.console.uploads.taking import Taken, Taking
from service.console.views.pending import bad_row, pending
from service.core.queries.provenance import batch_history
from service.errors import NotFound
from service.runtime.protocol import Hints, Rejection

MOST_FILES = 100
LATEST_BATCHES = 5
IDS = TypeAdapter(list[str])


async def _body(request: Request) -> bytes:
    return await request.body()


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/input")
    def overview(request: Request, depot: str = "", number: int = 1) -> Response:
        return input_page(site, request, depot, number=number)

    @router.post("/console/upload")
    def upload(
        request: Request,
        data: Annotated[bytes, Depends(_body)],
        name: Annotated[list[str], Query(max_length=MOST_FILES)] = [],  # noqa: B006
        size: Annotated[list[int], Query(max_length=MOST_FILES)] = [],  # noqa: B006
        depot: str = "",
        back: str = "",
    ) -> Response:
        """The body is the files, one after another."""
        typed, uploads = dict(request.query_params), _split(data, name, size)
        if depot:
            site.runtime.network(depot)
        try:
            hints = Hints.of(request.query_params.multi_items())
            new = _new_depot(typed) if not depot and (back == "start" or not site.runtime.depots()) else None
        except InputError as error:
            news: dict[str, Any] = {"problem": str(error), "kept": [one.name for one in uploads], "typed": typed}
            return _back(site, request, depot, back, 400, **news)
        taking = Taking(site.runtime, uploads, hints, new)
        kept = list(dict.fromkeys(file.upload.name for file in taking.files if file.waits))
        lacking = with_labels(NEW_DEPOT, taking.lacking)
        news = {"files": taking.files, "lacking": lacking, "assumed": taking.assumed, "kept": kept}
        if new is not None and not (taking.depot or lacking) and len(depots := site.runtime.depots()) == 1:
            taking.depot = depots[0]
        keeps_form = lacking or not taking.depot
        return _back(site, request, taking.depot or "", back, typed=typed if keeps_form else None, **news)

    @router.post("/console/retry")
    def retry(request: Request, form: Form, depot: str = "", back: str = "") -> Response:
        refused = next((one for one in site.rejections(depot or None) if one.id == form.get("retry")), None)
        if refused is None:  # sent twice, or a colleague was quicker
            return redirect("" if back == "start" else "input", depot=depot)
        try:
            hints = replace(_answered(form), depot=depot or None)
        except InputError as error:
            return _back(site, request, depot, back, 400, problem=str(error))
        receipt = site.runtime.retry(refused.id, _corrected(refused, form), hints)
        file = Taken(Upload(refused.source, b""), "reports", [], receipt, waits=False)
        return _back(site, request, depot, back, files=[file])

    @router.post("/console/dismiss")
    def dismiss(form: Form, depot: str = "", back: str = "") -> Response:
        for rejection_id in read_field(IDS, form.get("ids", "")):
            with suppress(NotFound):
                site.runtime.dismiss(rejection_id)
        return redirect("" if back == "start" else "input", depot=depot)


def input_page(site: Site, request: Request, depot: str, status: int = 200, number: int = 1, **news: Any) -> Response:
    depots = site.runtime.depots()
    chosen = depot or (depots[0] if len(depots) == 1 else None)
    shown = pending(site, chosen, number) | {"is_example": chosen == example.DEPOT}
    if chosen:
        with site.runtime.reading(chosen) as found:
            shown["batches"] = batch_history(found.state, LATEST_BATCHES)
        shown |= closing_state(site, chosen)
    return site.page(request, "input.html", chosen, status, **shown, **news)


def _back(site: Site, request: Request, depot: str, back: str, status: int = 200, **news: Any) -> Response:
    """The page that the form was on, or the first steps where there is no depot yet."""
    is_first = back == "start" or not site.runtime.depots()
    if is_first and not (depot and site.newest_plan(depot)):
        return start.page(site, request, depot or None, status=status, **news)
    return input_page(site, request, depot, status, **news)


def _split(data: bytes, names: list[str], sizes: list[int]) -> list[Upload]:
    sizes = sizes or [len(data)] * len(names)
    if len(sizes) != len(names) or sum(sizes) != len(data) or min(sizes, default=0) < 0:
        raise InputError("", "the files did not arrive whole; choose them again")
    ends = pairwise(accumulate(sizes, initial=0))
    return [Upload(name[:200], data[first:last]) for name, (first, last) in zip(names, ends, strict=True)]


def _new_depot(typed: Mapping[str, str]) -> Document:
    form: Document = {}
    apply_typed(NEW_DEPOT, form, start.NEW_DEPOT_TEXTS | dict(typed), {})
    return form


def _answered(form: Mapping[str, str]) -> Hints:
    """The options of the form, with the chosen answer to a question: `option=value`, or an option that is typed."""
    option, is_whole, value = form.get("answer", "").partition("=")
    if option and not is_whole and not (value := form.get(f"typed:{option}", "").strip()):
        raise InputError("", "type the answer beside the choice that you made")
    return Hints.of([*form.items(), (option, value), ("save", form.get("remember", ""))])


def _corrected(refused: Rejection, form: Mapping[str, str]) -> bytes | None:
    """None sends the input again as it was."""
    if (row := bad_row(refused)) and row.separator:
        before = [text for _, text in row.cells]
        cells = [form.get(f"cell:{at}", text) for at, text in enumerate(before)]
        return row.mended(cells) if cells != before else None
    text = form.get("corrected", "")
    return text.encode() if text.strip() and not (row and text == row.text) else None
