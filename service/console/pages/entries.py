"""Figures that are typed in: a store's counts, deliveries, sales and orders, and promotions."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.fields import LAST_DATE, Date
from service.console.pages.closing import DAY, today_at
from service.console.sending import new_event, send
from service.console.site import Form, Site, read_field, read_units, redirect
from service.console.views.listing import page_of
from service.console.views.names import Names
from service.console.wording import long_day
from service.core.depot.state import State
from service.core.ledger.announcements import offers, orders
from service.core.queries.provenance import statements_of

ROWS_A_PAGE = 50
TITLES = {"stock_count": "Count", "delivery": "Delivery", "sales_report": "Sales", "order": "Order"}
Typed = Literal["stock_count", "delivery", "sales_report", "order"]
DATE = TypeAdapter(dict[str, Date])
OFFER = TypeAdapter(tuple[str | None, str, Date, Date])
ORDER = TypeAdapter(tuple[str, str, Date, str | None])


def add_routes(router: APIRouter, site: Site) -> None:
    def entry_page(request: Request, depot: str, retailer: str, type: str, status: int = 200, **shown: Any) -> Response:
        store = None
        if retailer:
            names = Names(site.runtime.network(depot))
            try:
                store = names.retailers[names.find_retailer(retailer)]
            except InputError as error:
                status, shown["problem"] = 400, str(error)
        shown |= {"store": store, "retailer": retailer, "type": type, "titles": TITLES}
        return site.page(request, "enter.html", depot, status, **shown)

    def listed(request: Request, depot: str, tab: str, number: int, status: int = 200, **shown: Any) -> Response:
        network, today = site.runtime.network(depot), today_at(site, depot)
        with site.runtime.reading(depot) as found:
            ledger, first = (
                found.state.ledger,
                min(today, found.closed_through + DAY if found.closed_through else today),
            )
        items: list[Any] = (
            offers(network, ledger)[::-1] if tab == "promotions" else orders(network, ledger, first, LAST_DATE)
        )
        return site.page(request, f"{tab}.html", depot, status, listing=page_of(items, number, ROWS_A_PAGE), **shown)

    @router.get("/console/enter")
    def entry(request: Request, depot: str, retailer: str = "", type: Typed = "stock_count") -> Response:
        now = site.now().astimezone(site.runtime.network(depot).depot.zone)
        day = now.date() + {"order": DAY, "sales_report": -DAY}.get(type, dt.timedelta())
        return entry_page(request, depot, retailer, type, typed={"date": str(day), "time": f"{now:%H:%M}"})

    @router.post("/console/enter")
    def enter(request: Request, form: Form, depot: str, retailer: str, type: Typed) -> Response:
        names = Names(site.runtime.network(depot))
        try:
            store, units = names.find_retailer(retailer), read_units(form, "units:")
            if not units:
                raise InputError("", "give the units of at least one product")
            day = read_field(DATE, {"date": form.get("date", "")})["date"]
            fields = _timing(type, day, form, site, depot) | {"retailer": store}
            events = [new_event(type, depot, product=id, quantity=amount, **fields) for id, amount in units.items()]
            receipt = send(site.runtime, events, f"{TITLES[type]} typed in for {names.retailer(store)}")
        except InputError as error:
            return entry_page(request, depot, retailer, type, 400, typed=form, problem=str(error))
        if type == "order":
            return redirect("orders", depot=depot, saved=receipt.batch)
        return redirect("file", depot=depot, batch=receipt.batch)

    @router.get("/console/orders")
    def list_orders(request: Request, depot: str, number: int = 1, saved: str = "") -> Response:
        return listed(request, depot, "orders", number, saved=saved)

    @router.post("/console/orders")
    def cancel_order(form: Form, depot: str) -> Response:
        store, product, day, reference = read_field(ORDER, form.get("cancel", ""))
        event = new_event("order", depot, retailer=store, product=product, date=day, reference=reference, quantity=0)
        title = f"Cancel an order of {Names(site.runtime.network(depot)).retailer(store)}"
        return redirect("orders", depot=depot, saved=send(site.runtime, [event], title).batch)

    @router.get("/console/promotions")
    def list_promotions(request: Request, depot: str, number: int = 1, saved: str = "") -> Response:
        return listed(request, depot, "promotions", number, typed={}, saved=saved)

    @router.post("/console/promotions")
    def change_promotions(request: Request, form: Form, depot: str) -> Response:
        names = Names(site.runtime.network(depot))
        try:
            if "cancel" in form:
                offer = read_field(OFFER, form["cancel"])
                with site.runtime.reading(depot) as found:
                    events = [new_event("withdraw", depot, target=id) for id in _announcing(found.state, *offer)]
                if events:
                    send(site.runtime, events, f"Cancel a promotion of {names.product(offer[1])}")
                return redirect("promotions", depot=depot)
            product, store = names.find_product(form.get("product", "")), form.get("retailer", "").strip()
            fields = {name: form.get(name) or None for name in ("from_date", "date", "price")}
            if (fields["from_date"] or "") > (fields["date"] or ""):
                raise InputError("", "the last day is before the first")
            event = new_event(
                "promotion", depot, product=product, retailer=names.find_retailer(store) if store else None, **fields
            )
            receipt = send(site.runtime, [event], f"Promotion of {names.product(product)}")
        except InputError as error:
            return listed(request, depot, "promotions", 1, 400, typed=form, problem=str(error))
        return redirect("promotions", depot=depot, saved=receipt.batch)


def _timing(type: str, day: dt.date, form: Mapping[str, str], site: Site, depot: str) -> dict[str, object]:
    if type == "order":
        with site.runtime.reading(depot) as found:
            if found.closed_through and day <= found.closed_through:
                raise InputError("", f"{long_day(day)} is closed, so no truck can bring an order then")
        return {"date": day, "reference": form.get("reference", "").strip() or None}
    if day > today_at(site, depot):
        raise InputError("", f"{long_day(day)} has not begun")
    return {"at": f"{day}T{form['time']}"} if type == "stock_count" and form.get("time") else {"date": day}


def _announcing(state: State, retailer: str | None, product: str, first: dt.date, last: dt.date) -> list[str]:
    """Ids of the events that stand for this promotion. A store's statements include those for every store."""

    def ids(store: str | None) -> set[str]:
        statements = statements_of(state, store, product, last)
        own = (one for one in statements if one.type == "promotion" and one.status != "withdrawn")
        return {one.id for one in own if one.id and (one.from_date or one.date, one.date) == (first, last)}

    try:
        return sorted(ids(retailer) - ids(None) if retailer else ids(None))
    except KeyError as unknown:
        raise InputError("", f"there is no store or product {unknown}") from None
