"""The time zones that X12 (element 623) and EDIFACT (formats 205, 303 and 304) name."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

_NORTH_AMERICA = {
    "N": (-3.5, "America/St_Johns"),
    "T": (-4, "America/Halifax"),
    "E": (-5, "America/New_York"),
    "C": (-6, "America/Chicago"),
    "M": (-7, "America/Denver"),
    "P": (-8, "America/Los_Angeles"),
    "A": (-9, "America/Anchorage"),
    "H": (-10, "Pacific/Honolulu"),
}
_SEASONAL = {f"{letter}T": name for letter, (_, name) in _NORTH_AMERICA.items()}
_HOURS: dict[str, float] = {
    **dict.fromkeys(("GM", "UT", "UTC", "GMT", "Z"), 0),
    **{f"{letter}S": hours for letter, (hours, _) in _NORTH_AMERICA.items()},
    **{f"{letter}D": hours + 1 for letter, (hours, _) in _NORTH_AMERICA.items()},
    # CST and BST are left out: each names several zones.
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9},
    **{"WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3},
}
_X12_OFFSETS = [*(f"+{n}" for n in range(1, 13)), *(f"-{n}" for n in range(12, 0, -1))]
_X12_OFFSETS += ["-0230", "-0330", "+0530", "+0930", "+1030"]
_NUMBERED = {f"{code:02}": offset for code, offset in enumerate(_X12_OFFSETS, 1)}
_OFFSET = re.compile(r"([-+]?)([0-9]{1,2})([0-9]{2})?")


def x12_zone(code: str) -> str:
    """A time code as `in_zone` takes it. Numbers count east to +12, then on from -12; LT is local time."""
    return "" if code == "LT" else _NUMBERED.get(code, code)


def in_zone(moment: dt.datetime, zone: str) -> dt.datetime:
    """The moment with its zone's offset. It stays without one, and so on the depot's clock, if the zone is unknown."""
    if zone in _HOURS:
        shift = dt.timedelta(hours=_HOURS[zone])
    elif zone in _SEASONAL:
        shift = ZoneInfo(_SEASONAL[zone]).utcoffset(moment) or dt.timedelta()
    elif offset := _OFFSET.fullmatch(zone):
        shift = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1)
    else:
        return moment
    return moment.replace(tzinfo=dt.timezone(shift))


def is_known(zone: str) -> bool:
    return not zone or zone in _HOURS or zone in _SEASONAL or _OFFSET.fullmatch(zone) is not None
