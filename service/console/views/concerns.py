"""What stands between a plan and "today is fine", the gravest first."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from schemas.plan import Plan
from service.console.views import findings
from service.console.views.figures import week
from service.console.views.names import Names
from service.console.views.standing import Standing
from service.console.wording import clock, count, short_day
from service.core.queries.status import GRAVITY, DayStatus, Finding, RetailerStatus
from service.runtime.protocol import Rejection

LINE_LETTERS, LEAST_SHOWN = 120, 3
KINDS = ("unserved", "empty", "run_out", "cut", "silent", "warning", "run_out_next")


class Item(NamedTuple):
    text: str
    retailer: str | None = None


@dataclass(frozen=True)
class Concern:
    tone: str
    title: str
    items: list[Item] = field(default_factory=list)
    to_input: bool = False
    is_news: bool = False  # planning again may mend it

    def first_line(self, names: Names | None) -> list[Item]:
        """The items that show before the list is opened: as many as fit on a line, and a few in any case."""
        labels = (names.retailer(item.retailer) if names and item.retailer else "" for item in self.items)
        lengths = accumulate(len(label) + len(item.text) + 4 for label, item in zip(labels, self.items, strict=True))
        shown = max(sum(length <= LINE_LETTERS for length in lengths), LEAST_SHOWN)
        return self.items if shown + 1 == len(self.items) else self.items[:shown]


class Verdict(NamedTuple):
    tone: str
    title: str
    text: str


def day_concerns(day: DayStatus, plan: Plan | None, names: Names) -> list[Concern]:
    """A concern for each kind of finding, and for what the plan warns of beyond its stores."""
    by_kind: dict[str, list[tuple[RetailerStatus, Finding]]] = defaultdict(list)
    for status in sorted((one for one in day.retailers.values() if one.findings), key=lambda one: one.urgency):
        for finding in status.findings:
            by_kind[finding.kind].append((status, finding))
    concerns = []
    for kind in filter(by_kind.__contains__, KINDS):
        found = by_kind[kind]
        items = [Item(findings.detail(one, status.id, status.last_report, names), status.id) for status, one in found]
        title = _title(kind, len({status.id for status, _ in found}), plan.date if plan else dt.date.min, day.is_closed)
        tone = min((one.tone for _, one in found), key=GRAVITY.__getitem__)
        concerns.append(Concern(tone, title, items, is_news=any(one.is_news for _, one in found)))
    return by_gravity([*concerns, *(_general_warnings(plan, names) if plan else ())])


def feed_concerns(standing: Standing | None, rejected: Sequence[Rejection], waiting: int) -> list[Concern]:
    groups = standing.held if standing else []
    held = waiting + sum(group.lines for group in groups)
    causes = [*(refused.reason for refused in rejected), *(group.reason for group in groups)]
    if waiting:
        causes.append(f"{count(waiting, 'line waits', 'lines wait')} for a depot that knows the store")
    amounts = [
        f"{count(lines, 'line')} {fate}" for lines, fate in ((len(rejected), "rejected"), (held, "held")) if lines
    ]
    items = [Item(cause) for cause in dict.fromkeys(causes)]
    return [Concern("warn", ", ".join(amounts), items, to_input=True)] if items else []


def by_gravity(concerns: Sequence[Concern]) -> list[Concern]:
    return sorted(concerns, key=lambda concern: GRAVITY[concern.tone])


def pressing_tones(day: DayStatus) -> dict[str, str]:
    return {id: status.tone for id, status in day.retailers.items() if status.tone in ("bad", "warn")}


def verdict(plan: Plan, concerns: Sequence[Concern], today: dt.date, is_closed: bool = False) -> Verdict:
    subject = {0: "Today", 1: "Tomorrow"}.get((plan.date - today).days, "This plan")
    tones = {concern.tone for concern in concerns}
    if "bad" in tones:
        gravest = next(concern for concern in concerns if concern.tone == "bad")
        return Verdict("bad", f"{subject} needs attention", f"{gravest.title}. {_summary(plan)}")
    if "warn" in tones:
        things = count(sum(concern.tone == "warn" for concern in concerns), "thing")
        state = "is closed" if is_closed else "can go ahead"
        return Verdict("warn", f"{subject} {state}, with {things} to check", _summary(plan))
    outlook = "No store is known to have run out." if is_closed else "No store is expected to run out during the day."
    return Verdict("good", f"{subject} is fine", f"{_summary(plan)} {outlook}")


def _summary(plan: Plan) -> str:
    if not plan.routes:
        busy = next((day.date for day in plan.outlook if day.routes), None)
        return f"No truck leaves; the next ones are expected on {short_day(busy)}." if busy else "No truck leaves."
    day, leave = week(plan)[0], min(route.departure for route in plan.routes)
    back = max(route.return_at for route in plan.routes)
    serve = count(day.trucks, "truck serves", "trucks serve")
    trips = f" in {day.trips} trips" if day.trips > day.trucks else ""
    return f"{serve} {count(day.stores, 'store')}{trips} between {clock(leave)} and {clock(back)}."


def _title(kind: str, stores: int, day: dt.date, is_closed: bool) -> str:
    some, are = count(stores, "store"), count(stores, "store is", "stores are")
    risk = f"{count(stores, 'store was', 'stores were')} at risk" if is_closed else f"{some} may run out"
    return {
        "unserved": f"{are} not served",
        "empty": f"{some} ran out" if is_closed else f"{are} out of stock",
        "run_out": f"{risk} on {day:%A}",
        "run_out_next": f"{risk} on {day + dt.timedelta(days=1):%A}",
        "cut": f"Supply is short for {some}",
        "silent": f"{are} silent",
        "warning": f"Planning warns of {some}",
    }[kind]


def _general_warnings(plan: Plan, names: Names) -> list[Concern]:
    failed = [Item(warning.message) for warning in plan.warnings if warning.code == "fallback"]
    others = [
        Item(findings.with_names(warning, names))
        for warning in plan.warnings
        if warning.code != "fallback" and not warning.retailers
    ]
    found = [
        Concern("warn" if plan.routes else "bad", "The usual solver did not make this plan", failed),
        Concern("warn", f"{count(len(others), 'warning')} from planning", others),
    ]
    return [concern for concern in found if concern.items]
