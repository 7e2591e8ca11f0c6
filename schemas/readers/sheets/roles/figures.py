"""Which columns hold figures, and of what. Where two readings are plausible, the user is asked."""

import re
from collections.abc import Iterator
from dataclasses import replace

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.roles.pivots import pivoted_series
from schemas.readers.sheets.roles.rivals import may_be_money, settle_rivals, which_column
from schemas.readers.sheets.roles.series import MEANINGS, Series
from schemas.readers.sheets.words.titles import FIGURES
from schemas.tables.table import NoTableError
from schemas.text import quoted
from schemas.understanding import Answer

_MONEY_SIGN = re.compile(r"[$€£¥₹]|\b(?:EUR|USD|GBP|CHF)\b")
_CENTS = re.compile(r"[.,]\d\d$")
_FLAGS = frozenset({"0", "1", "y", "n", "yes", "no", "true", "false", "x", "low", "ok", "high", "out"})
_STILL_THERE = frozenset({"damaged", "expired", "unsellable", "rejected", "refused"})  # may be part of another figure


def choose_figures(sheet: Sheet) -> list[Series]:
    """In the order in which stored ids count them: the measures of a row, or a pivot's columns from the left."""
    groups: dict[tuple[object, ...], list[Series]] = {}
    for one in pivoted_series(sheet) + _titled(sheet):
        measure = "quantity" if one.measure == "loose" else one.measure
        groups.setdefault((measure, one.period and one.period.text, one.store, one.product), []).append(one)
    chosen = [
        replace(one, measure=str(key[0])) for key, rivals in groups.items() for one in settle_rivals(sheet, rivals)
    ]
    wide = [one for one in chosen if one.period or one.store or one.product]
    # Beside a pivot, a column of the same measure is the total of the row.
    totals = {"quantity", *(one.measure for one in wide)} if wide else set()
    if any(one.store or one.product for one in wide):
        return [one for one in wide if one.store or one.product]  # no other column is of one shelf
    plain = [one for one in chosen if not (one.period or one.store or one.product)]
    plain = sorted((one for one in plain if one.measure not in totals), key=lambda one: FIGURES.index(one.measure))
    return wide + plain


def _titled(sheet: Sheet) -> list[Series]:
    found = []
    for at in sheet.spare() + [at for at, title in enumerate(sheet.titles) if title.stated]:
        title = sheet.titles[at]
        if title.is_figure and not title.stated and (reason := _barred_by_values(sheet, at)):
            sheet.titles[at] = replace(title, barred=reason)
        elif title.is_figure and (title.released or title.stated or title.period or sheet.is_numeric(at)):
            found.append(Series(at, title.role or "", title.unit, title.period))
    return found


def _barred_by_values(sheet: Sheet, at: int) -> str:
    texts = sheet.body.texts(at, 50)
    if 2 * sum(bool(_MONEY_SIGN.search(text)) for text in texts) > len(texts):
        return "money"
    if 2 * sum(text.endswith("%") for text in texts) > len(texts):
        return "share"
    flags = {text.lower() for text in texts}
    if flags and flags <= _FLAGS and (sheet.titles[at].words == {"instock"} or flags.isdisjoint("01")):
        return "flag"
    if sheet.titles[at].words == {"instock"} and all(re.fullmatch(r"0[.,]\d+|[01](?:[.,]0+)?", text) for text in texts):
        return "share"
    return sheet.body.grid.formats.get(at, "")


def require_no_money(sheet: Sheet, series: list[Series]) -> None:
    for one in series:
        title = sheet.titles[one.at]
        if may_be_money(title) and sheet.options.kind is None and _has_cents(sheet, one.at):
            answers = [
                sheet.column_answer(one.measure, [one.at], "units"),
                sheet.column_answer("ignore", [one.at], "money"),
            ]
            raise sheet.doubt(f"{quoted(title.text)} has cents, so it may be money and not units", answers)


def require_figures(sheet: Sheet, series: list[Series]) -> None:
    """Asks about the likeliest columns if none is sure, and else warns of those that may have been meant."""
    unsure = [at for at in sheet.spare() if not sheet.titles[at].barred and sheet.is_numeric(at)]
    unsure = [at for at in unsure if sheet.titles[at].role in (None, *FIGURES)]
    if any(one.measure != "returns" for one in series):
        sheet.warnings += _second_thoughts(sheet, series, unsure)
        return
    likely = [at for at in unsure if sheet.titles[at].role not in (None, "returns")] or unsure
    roles = {sheet.titles[at].role for at in likely}
    if len(likely) > 1 and len(roles) == 1 and roles <= MEANINGS.keys():
        raise which_column(sheet, str(roles.pop()), likely)
    if likely:
        raise sheet.doubt(
            f"no column is surely one of units; the header has {sheet.header.texts()}", _offers(sheet, likely)
        )
    money = any(title.barred == "money" for title in sheet.titles)
    lack = "of quantities, only one of money" if money else "for quantity (or sold, or stock)"
    raise NoTableError(sheet.header.line, f"the header has no column {lack}; it has {sheet.header.texts()}", 3)


def _second_thoughts(sheet: Sheet, series: list[Series], unsure: list[int]) -> Iterator[str]:
    totalled = {one.measure for one in series if "total" in sheet.titles[one.at].words}
    for at in unsure:
        role, text = sheet.titles[at].role or "", sheet.titles[at].text
        if role in {"sold", "stock", "delivered"} - totalled and sheet.titles[at].unsure:
            how = sheet.column_answer(role, [at], "").flag()
            yield f"{quoted(text)} is not read; if it holds the {MEANINGS[role]}, set {how}"
    for one in series[:10]:
        if sheet.titles[one.at].remark and not sheet.titles[one.at].stated:
            yield f"{quoted(sheet.titles[one.at].text)} is read as units, whatever the remark in its brackets means"
    if any(one.measure in ("stock", "delivered") for one in series):
        for at in sheet.spare():
            title = sheet.titles[at]
            if title.barred == "unsellable" and title.words & _STILL_THERE and any(sheet.body.rough_numbers(at)):
                yield f"{quoted(title.text)} is not taken off the stock or the deliveries"


def _offers(sheet: Sheet, columns: list[int]) -> list[Answer]:
    offers = []
    for at in columns:
        role = sheet.titles[at].role
        for measure in [role] if role in MEANINGS else ["sold", "stock"]:
            offers.append(sheet.column_answer(measure or "", [at], MEANINGS[measure or ""]))
    return offers


def _has_cents(sheet: Sheet, at: int) -> bool:
    if "unit" in sheet.roles:  # goods sold by weight
        return False
    cells = sheet.body.distinct(at)[:200]
    return any(
        _CENTS.search(f"{cell:.2f}" if isinstance(cell, float) and round(cell, 2) == cell else str(cell))
        for cell in cells
    )
