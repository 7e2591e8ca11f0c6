"""Dates and times as people and spreadsheets spell them."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january januar janvier enero januari gennaio janeiro",
    "february februar fevrier febrero februari febbraio fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo mei maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY_NAMES = (
    "monday mon mo montag lundi lun lunes maandag",
    "tuesday tue tues tu dienstag di mardi martes dinsdag",
    "wednesday wed weds we mittwoch mi mercredi mer miercoles woensdag",
    "thursday thu thur thurs th donnerstag do jeudi jeu jueves donderdag",
    "friday fri fr freitag vendredi ven viernes vrijdag",
    "saturday sat sa samstag samedi sam sabado zaterdag",
    "sunday sun su sonntag so dimanche dim domingo zondag",
)
_WEEKDAYS = {name: day for day, names in enumerate(_WEEKDAY_NAMES) for name in names.split()}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *")
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)?"
_TIME = re.compile(rf"(?:t|,? +(?:at )?){_CLOCK} ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$", re.ASCII)
_SERIAL_ZERO = dt.datetime(1899, 12, 30)
_SERIALS = (25_569, 109_574)  # 1970 to 2199


def date_readings(cell: str | float) -> dict[str, dt.datetime]:
    """What the cell means under each order of day, month and year that can read it."""
    text = _WEEKDAY.sub("", _unaccented(str(cell)[:80]))
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
        return _from_serial(float(text.replace(",", ".")))
    time = _TIME.search(text)
    readings = {}
    for order, (year, month, day) in _calendar_readings(text[: time.start()] if time else text).items():
        try:
            date = dt.date(year + 2000 if year < 70 else year + 1900 if year < 100 else year, month, day)
            readings[order] = dt.datetime.combine(date, _time_of(time) if time else dt.time())
        except ValueError:
            continue
    return {order: moment for order, moment in readings.items() if 1970 <= moment.year < 2200}


def read_clock(cell: str | float | dt.datetime | dt.time) -> dt.time | None:
    """A time of day: 05:30, 5.30, 5h30, 5:30 AM, 0530, a whole hour, or a spreadsheet's fraction of a day."""
    if isinstance(cell, dt.datetime | dt.time):
        return cell.time() if isinstance(cell, dt.datetime) else cell
    text = unicodedata.normalize("NFKC", str(cell)).lower()
    if re.fullmatch(r"0[.,][0-9]+(?:e-[0-9]+)?", text):
        return (dt.datetime.min + dt.timedelta(minutes=round(float(text.replace(",", ".")) % 1 * 1440))).time()
    found = re.fullmatch(r"(\d{1,2})(?:[:.h]?(\d\d)(?::(\d\d))?)?h? ?(?:([ap])\.?m\.?)?", text, re.ASCII)
    if found is None:
        return None
    hour, minute, second = _hour(found[1], found[4]), int(found[2] or 0), int(found[3] or 0)
    if (hour, minute, second) == (24, 0, 0):
        return dt.time(23, 59, 59)
    return dt.time(hour, minute, second) if hour < 24 and minute < 60 and second < 60 else None


def _unaccented(text: str) -> str:
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return text.lower()


def _from_serial(days: float) -> dict[str, dt.datetime]:
    if not _SERIALS[0] <= days <= _SERIALS[1]:
        return {}
    return dict.fromkeys(ORDERS, _SERIAL_ZERO + dt.timedelta(seconds=round(days * 86_400)))


def _calendar_readings(text: str) -> dict[str, tuple[int, int, int]]:
    if re.fullmatch(r"(?:19|20|21)[0-9]{6}", text):
        return dict.fromkeys(ORDERS, (int(text[:4]), int(text[4:6]), int(text[6:])))
    parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b|\b(?:of|de)\b", "", text))
    numbers = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2 or any(len(number) not in (1, 2, 4) for number in numbers):
        return {}
    if len(numbers) == 2:
        month = month_named(next(part for part in parts if not part.isdigit()))
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return dict.fromkeys(ORDERS, (int(year), month, int(day)))
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return dict.fromkeys(ORDERS, (first, second, third))
    readings = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if [len(number) for number in numbers] == [2, 2, 2] and "-" in text:
        readings["ymd"] = (first, second, third)
    return readings if len(numbers[2]) > 1 else {}


def weekday_named(word: str) -> int | None:
    """From 0 for Monday, by its name or a usual abbreviation."""
    return _WEEKDAYS.get(_unaccented(word[:20]).removesuffix("."))


def month_named(word: str) -> int:
    """From 1, by its name or the name's start; 0 for any other word."""
    word = _unaccented(word[:20])
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def _hour(digits: str, half: str | None) -> int:
    return int(digits) % 12 + (12 if half == "p" else 0) if half else int(digits)


def _time_of(found: re.Match[str]) -> dt.time:
    hour, minute, second, fraction, half, offset = found.groups()
    zone = None
    if offset:
        digits = re.sub(r"\D", "", offset).ljust(4, "0")
        shift = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        zone = dt.timezone(-shift if offset.startswith("-") else shift)
    return dt.time(_hour(hour, half), int(minute), int(second or 0), int((fraction or "").ljust(6, "0")[:6]), zone)
