"""The store and the product of each row: from its cells, or else from a title, the tab or an option."""

import re
from collections.abc import Mapping
from typing import Any

from schemas.readers.sheets.layout import facts
from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.records.times import by_section
from schemas.readers.sheets.words.mentions import mentions
from schemas.tables.grids import Cell
from schemas.tables.table import NoTableError
from schemas.text import quoted
from schemas.understanding import Answer

Values = Mapping[int, Mapping[Cell, Any]]
"""By column, what each of its cells reads as."""

_PLAIN_TAB = re.compile(
    r"(?i)(?:sheet|tab|table|tabelle|feuil|hoja|blad|foglio|page|report|export|data|query|q|v)\W*\d+.*"
)


def column_of(sheet: Sheet, values: Values, role: str) -> list[Any]:
    """By row; None for a blank or a bad cell, and in every row if no column has the role."""
    if (at := sheet.roles.get(role)) is None:
        return [None] * len(sheet.body)
    good = {cell: value if isinstance(value, str | float) else None for cell, value in values[at].items()}
    return list(map(good.__getitem__, sheet.body.columns[at]))


def stores_of(sheet: Sheet, values: Values, sections: Mapping[int, str]) -> list[str | None]:
    if "store" in sheet.roles:
        if sheet.options.store is not None:
            sheet.warnings.append("the option store is not used, since the sheet has a column of stores")
        return _within_chains(sheet, column_of(sheet, values, "store"))
    store = _store_from_outside(sheet)
    if sections:
        sheet.use_words(next(iter(sections.values())), "store", "titles between the rows")
    elif store is None:
        named = {sheet.known.exact("store", word) for word in re.split(r"[\W_]+", sheet.file_name)} - {None}
        answers = [Answer(meaning="the store in the file's name", option="store", value=one) for one in named if one]
        answers.append(Answer(meaning="the store of all rows", option="store"))
        answers.append(Answer(meaning="the column of stores, as store=HEADER", option="column"))
        text = f"the header has no column for retailer, and no title names one; it has {sheet.header.texts()}"
        raise sheet.doubt(text, answers)
    return by_section(sheet.body.lines, {0: store, **sections})


def _store_from_outside(sheet: Sheet) -> str | None:
    tab = sheet.tab.strip()
    in_tab = facts.named_in([tab], "store", sheet.known) if tab else None
    titled = [facts.named_in(cells, "store", sheet.known) for _, cells in sheet.header.above]
    in_title = next(filter(None, reversed(titled)), None)
    is_code = bool(re.fullmatch(r"[\w-]*\d[\w-]*", tab)) and not (_PLAIN_TAB.fullmatch(tab) or mentions(tab))
    found = [(in_title, "title"), (in_tab, "tab"), (tab if is_code and not sheet.known else None, "tab")]
    known = [(store, place) for store, place in found if store and sheet.known.within("store", store)]
    if sheet.options.store is not None:
        known = [one for one in known if one[1] == "tab"]  # or all tabs would add up in one store
    for store, place in (*known, (sheet.options.store, "option"), *found):
        if store:
            sheet.use_words(store, "store", place)
            return store
    return None


def _within_chains(sheet: Sheet, stores: list[str | None]) -> list[str | None]:
    """Where two chains each have a store 1, the codes become CHAIN:1, which an alias can name."""
    chains = [at for at in sheet.having("store") if sheet.titles[at].words & {"retailer", "chain", "banner"}]
    if not chains or chains[0] == sheet.roles["store"] or len(sheet.body.texts(chains[0], 3)) < 2:
        return stores
    pairs = list(zip(map(str, sheet.body.columns[chains[0]]), stores, strict=True))
    owners: dict[str | None, str] = {}
    shared = {store for chain, store in set(pairs) if chain and store and owners.setdefault(store, chain) != chain}
    if shared:
        sheet.use(chains[0], "store", "its chains share store numbers")
    return [f"{chain}:{store}" if store in shared else store for chain, store in pairs]


def products_of(sheet: Sheet, values: Values, sections: Mapping[int, str]) -> list[str | None]:
    if "gtin" in sheet.roles:
        pairs = zip(column_of(sheet, values, "product"), column_of(sheet, values, "gtin"), strict=True)
        return [product or gtin for product, gtin in pairs]
    if "product" in sheet.roles:
        return column_of(sheet, values, "product")
    rows: list[list[Cell]] = [*(cells for _, cells in sheet.header.above), [sheet.tab]]
    product = next(filter(None, (facts.named_in(cells, "product", sheet.known) for cells in rows)), None)
    if product is None and not sections:
        how = "name it with --column product=HEADER"
        raise NoTableError(
            sheet.header.line, f"the header has no column for product; it has {sheet.header.texts()}; {how}", 2
        )
    sheet.use_words(product or next(iter(sections.values())), "product", "title")
    return by_section(sheet.body.lines, {0: product, **sections})


def other_codes(sheet: Sheet, role: str, written: set[str | None]) -> dict[str, tuple[str, ...]]:
    """For each text that is no code of the network, but holds or names one: that code."""
    if not sheet.known:
        return {}
    unknown = sorted(text for text in written if text and not sheet.known.exact(role, text))
    found: dict[str, tuple[str, ...]] = {text: (code,) for text in unknown if (code := sheet.known.within(role, text))}
    for text, (code,) in list(found.items())[:1]:
        more = f", and {len(found) - 1:,} more alike" if len(found) > 1 else ""
        sheet.warnings.append(f"{role} {quoted(text)} is taken as {quoted(code)}{more}")
    return found
