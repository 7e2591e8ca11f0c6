"""Columns that claim the same figure."""

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.roles.series import MEANINGS, Series
from schemas.readers.sheets.words import vocabulary
from schemas.readers.sheets.words.titles import Title
from schemas.tables.cells import cell_text
from schemas.tables.table import NoTableError
from schemas.text import quoted

_LEAST_PACK = 4
_SECOND_BEST = frozenset({"available", "sellable", "saleable", "gross", "demand", "count", "volume", "vol", "usage"})
_MAYBE_MONEY = frozenset({"sales", "sale", "ventes", "ventas", "vendite", "vendas", "verkoop", "balance", "saldo"})


def settle_rivals(sheet: Sheet, rivals: list[Series]) -> list[Series]:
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
        lambda title, one: title.words & vocabulary.QUANTITIES or not any(n and n % 1 for n in numbers[one.at]),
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
        raise which_column(sheet, first.measure, [one.at for one in (first, *others)])
    return [first]


def _is_sum(total: Series, rivals: list[Series], numbers: dict[int, list[float | None]]) -> bool:
    parts = zip(*(numbers[one.at] for one in rivals if one is not total), strict=True)
    return all((whole or 0) == sum(filter(None, row)) for whole, row in zip(numbers[total.at], parts, strict=False))


def which_column(sheet: Sheet, measure: str, columns: list[int]) -> Exception:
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
    ratios = {(code, u / n) for code, n, u in rows}
    is_steady = len(ratios) == len(packs)
    if (
        rows
        and is_steady
        and all(
            ratio == packs[code] or (not packs[code] and ratio >= _LEAST_PACK and ratio.is_integer())
            for code, ratio in ratios
        )
    ):
        return [first if any(packs.values()) or len(rows) > 1 else units]
    # Cases may be rounded down, or given with decimals.
    if all((n % 1 and u >= n) or 0 <= u - n * packs[code] < packs[code] for code, n, u in rows):
        return [units]
    all_fit = all(u < packs[code] for code, _, u in rows if packs[code])
    if all_fit and any(u < max(n, packs[code]) for code, n, u in rows):
        return [cases, units]
    role = cases.measure
    names = [quoted(sheet.titles[one.at].text) for one in (units, cases)]
    answers = [
        sheet.column_answer(role, [cases.at, units.at], "cases and loose units"),
        sheet.column_answer(role, [units.at], "all in units"),
    ]
    raise sheet.doubt(f"{names[0]} may be loose units beside {names[1]}, or the whole figure again", answers)
