"""Held lines: matching their code, after a look at what that applies, or discarding them."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from service.console.pages.feeds import input_page
from service.console.pages.history import CHANGES_SHOWN
from service.console.sending import new_event, send
from service.console.site import Form, Site, read_field, redirect
from service.console.views.names import Names
from service.console.views.pending import held_lines
from service.runtime.trials import try_out

GROUP = TypeAdapter(tuple[Literal["retailer", "product", "unit"], str, str | None])


def add_routes(router: APIRouter, site: Site) -> None:
    @router.post("/console/held")
    def settle(request: Request, form: Form, depot: str = "") -> Response:
        kind, code, partner = group = read_field(GROUP, form.get("group", ""))
        held = [one for one in held_lines(site, depot or None) if (one.kind, one.code, one.partner) == group]
        if not held:  # sent twice, or a colleague was quicker
            return redirect("input", depot=depot)
        try:
            if "drop" in form:
                drop = new_event("drop_held", depot or None, kind=kind, code=code, partner=partner)
                send(site.runtime, [drop], f"Discard the lines held for {code}")
                return redirect("input", depot=depot)
            names, typed = Names(site.runtime.network(depot)), form.get("meant", "")
            meant = names.find_retailer(typed) if kind == "retailer" else names.find_product(typed)
            name = names.retailer(meant) if kind == "retailer" else names.product(meant)
            units = form.get("units", "") if kind == "unit" else None
            match = new_event("match", depot, kind=kind, code=code, to=meant, partner=partner, units=units)
            title = f"Match {code} to {f'{units} of ' if units else ''}{name}"
            if "sure" in form:
                return redirect("file", depot=depot, batch=send(site.runtime, [match], title).batch)
            trial = try_out(site.runtime, depot, match, CHANGES_SHOWN)
            if trial.outcome == "rejected":
                raise InputError("", trial.reason)
        except InputError as error:
            return input_page(site, request, depot, 400, problem=str(error), matching=form)
        shown = {"title": title, "form": form, "code": code, "lines": sum(one.lines for one in held), "trial": trial}
        return site.page(request, "match.html", depot, **shown)
