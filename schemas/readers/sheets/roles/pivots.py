"""Tables with a column for each product or each store."""

import re
from dataclasses import replace

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.roles.series import Series
from schemas.readers.sheets.words.titles import FIGURES, TIMES, Title, read_title
from schemas.text import quoted


def pivoted_series(sheet: Sheet) -> list[Series]:
    """A column for each product or each store, where no column lists them."""
    roles = sheet.roles.keys() | ({"product"} if "gtin" in sheet.roles else set())
    lacking = [role for role in ("product", "store") if role not in roles]
    spare = [at for at in sheet.spare() if sheet.is_numeric(at) or not sheet.body.texts(at, 2)]
    for role in lacking:
        split = {at: _code_and_figure(sheet, at, role) for at in spare}
        found = {at: parts for at, parts in split.items() if parts and sheet.known.within(role, parts[0])}
        named = any(sheet.titles[at].is_figure and not _is_code(sheet.titles[at]) for at in spare)
        is_guess = not found and not named and len(lacking) == 1 and not (role == "store" and sheet.options.store)
        if is_guess and not sheet.known:
            found = {at: parts for at, parts in split.items() if parts}
            found = found if len(found) > 1 else {}
        if found:
            if strangers := [quoted(parts[0]) for at, parts in split.items() if parts and at not in found]:
                sheet.warnings.append(
                    f"the network has no {role} {', '.join(strangers[:10])}; those columns are not read"
                )
            series = []
            for at, (code, title) in found.items():
                sheet.titles[at] = replace(title, text=sheet.titles[at].text, role=None)
                if not title.barred:
                    codes = {"store": code} if role == "store" else {"product": code}
                    series.append(Series(at, title.role or "quantity", title.unit, **codes))  # type: ignore[arg-type]
            return series
    return []


def _is_code(title: Title) -> bool:
    """Five digits are as likely an item's number as a spreadsheet's serial date."""
    return title.text.isdigit() and len(title.text) in (5, 6)


def _code_and_figure(sheet: Sheet, at: int, role: str) -> tuple[str, Title] | None:
    """`milk`, `milk sold`, `Stock (milk)` or `001 (Units)` as a code and a figure's title."""
    title = sheet.titles[at]
    if sheet.known.within(role, title.text) and not (title.role in FIGURES and title.unsure):
        return title.text, Title("")
    for pattern in (r"(.+?)[\s_:(-]+([^\W_][^_:(]*?)\)?", r"(.+)[\s_:(-]+(\w.*?)\)?"):
        if found := re.fullmatch(pattern, title.text):
            for code, words in (found.groups(), found.groups()[::-1]):
                figure = read_title(words.strip())
                if (figure.role in FIGURES or figure.barred) and not figure.unsure and not read_title(code).role:
                    return code.strip(), figure
    is_dated = bool(sheet.roles.keys() & set(TIMES))
    is_plain = not (title.role or title.barred or title.words & {"total", "sum", "gesamt", "summe", "all"})
    return (title.text, Title("")) if is_plain or (_is_code(title) and is_dated) else None
