"""Tabs of one workbook, or files of one archive, that give figures for the same shelf and time."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from schemas.readers.sheets.events.reports import Key, Report
from schemas.text import quoted
from schemas.understanding import Answer, DoubtError

_FEWEST_EQUAL = 3  # figures, for a tab to be taken as a copy
_SUMMARY = re.compile(r"\b(?:totals?|summary|all|combined|consolidated|overview|gesamt\w*|pivot)\b", re.IGNORECASE)
_VERSION = re.compile(r"\b(?:old|new|copy|backup|draft|final|corrected|revised|original|v\d+)\b|\(\d+\)", re.IGNORECASE)


def settle_overlaps(tabs: Sequence[tuple[str, list[Report]]], chosen: bool, warn: Callable[[str], None]) -> None:
    """Channels or places add up. A copy or a summary does not. `chosen` says that the user named the tabs to read."""
    firsts: dict[tuple[str | None, Key], tuple[str, Report, int]] = {}
    for name, reports in sorted(tabs, key=lambda tab: bool(_SUMMARY.search(tab[0]))) if len(tabs) > 1 else ():
        for report in reports:
            shared: dict[str, list[tuple[int, Report, int]]] = defaultdict(list)
            for at, key in enumerate(report.keys):
                first = firsts.setdefault((report.part, key), (name, report, at))
                if first[1] is not report:
                    shared[first[0]].append((at, first[1], first[2]))
            dropped = set()
            for other, pairs in shared.items():
                relation = (
                    "adds"
                    if chosen
                    else _relation(
                        other, name, [(report.quantities[at], early.quantities[place]) for at, early, place in pairs]
                    )
                )
                for at, early, place in pairs if relation == "adds" else ():
                    early.quantities[place] = round(early.quantities[place] + report.quantities[at], 9)
                dropped |= {at for at, _, _ in pairs} if relation != "copies" else set()
                verb = "are added to" if relation == "adds" else "are not added to"
                warn(f"{len(pairs):,} figures of {quoted(name)} {verb} those of {quoted(other)} for the same shelf")
            if dropped:
                places = {key: at for at, key in enumerate(report.keys)}
                report.keep([at not in dropped for at in range(len(places))])
                firsts |= {
                    (report.part, key): (name, report, at)
                    for at, key in enumerate(report.keys)
                    if firsts[report.part, key][1] is report
                }


def _relation(earlier: str, later: str, pairs: list[tuple[float, float]]) -> str:
    if _SUMMARY.search(later) and not _SUMMARY.search(earlier):
        return "sums"
    equal = sum(one == other != 0 for one, other in pairs)
    is_copy = all(one == other for one, other in pairs)
    if is_copy and (equal >= _FEWEST_EQUAL or not equal):
        return "copies"
    if (
        is_copy
        or equal > max(_FEWEST_EQUAL, 0.8 * len(pairs))
        or _VERSION.search(f"{earlier} {later}".replace("_", " "))
    ):
        answers = [Answer(meaning=f"{quoted(name)} alone", option="sheet", value=name) for name in (earlier, later)]
        answers.append(Answer(meaning="their sum", option="sheet", value=f"{earlier} + {later}"))
        raise DoubtError(1, f"{quoted(later)} may repeat the figures of {quoted(earlier)}, or add to them", answers)
    return "adds"
