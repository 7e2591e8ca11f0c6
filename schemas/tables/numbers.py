"""Numbers as people and spreadsheets spell them, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
import unicodedata

_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:EUR|USD|GBP|CHF)\b")
_SPELLINGS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[ '{group}]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
        rf"(?:{sign}(\d*))?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, sign, group in (("point", r"\.", ","), ("comma", ",", r"\."))
}


def number_readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that can read it: `1,234` has two readings, `1,5` one."""
    if len(text) > 40:
        return {}
    if text.isascii() and text.isdigit():
        return {"point": float(text), "comma": float(text)}
    digits, factor = _unsigned(text)
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        found = spelling.fullmatch(digits)
        if found and (found[1] or found[2]):
            value = float(f"{re.sub(r'[^0-9]', '', found[1])}.{found[2] or 0}{found[3] or ''}")
            if math.isfinite(value):
                readings[mark] = value / factor
    return readings


def degree_readings(text: str) -> dict[str, float]:
    """A latitude or longitude, with a sign or a compass point: `-6.2` or `6.2° W`."""
    sign = -1 if text.endswith(("S", "W")) else 1
    readings = number_readings(re.sub(r"^([^-(]*?) ?[NSEW]$", r"\1", text[:80]))
    return {mark: sign * value for mark, value in readings.items() if abs(value) <= 180}


def _unsigned(text: str) -> tuple[str, int]:
    """The digits, and what to divide them by for the sign and a percent mark."""
    text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x2019: "'"})
    text = _CURRENCY.sub("", text).strip().removesuffix("°")
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        return text[1:-1].strip(), -scale
    if text.startswith("-"):
        return text[1:].strip(), -scale
    if text.endswith("-"):
        return text[:-1].strip(), -scale
    return text.removeprefix("+"), scale
