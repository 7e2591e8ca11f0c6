"""What stands between a plan and "today is fine", the gravest first."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from schemas.plan import Plan, RunOut, Unserved
from service.console.views.figures import week
from service.console.views.names import Names
from service.console.views.standing import Standing
from service.console.wording import clock, count, number, short_day
from service.runtime.protocol import Rejection

GRAVITY = {"bad": 0, "warn": 1, "note": 2, "good": 3}
# A plan that weighs costs accepts some risk at a few shelves. It is an alarm only when the day's sales suffer.
ALARMING_FILL_RATE = 0.98

LINE_LETTERS = 120
SHOWN_ELSEWHERE = ("silent", "fallback")
CHOSEN_REASONS = ("skipped", "not_worth_the_trip", "no_delivery_day", "solver_choice")


class Item(NamedTuple):
    text: str
    retailer: str | None = None


@dataclass(frozen=True)
class Concern:
    tone: str
    title: str
    items: list[Item] = field(default_factory=list)
    to_input: bool = False

    def first_line(self, names: Names | None) -> list[Item]:
        """The items that show before the list is opened: as many as fit on a line, and at least one."""
        labels = (names.retailer(item.retailer) if names and item.retailer else "" for item in self.items)
        lengths = accumulate(len(label) + len(item.text) + 4 for label, item in zip(labels, self.items, strict=True))
        return self.items[: max(sum(length <= LINE_LETTERS for length in lengths), 1)]


class Verdict(NamedTuple):
    tone: str
    title: str
    text: str


def plan_concerns(plan: Plan, names: Names) -> list[Concern]:
    unserved = {left.retailer for left in plan.unserved}
    found = [
        _unserved(plan),
        *_running_out([out for out in plan.run_outs if out.retailer not in unserved], plan, names),
        _cuts(plan, names),
        _fallback(plan),
        _warnings(plan),
    ]
    return [concern for concern in found if concern.items]


def feed_concerns(standing: Standing | None, rejected: Sequence[Rejection], waiting: int) -> list[Concern]:
    silent = [row for row in standing.retailers if row.silent] if standing else []
    silences = [
        Item(f"last reported {short_day(row.last_report)}" if row.last_report else "has never reported", row.id)
        for row in sorted(silent, key=lambda row: row.last_report or dt.date.min)
    ]
    groups = standing.held if standing else []
    held = waiting + sum(group.lines for group in groups)
    causes = [*(refused.reason for refused in rejected), *(group.reason for group in groups)]
    if waiting:
        causes.append(f"{count(waiting, 'line waits', 'lines wait')} for a depot that knows the store")
    amounts = [
        f"{count(lines, 'line')} {fate}" for lines, fate in ((len(rejected), "rejected"), (held, "held")) if lines
    ]
    found = [
        Concern("warn", count(len(silent), "store is silent", "stores are silent"), silences),
        Concern("warn", ", ".join(amounts), [Item(cause) for cause in dict.fromkeys(causes)], to_input=True),
    ]
    return [concern for concern in found if concern.items]


def by_gravity(concerns: Sequence[Concern]) -> list[Concern]:
    return sorted(concerns, key=lambda concern: GRAVITY[concern.tone])


def retailer_tones(concerns: Sequence[Concern]) -> dict[str, str]:
    pressing = (concern for concern in reversed(by_gravity(concerns)) if concern.tone != "note")
    return {item.retailer: concern.tone for concern in pressing for item in concern.items if item.retailer}


def verdict(plan: Plan, concerns: Sequence[Concern], today: dt.date) -> Verdict:
    subject = {0: "Today", 1: "Tomorrow"}.get((plan.date - today).days, "This plan")
    tones = {concern.tone for concern in concerns}
    if "bad" in tones:
        gravest = next(concern for concern in concerns if concern.tone == "bad")
        return Verdict("bad", f"{subject} needs attention", f"{gravest.title}. {_summary(plan)}")
    if "warn" in tones:
        things = count(sum(concern.tone == "warn" for concern in concerns), "thing")
        return Verdict("warn", f"{subject} can go ahead, with {things} to check", _summary(plan))
    return Verdict("good", f"{subject} is fine", f"{_summary(plan)} No store is expected to run out during the day.")


def _summary(plan: Plan) -> str:
    if not plan.routes:
        busy = next((day.date for day in plan.outlook if day.routes), None)
        return f"No truck leaves; the next ones are expected on {short_day(busy)}." if busy else "No truck leaves."
    day, leave = week(plan)[0], min(route.departure for route in plan.routes)
    back = max(route.return_at for route in plan.routes)
    serve = count(day.trucks, "truck serves", "trucks serve")
    return f"{serve} {count(day.stops, 'store')} between {clock(leave)} and {clock(back)}."


def unserved_reason(left: Unserved) -> str:
    short = sum(left.short.values())
    return (left.detail or left.reason.replace("_", " ")) + (
        f"; about {count(round(short), 'unit')} short" if short >= 1 else ""
    )


def unserved_tone(left: Unserved) -> str:
    return "warn" if left.reason in CHOSEN_REASONS else "bad"


def _unserved(plan: Plan) -> Concern:
    unserved = plan.unserved
    worst_first = sorted(unserved, key=lambda left: (left.reason in CHOSEN_REASONS, -sum(left.short.values())))
    harmless = plan.expected_fill_rate >= ALARMING_FILL_RATE and all(u.reason in CHOSEN_REASONS for u in unserved)
    title = count(len(unserved), "store is not served", "stores are not served")
    return Concern(
        "warn" if harmless else "bad", title, [Item(unserved_reason(left), left.retailer) for left in worst_first]
    )


def _running_out(run_outs: Sequence[RunOut], plan: Plan, names: Names) -> list[Concern]:
    """The day after is only a note, since one more plan comes before it."""

    def on(day: dt.date, tone: str) -> Concern:
        items = [Item(names.product(out.product), out.retailer) for out in run_outs if out.date == day]
        return Concern(tone, f"{count(len(items), 'store')} may run out on {day:%A}", items)

    tone = "bad" if plan.expected_fill_rate < ALARMING_FILL_RATE else "warn"
    return [on(plan.date, tone), on(plan.date + dt.timedelta(days=1), "note")]


def _cuts(plan: Plan, names: Names) -> Concern:
    cuts: dict[str, list[str]] = {}
    for cut in sorted(plan.cuts, key=lambda cut: -cut.cut):
        cuts.setdefault(cut.retailer, []).append(
            f"{number(cut.delivered)} of {number(cut.needed)} {names.product(cut.product)}"
        )
    items = [Item(f"gets {', '.join(parts)}", retailer) for retailer, parts in cuts.items()]
    return Concern("warn", f"Supply is short for {count(len(cuts), 'store')}", items)


def _fallback(plan: Plan) -> Concern:
    items = [Item(warning.message) for warning in plan.warnings if warning.code == "fallback"]
    return Concern("warn" if plan.routes else "bad", "The usual solver did not make this plan", items)


def _warnings(plan: Plan) -> Concern:
    items = [Item(warning.message) for warning in plan.warnings if warning.code not in SHOWN_ELSEWHERE]
    return Concern("warn", count(len(items), "warning") + " from planning", items)
