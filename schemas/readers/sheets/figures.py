"""Which columns hold figures, and of what. Where two readings are plausible, the user is asked."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from schemas.readers.sheets import vocabulary
from schemas.readers.sheets.mentions import Mention
from schemas.readers.sheets.sheet import Sheet
from schemas.readers.sheets.titles import FIGURES, Title, read_title
from schemas.tables.cells import cell_text
from schemas.tables.table import NoTableError
from schemas.text import quoted
from schemas.understanding import Answer

MEANINGS = {"sold": "sales", "stock": "stock", "delivered": "deliveries", "ordered": "orders", "forecast": "forecast"}

_MONEY_SIGN = re.compile(r"[$€£¥₹]|\b(?:EUR|USD|GBP|CHF)\b")
_CENTS = re.compile(r"[.,]\d\d$")
_FLAGS = frozenset({"0", "1", "y", "n", "yes", "no", "true", "false", "x"})
_STILL_THERE = frozenset({"damaged", "expired", "unsellable", "rejected", "refused"})  # may be part of another figure
_SECOND_BEST = frozenset({"available", "sellable", "saleable", "gross", "demand", "count", "volume", "vol", "usage"})
_MAYBE_MONEY = frozenset({"sales", "sale", "ventes", "ventas", "vendite", "vendas", "verkoop", "balance", "saldo"})


@dataclass(frozen=True)
class Series:
    """A column of figures. What its title says of them holds for every row."""

    at: int
    measure: str  # a role of `titles.FIGURES`; `quantity` until it is known
    unit: str | None = None
    period: Mention | None = None
    store: str | None = None
    product: str | None = None


@dataclass
class Figures:
    """A series row by row. A quantity of None is no figure."""

    series: Series
    stores: list[str | None]
    products: list[str | None]
    units: list[str | None]
    firsts: list[dt.date | None]  # None for a single day
    lasts: list[dt.date | None]  # a day or an instant
    quantities: list[float | None]


def choose_figures(sheet: Sheet) -> list[Series]:
    """In the order in which stored ids count them: the measures of a row, or a pivot's columns from the left."""
    groups: dict[tuple[object, ...], list[Series]] = {}
    for one in _pivoted(sheet) + _titled(sheet):
        measure = "quantity" if one.measure == "loose" else one.measure
        groups.setdefault((measure, one.period and one.period.text, one.store, one.product), []).append(one)
    chosen = [replace(one, measure=str(key[0])) for key, rivals in groups.items() for one in _among(sheet, rivals)]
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
    return sheet.body.grid.formats.get(at, "")


def _pivoted(sheet: Sheet) -> list[Series]:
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
    is_plain = not (title.role or title.barred or title.words & {"total", "sum", "gesamt", "summe", "all"})
    return (title.text, Title("")) if is_plain or (_is_code(title) and "time" in _label_families(sheet)) else None


def _label_families(sheet: Sheet) -> set[str]:
    return {"time"} if sheet.roles.keys() - {"store", "product", "gtin", "depot", "part", "unit"} else set()


def _among(sheet: Sheet, rivals: list[Series]) -> list[Series]:
    """Of columns that claim the same figure, the one that is it, or those that add up to it."""
    if len(rivals) == 1 or all(sheet.titles[one.at].stated for one in rivals):
        return rivals
    rivals.sort(key=lambda one: (sheet.titles[one.at].rank, one.at))
    numbers = {one.at: sheet.body.rough_numbers(one.at) for one in rivals}
    first = sheet.titles[rivals[0].at].text
    twins = [one for one in rivals[1:] if sheet.titles[one.at].text == first]
    if any(numbers[one.at] != numbers[rivals[0].at] or not len(sheet.body) for one in twins):
        raise NoTableError(sheet.header.line, f"two columns are headed {quoted(first)}", 9)
    for keeps in (
        lambda title, one: any(number is not None for number in numbers[one.at]),
        lambda title, one: not may_be_money(title),
        lambda title, one: not title.words & _SECOND_BEST,
        lambda title, one: one.unit in (None, "case"),
    ):
        rivals = [one for one in rivals if keeps(sheet.titles[one.at], one)] or rivals
    totals = [one for one in rivals if one.unit is None and "total" in sheet.titles[one.at].words]
    if len(totals) == 1 and any(one.unit == "case" for one in rivals):
        return totals
    by_unit = [
        _one_of(sheet, [one for one in rivals if one.unit == unit], numbers) for unit in {one.unit for one in rivals}
    ]
    if len(by_unit) != 2 or {one[0].unit for one in by_unit} != {None, "case"}:
        return min(by_unit, key=lambda found: rivals.index(found[0]))
    units, cases = sorted((found[0] for found in by_unit), key=lambda one: one.unit or "")
    return _cases_and_units(sheet, cases, units, numbers, min(cases, units, key=rivals.index))


def is_second_best(title: Title) -> bool:
    """As `Available` or plain `Sales`: it counts where no better column has the same figure."""
    return may_be_money(title) or bool(title.words & _SECOND_BEST and not title.stated)


def may_be_money(title: Title) -> bool:
    """As plain `Sales`."""
    return bool(title.words & _MAYBE_MONEY) and not title.words & vocabulary.QUANTITIES and not title.stated


def _one_of(sheet: Sheet, rivals: list[Series], numbers: dict[int, list[float | None]]) -> list[Series]:
    for words in (vocabulary.CLOSING, {"net"}):
        rivals = [one for one in rivals if sheet.titles[one.at].words & words] or rivals
    totals = [one for one in rivals if "total" in sheet.titles[one.at].words and _is_sum(one, rivals, numbers)]
    first, *others = totals or rivals
    # A column of zeros beside the usual one has not been filled in.
    if others := [one for one in others if any(numbers[one.at]) and numbers[one.at] != numbers[first.at]]:
        raise _which_column(sheet, first.measure, [one.at for one in (first, *others)])
    return [first]


def _is_sum(total: Series, rivals: list[Series], numbers: dict[int, list[float | None]]) -> bool:
    parts = zip(*(numbers[one.at] for one in rivals if one is not total), strict=True)
    return all((whole or 0) == sum(filter(None, row)) for whole, row in zip(numbers[total.at], parts, strict=False))


def _which_column(sheet: Sheet, measure: str, columns: list[int]) -> Exception:
    names = [quoted(sheet.titles[at].text) for at in columns[:6]]
    answers = [sheet.column_answer(measure, [at], f"{name} alone") for at, name in zip(columns, names, strict=False)]
    answers.append(sheet.column_answer(measure, columns[:6], "their sum"))
    return sheet.doubt(f"each of {' and '.join(names)} could be the {MEANINGS.get(measure, measure)}", answers)


def _cases_and_units(
    sheet: Sheet, cases: Series, units: Series, numbers: dict[int, list[float | None]], first: Series
) -> list[Series]:
    """The units are either loose ones beside the cases, or the same figure again."""
    if units.measure == "loose" or sheet.titles[units.at].words & vocabulary.LOOSE:
        return [cases, units]
    product = sheet.roles.get("product", sheet.roles.get("gtin"))
    codes = sheet.body.columns[product] if product is not None else [""] * len(sheet.body)
    rows = [(code, n or 0, u or 0) for code, n, u in zip(codes, numbers[cases.at], numbers[units.at], strict=True) if n]
    packs = {code: getattr(sheet.known.product(cell_text(code)), "case_pack", 0) for code in {row[0] for row in rows}}
    if all(u % n == 0 and u >= n and packs[code] in (0, u / n) for code, n, u in rows) and rows:
        return [first if any(packs.values()) or len(rows) > 1 or first is units else units]
    if all(abs(u - n * packs[code]) < packs[code] if packs[code] else n % 1 and u >= n for code, n, u in rows):
        return [units]
    if all(u < packs[code] for code, _, u in rows if packs[code]) and any(
        u < max(n, packs[code]) for code, n, u in rows
    ):
        return [cases, units]
    role = cases.measure
    names = [quoted(sheet.titles[one.at].text) for one in (units, cases)]
    answers = [
        sheet.column_answer(role, [cases.at, units.at], "cases and loose units"),
        sheet.column_answer(role, [units.at], "all in units"),
    ]
    raise sheet.doubt(f"{names[0]} may be loose units beside {names[1]}, or the whole figure again", answers)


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
        raise _which_column(sheet, str(roles.pop()), likely)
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
