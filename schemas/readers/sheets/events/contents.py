"""From a table's records to till lines and reports."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, compress, repeat
from operator import is_not
from typing import Any

from schemas.codes import is_case
from schemas.readers.reading import Rejection, fingerprint
from schemas.readers.sheets.events.event_rows import Fields, ids_of_typed_sales
from schemas.readers.sheets.events.reports import EVENT_TYPES, Extras, Report
from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.records import shelves
from schemas.readers.sheets.records.records import Records
from schemas.readers.sheets.records.times import Memo, day_of
from schemas.readers.sheets.roles.series import Figures
from schemas.readers.sheets.words import released
from schemas.tables.cells import cell_text


@dataclass
class Contents:
    """What one table holds."""

    singles: list[tuple[int, Fields]] = field(default_factory=list)  # events of one row each, with its line
    reports: list[Report] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)


def contents_of(records: Records) -> Contents:
    sheet, figures = records.sheet, records.figures
    contents = Contents()
    _warn_of_blank_rows(records)
    withheld = _withhold(records)
    extras = Extras(
        shelves.other_codes(sheet, "store", {*records.stores, *(one.series.store for one in figures)}),
        shelves.other_codes(sheet, "product", {*records.products, *(one.series.product for one in figures)}),
        _packs(sheet, figures),
    )
    depots, gtins = records.column("depot"), _gtins(records)
    if "timestamp" in sheet.roles:
        contents.singles = _take_till_lines(records, depots, gtins, extras)
    contents.reports = _reports(records, depots, gtins, extras)
    repeats = 0
    for report in contents.reports:
        repeats += report.add_up()
        if withheld:
            report.keep([(key[0], key[2], key[3], day_of(key[6])) not in withheld for key in report.keys])
    has_twins = len({one.series.measure for one in figures}) < len(figures)
    if repeats and not (has_twins or sheet.roles.keys() & {"type", "bin", "lot", "expiry", "timestamp"}):
        sheet.warnings.append(f"{repeats} rows repeat a retailer, product and date, and were added to the first")
    return contents


def _reports(records: Records, depots: list[Any], gtins: list[tuple[str, ...]], extras: Extras) -> list[Report]:
    """One for each part, or for each order's reference."""
    figures = records.figures
    wanted = list(map(is_not, _by_row(one.quantities for one in figures), repeat(None)))

    def flat(columns: Iterable[Iterable[Any]]) -> list[Any]:
        return list(compress(_by_row(columns), wanted))

    keys = flat(
        zip(repeat(EVENT_TYPES[one.series.measure]), depots, one.stores, one.products, one.units, one.firsts, one.lasts)
        for one in figures
    )
    quantities = flat(one.quantities for one in figures)
    lines, codes = flat([records.sheet.body.lines] * len(figures)), flat([gtins] * len(figures))
    role = next((role for role in ("reference", "part") if role in records.sheet.roles), None)
    if role is None:
        return [Report(None, keys, quantities, lines, codes, extras)]
    reports: dict[str | None, Report] = {}
    for at, part in enumerate(flat([records.column(role)] * len(figures))):
        report = reports.get(part) or reports.setdefault(part, Report(part, [], [], [], [], extras))
        report.keys.append(keys[at])
        report.quantities.append(quantities[at])
        report.lines.append(lines[at])
        report.gtins.append(codes[at])
    return list(reports.values())


def promotions_of(records: Records) -> Contents:
    """A row is an offer, unless a column flags those that are."""
    sheet, contents = records.sheet, Contents()
    flags = sheet.body.columns[sheet.roles["promotion"]] if "promotion" in sheet.roles else repeat("yes")
    stores = records.stores or repeat(None)
    columns = (flags, stores, records.products, records.row_times, records.column("price"), records.column("depot"))
    extras = Extras(
        shelves.other_codes(sheet, "store", set(records.stores)),
        shelves.other_codes(sheet, "product", set(records.products)),
    )
    is_on = Memo(
        lambda flag: not re.fullmatch(r"(?i)|0(?:[.,]0+)?|n|no|none|false|f|nein|-|n/a|null|regular", cell_text(flag))
    )
    for row, (flag, store, product, when, price, depot) in enumerate(zip(*columns, strict=False)):
        if not is_on[flag] or row in records.problems or row in records.voids:
            continue
        if product is None or not isinstance(when, tuple):
            records.problems[row] = f"{'product' if product is None else 'date'}: is blank"
            continue
        store = None if str(store).lower() in ("all", "*", "all stores") else store
        offer = {
            "depot": depot,
            "retailer": store,
            "product": product,
            "from_date": when[0],
            "date": day_of(when[1]),
            "price": price,
        }
        name = {"type": "promotion", "id": f"promotion-{fingerprint(*offer.values())}"}
        contents.singles.append((sheet.body.lines[row], name | offer | extras.of(store or "", product, None, ())))
    return contents


def _by_row(columns: Iterable[Iterable[Any]]) -> Iterator[Any]:
    """The first of each column, then the second of each, and so on."""
    columns = list(columns)
    return iter(columns[0]) if len(columns) == 1 else chain.from_iterable(zip(*columns, strict=True))


def _warn_of_blank_rows(records: Records) -> None:
    body, columns = records.sheet.body, {one.series.at for one in records.figures}
    rows: Iterable[int] = range(len(body)) if columns else ()
    for at in columns:
        blanks = {cell for cell, value in records.values[at].items() if value is None}
        rows = [row for row in rows if body.columns[at][row] in blanks] if blanks else ()
    if blank := sum(row not in records.problems for row in rows):
        records.sheet.warnings.append(f"{blank} rows have no quantity and were skipped, not taken as zero")


def _withhold(records: Records) -> set[tuple[object, ...]]:
    """The figures to which a refused row belongs, since the sum of the other rows would be wrong."""
    withheld: set[tuple[object, ...]] = set()
    for one in records.figures:
        for row in records.problems:
            if (last := one.lasts[row]) is not None:
                withheld.add((EVENT_TYPES[one.series.measure], one.stores[row], one.products[row], day_of(last)))
            one.quantities[row] = None
    return withheld


def _gtins(records: Records) -> list[tuple[str, ...]]:
    if not records.sheet.roles.keys() >= {"product", "gtin"}:
        return [()] * len(records.sheet.body)
    codes = Memo(lambda pair: () if pair[1] in (None, pair[0]) else (pair[1],))
    return codes.over(zip(records.products, records.column("gtin"), strict=True))


def _packs(sheet: Sheet, figures: list[Figures]) -> dict[str, float]:
    """By product, the units in the sender's case. Where a product comes in several packs, its cases become units."""
    in_cases = [one for one in figures if any(unit and is_case(unit) for unit in set(one.units))]
    if not in_cases or not sheet.having("pack"):
        return {}
    at = sheet.having("pack")[0]
    sizes = Memo(_pack_size).over(sheet.body.columns[at])
    packs: dict[str, set[float | None]] = defaultdict(set)
    cased = [(one, row) for one in in_cases for row, unit in enumerate(one.units) if unit and is_case(unit)]
    for one, row in cased:
        packs[one.products[row] or ""].add(sizes[row])
    for one, row in cased:
        if len(packs[one.products[row] or ""]) > 1 and sizes[row] and one.quantities[row] is not None:
            one.units[row], one.quantities[row] = None, one.quantities[row] * sizes[row]
    if any(sizes):
        sheet.use(at, "pack")
    return {product: size for product, found in packs.items() if len(found) == 1 and (size := found.pop())}


def _pack_size(cell: Any) -> float | None:
    """`24`, `24 pk` or `24 x 330ml`; not `500g`."""
    found = re.fullmatch(
        r"(?i)([1-9][0-9]{0,4})(?:[.,]0+)?(?: ?(?:pk|pack|ct|ea|pcs|units)| ?[x/] ?\d.*[a-z].*)?", cell_text(cell)
    )
    return float(found[1]) if found else None


def _take_till_lines(
    records: Records, depots: list[Any], gtins: list[tuple[str, ...]], extras: Extras
) -> list[tuple[int, Fields]]:
    """A line's id comes from the line itself, so that exports which overlap do not count it twice."""
    sheet, lines = records.sheet, []
    typed, seen = ids_of_typed_sales(sheet), Counter[str]()
    parts = records.column("part" if "part" in sheet.roles else "till")
    stamps = sheet.body.columns[sheet.roles["timestamp"]]
    hashes_gtin = "gtin" in sheet.roles and sheet.titles[sheet.roles["gtin"]].released
    has_extras = bool(extras)
    zone = sheet.zone_of_times()
    instants = records.values[sheet.roles["timestamp"]]
    texts = {cell: str(at) for cell, at in instants.items()}
    # Timestamps that are all midnight are dates.
    has_clocks = any(isinstance(at, dt.datetime) and at.time() != dt.time() for at in instants.values())
    for one in (one for one in records.figures if one.series.measure == "sold"):
        rows = zip(map(instants.get, stamps), one.quantities, one.stores, one.products, one.units, strict=True)
        for row, (at, quantity, store, product, unit) in enumerate(rows):
            if at is None or not (has_clocks or row in typed):
                continue
            if quantity is None or store is None or product is None:
                continue
            one.quantities[row] = None
            if row in records.voids:
                continue
            if (name := typed.pop(row, None)) is None:
                content = released.till_content(
                    texts[stamps[row]], depots[row], product, gtins[row] * hashes_gtin, quantity, store, unit
                )
                seen[content] = number = seen.get(content, 0) + 1
                name = f"{content}-{number}"
            sale = {
                "type": "sale",
                "id": name,
                "depot": depots[row],
                "retailer": store,
                "product": product,
                "product_codes": gtins[row],
                "unit": unit,
                "quantity": quantity,
                "part": parts[row],
                "at": at.replace(tzinfo=zone) if zone and at.tzinfo is None else at,
            }
            if has_extras:
                sale |= extras.of(store, product, unit, gtins[row])
            lines.append((sheet.body.lines[row], sale))
    return lines
