"""A store's findings in words. Every page spells them alike."""

import datetime as dt
import re

from schemas.plan import BREACH_CAUSES, PlanWarning, Unserved
from service.console.views.names import Names
from service.console.wording import count, number, short_day
from service.core.queries.status import Finding

MOST_NAMED = 4
_LISTED_BY_WARNINGS = 5
_SINGULAR = {"hold": "holds", "take": "takes"}
_LABELS = {"unserved": "Not served", "cut": "Supply is short", "silent": "Silent", "warning": "Warning"}


def label(finding: Finding, day: dt.date | None, is_closed: bool) -> str:
    """A few words, for a tag."""
    match finding.kind:
        case "empty":
            return "Ran out" if is_closed else "Out of stock"
        case "run_out":
            return "Was at risk" if is_closed else "May run out"
        case "run_out_next" if day:
            return f"At risk {short_day(day + dt.timedelta(days=1))}"
    return _LABELS[finding.kind]


def detail(finding: Finding, retailer: str, last_report: dt.date | None, names: Names) -> str:
    """What follows the store's name, or the label."""
    if finding.unserved:
        return unserved_reason(finding.unserved)
    if finding.breaches:
        first = min(finding.breaches, key=lambda breach: breach.date)
        products = _some([names.product(product) for product in dict.fromkeys(one.product for one in finding.breaches)])
        return f"{products} below the agreed minimum from {short_day(first.date)}: {BREACH_CAUSES[first.cause]}"
    if finding.warning:
        return _about_one(finding.warning, retailer, names)
    if finding.cuts:
        parts = [
            f"{number(cut.delivered)} of {number(cut.needed)} {names.product(cut.product)}" for cut in finding.cuts
        ]
        return f"gets {_some(parts)}"
    if finding.kind == "silent":
        return f"last reported {short_day(last_report)}" if last_report else "has never reported"
    products = _some([names.product(product) for product in finding.products])
    return f"{products}, by a report since the plan" if finding.is_news else products


def unserved_reason(left: Unserved) -> str:
    short = sum(left.short.values())
    reason = left.detail or left.reason.replace("_", " ")
    return f"{reason}; about {count(round(short), 'unit')} short" if short >= 1 else reason


def with_names(warning: PlanWarning, names: Names) -> str:
    """The message, with names where it has ids. An id may be a number, so only one after a preposition is taken."""

    def named(match: re.Match[str]) -> str:
        return names.retailer(match["id"]) if match["id"] in warning.retailers else names.product(match["id"])

    ids = sorted({*warning.retailers, *(id for id in names.products if id in warning.message)}, key=len, reverse=True)
    either = "|".join(map(re.escape, ids))
    pattern = rf"(?:^|(?<=: )|(?<= at | to )|(?<= for )|(?<=units of ))(?P<id>{either})(?![^\s:;,])"
    return re.sub(pattern, named, warning.message) if ids else warning.message


def _about_one(warning: PlanWarning, retailer: str, names: Names) -> str:
    """A warning begins with a list of retailers, or of `PRODUCT at RETAILER`, or is a sentence about one."""
    head = re.escape(", ".join(warning.retailers[:_LISTED_BY_WARNINGS]))
    if listed := re.fullmatch(rf"{head}(?: and \d+ more)?:? (\S+)(.*)", warning.message, re.DOTALL):
        return _SINGULAR.get(listed[1], listed[1]) + listed[2]
    shelves, _, what = warning.message.rpartition(": ")
    named = re.sub(r" and \d+ more$", "", shelves).split(", ")
    if named[0].removesuffix(f" at {warning.retailers[0]}") in names.products:
        own = [
            names.product(part.removesuffix(f" at {retailer}")) for part in named if part.endswith(f" at {retailer}")
        ]
        return f"{', '.join(own) or 'some products'}: {what}"
    return with_names(warning, names) + (f", over {len(warning.retailers):,} stores" if warning.retailers[1:] else "")


def _some(parts: list[str]) -> str:
    others = len(parts) - MOST_NAMED
    return f"{', '.join(parts[:MOST_NAMED])} and {others} more" if others > 1 else ", ".join(parts)
