"""The parts of a network that have a form, and their fields."""

from typing import Literal, NamedTuple

from service.console.forms.fields import Field

PartKind = Literal["retailer", "product", "trucks", "depot"]


class Part(NamedTuple):
    noun: str
    tab: str  # of the Network page
    key: str  # of its list in the network; empty for the network itself
    fields: tuple[Field, ...]


_POSITION = "Latitude, longitude, as copied from a map"
_CODES = "As in partners' files, separated by ;"
_DAYS = "As 2, or milk 2; butter 5"

STORE = (
    Field("id", "Code", hint="As in your sales files", required=True),
    Field("name", "Name"),
    Field("address", "Address"),
    Field("position", "Position", "position", _POSITION, required=True),
    Field("windows", "Delivery windows", "windows", "As 05:00-09:00, or mon-fri 05:00-09:00; sat 06:00-08:00"),
    Field("delivery_days", "Delivery days", "weekdays", "As mon wed fri. Blank: any day"),
    Field("service_minutes", "Minutes to unload", "number"),
    Field("closed_days", "Closed every", "weekdays", "As sun"),
    Field("closed_dates", "Closed on", "dates", "As 2026-12-25, 2027-01-01"),
    Field("hours", "Open to shoppers", "span", "As 08:00-20:00", rare=True),
    Field("aliases", "Other codes", "list", _CODES, rare=True),
    Field("chain", "Chain", rare=True),
    Field("vehicle_types", "Only these types of truck", "list", "Separated by ;", rare=True),
    Field("usual_truck", "Usual truck", hint="As truck-2", rare=True),
    Field("max_visits", "Most visits a day", "number", rare=True),
    Field("min_drop", "Least volume worth unloading", "number", rare=True),
    Field("service_level", "Service level", "number", "From 0 to 1", rare=True),
    Field("minimum", "Agreed minimum in units", "amounts", "As milk 24; butter 10", rare=True),
    Field("minimum_days", "Agreed minimum in days of demand", "days", _DAYS, rare=True),
    Field("maximum", "Agreed maximum in units", "amounts", "As milk 120. Blank: the shelf", rare=True),
    Field("maximum_days", "Agreed maximum in days of demand", "days", _DAYS, rare=True),
    Field("like.id", "Sells like the store", hint="Its code. It stands in until there is history", rare=True),
    Field("like.factor", "Times as much", "number", rare=True),
)
PRODUCT = (
    Field("id", "Code", hint="As in your sales files", required=True),
    Field("name", "Name"),
    Field("price", "Price of a unit", "number", "A lost sale costs price less cost", required=True),
    Field("cost", "Cost of a unit", "number"),
    Field("case_pack", "Units in a case", "number", "Deliveries are whole cases"),
    Field("volume", "Volume of a unit", "number", "In the unit of a truck's capacity"),
    Field("shelf_life_days", "Days that it keeps", "number", "Blank: it does not spoil"),
    Field("holding_cost", "Cost of keeping a unit for a night", "number", rare=True),
    Field("size", "Other measures of a unit", "amounts", "As kg 1.03; pallets 0.002", rare=True),
    Field("from_date", "First day on sale", "date", rare=True),
    Field("ship_from_date", "First day to ship", "date", "To fill shelves before the launch", rare=True),
    Field("until_date", "Last day on sale", "date", rare=True),
    Field("category", "Category", rare=True),
    Field("aliases", "Other codes", "list", _CODES, rare=True),
    Field("case_aliases", "Codes of a whole case", "list", _CODES, rare=True),
    Field("like.id", "Sells like the product", hint="Its code. It stands in until there is history", rare=True),
    Field("like.factor", "Times as much", "number", rare=True),
)
TRUCKS = (
    Field("id", "Type", hint="As van. Its trucks are van-1, van-2 and so on", required=True),
    Field("count", "Number of trucks", "number", required=True),
    Field("capacity", "Capacity of a truck", "number", "In the unit of the products' volume", required=True),
    Field("fixed_cost", "Cost of sending one out", "number"),
    Field("cost_per_km", "Cost of a kilometre", "number"),
    Field("max_minutes", "Longest day in minutes", "number", "Blank: no limit"),
    Field("cost_per_hour", "Cost of an hour", "number", rare=True),
    Field("max_trips", "Most trips a day", "number", rare=True),
    Field("shift", "Shift", "span", "As 05:00-14:00", rare=True),
    Field("limits", "Other limits of a trip", "amounts", "As kg 1200; pallets 8", rare=True),
    Field("break.after_minutes", "Break after minutes on duty", "number", rare=True),
    Field("break.minutes", "Minutes of the break", "number", rare=True),
)
_ZONE = Field("depot.timezone", "Time zone", hint="As Europe/Dublin", required=True)
_DEPARTURE = Field("depot.departure", "Trucks leave at", "clock", required=True)
DEPOT = (
    Field("depot.name", "Name"),
    Field("depot.address", "Address"),
    Field("depot.position", "Position", "position", _POSITION, required=True),
    _ZONE,
    _DEPARTURE,
    Field("depot.cutoff", "Close each day at", "clock", "Blank: you close each day yourself"),
    Field("depot.closed_days", "No trucks every", "weekdays", "As sun"),
    Field("depot.closed_dates", "No trucks on", "dates", "As 2026-12-25, 2027-01-01"),
    Field("depot.country", "Public holidays of", hint="A country, as IE or DE-BY"),
    Field("holidays", "Other holidays", "dates", "As 2026-12-24, 2026-12-31"),
    Field("depot.reload_minutes", "Minutes to reload a truck", "number", rare=True),
    Field("depot.daily_limit", "Most volume picked in a day", "number", rare=True),
    Field("depot.daily_supply", "Units to ship a day", "amounts", "As milk 900; butter 200", rare=True),
    Field("travel.speed_kmh", "Speed in km/h", "number", "Where no road times are given", rare=True),
    Field("travel.detour", "Road km for each straight km", "number", "Where no roads are given", rare=True),
    Field("planning.horizon_days", "Days to plan ahead", "number", rare=True),
    Field("planning.time_limit_s", "Seconds to search for a plan", "number", rare=True),
)
NEW_DEPOT = (
    Field("depot.name", "Name of the depot"),
    Field("depot.position", "Position", "position", "Latitude, longitude. Blank: amid the stores"),
    _ZONE,
    _DEPARTURE,
    Field("trucks.count", "Number of trucks", "number", "Blank: one for every eight stores"),
    Field("trucks.capacity", "Capacity of a truck", "number", "In units, or the products' volume. Blank: guessed"),
    Field("trucks.fixed_cost", "Cost of sending one out", "number"),
    Field("trucks.cost_per_km", "Cost of a kilometre", "number"),
)

PARTS: dict[str, Part] = {
    "retailer": Part("store", "stores", "retailers", STORE),
    "product": Part("product", "products", "products", PRODUCT),
    "trucks": Part("type of truck", "trucks", "fleet", TRUCKS),
    "depot": Part("depot", "depot", "", DEPOT),
}
