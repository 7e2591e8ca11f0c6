"""Which columns say what a row is about. A title proposes a role; the values and the network decide among rivals."""

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.words import vocabulary
from schemas.readers.sheets.words.mentions import mentions
from schemas.tables.dates import date_readings, read_clock, weekday_named
from schemas.text import quoted

_PRINTED = frozenset({"report", "run", "print", "printed", "export", "extract", "file", "generated", "druckdatum"})
_OF_THE_ROW = frozenset({"transaction", "sale", "sales", "business"})
_OWN_DATES = {"stock": {"stock", "count", "counted", "inventory", "snapshot"}, "delivered": {"delivery", "delivered"}}
_SUPPLYING = frozenset({"warehouse", "whse", "dc", "depot", "plant", "werk", "lager"})  # may be ours, beside a customer
_DUE = frozenset({"delivery", "due", "required", "requested", "deliver", "need", "lieferdatum", "livraison"})


def choose_labels(sheet: Sheet) -> None:
    """Fills `sheet.roles` with the columns of the store, the product and the time."""
    _choose_code(sheet, "store")
    gtins = [at for at in sheet.having("gtin") if sheet.titles[at].released or sheet.body.texts(at)]
    if gtins:
        sheet.assign("gtin", gtins[0])
    _choose_code(sheet, "product")
    _choose_times(sheet)
    for role in ("depot", "part", "unit"):
        # A column of nothing but numbers holds no units of measure.
        if columns := [at for at in sheet.having(role) if role != "unit" or _has_letters(sheet, at)]:
            sheet.assign(role, columns[0])


def _has_letters(sheet: Sheet, at: int) -> bool:
    return any(map(str.isalpha, "".join(sheet.body.texts(at))))


def _choose_code(sheet: Sheet, role: str) -> None:
    body = sheet.body
    rivals = sheet.having(role)
    rivals = [at for at in rivals if body.texts(at)] or rivals[:1]
    known = {at: sheet.known.share(role, body.texts(at, 200)) for at in rivals}
    gtin = sheet.roles.get("gtin") if role == "product" else None
    by_gtin = gtin is not None and sheet.known.share(role, body.texts(gtin, 200)) > 0
    if by_gtin and rivals and sheet.titles[rivals[0]].released:
        return sheet.assign(role, rivals[0])
    if gtin is not None and not any(known.values()):
        rivals = [at for at in rivals if sheet.titles[at].released]
    if not rivals:
        return None if gtin is not None else _choose_by_values(sheet, role)
    best = [at for at in rivals if known[at] >= max(known.values()) / 2]
    chosen = _likeliest_store(sheet, best, any(known.values())) if role == "store" else best[0]
    return sheet.assign(role, chosen, "header" if best == rivals else "the network knows its codes")


def _choose_by_values(sheet: Sheet, role: str) -> None:
    """Under a title that we do not know, such as `Code` or `PdV`."""
    columns = [at for at in sheet.spare() if sheet.titles[at].role in (None, "id", "reference", "bin", "part", "unit")]
    found = [
        at
        for at in columns[:100]
        if not sheet.known.within("product" if role == "store" else "store", sheet.titles[at].text)
        and not (sheet.titles[at].barred or sheet.known.exact(role, sheet.titles[at].text))
        and sheet.known.share(role, texts := sheet.body.texts(at, 200)) > 0.6
        and not all(text.isdigit() and len(text) < 4 and text[0] != "0" for text in texts)  # may be quantities
    ]
    if found and not (role == "store" and sheet.options.store):
        sheet.assign(role, found[0], "the network knows its codes")


def _likeliest_store(sheet: Sheet, rivals: list[int], are_known: bool) -> int:
    """`Retailer` may be the chain and `Customer` the shopper; `Location` may be a town or an aisle."""
    first = rivals[0]
    if len(rivals) == 1 or sheet.titles[first].stated:
        return first
    places = [at for at in rivals if not sheet.titles[at].words & vocabulary.PARTIES]
    if are_known:
        rivals = [at for at in rivals if at == first or not _name_the_same(sheet, first, at)]
        places = [at for at in places if at in rivals]
        if len(places) > 1 and sheet.titles[places[0]].released == sheet.titles[places[1]].released:
            names = " and ".join(quoted(sheet.titles[at].text) for at in places[:2])
            answers = (sheet.column_answer("store", [at], quoted(sheet.body.texts(at)[0])) for at in places)
            raise sheet.doubt(f"both {names} hold stores of the network", answers)
        return places[0] if places else first
    places = [at for at in places if at == first or not sheet.titles[at].words & _SUPPLYING]
    if not places or places[0] == first:
        return first
    place = places[0]
    coded = [any(map(str.isdigit, "".join(sheet.body.texts(at, 20)))) for at in (first, place)]
    finer = len(sheet.body.distinct(place)) > len(sheet.body.distinct(first))
    vague = not sheet.titles[place].released or "location" in sheet.titles[place].words
    if "customer" in sheet.titles[first].words and sheet.titles[place].released:
        one_to_one = len(sheet.body.distinct(place)) == len(sheet.body.distinct(first))
        is_shopper = "" in sheet.body.distinct(first) or bool(sheet.having("shopper", "till"))
        return place if is_shopper or coded[1] or not (coded[0] or one_to_one) else first
    return place if coded == [False, True] or (finer and not vague) else first


def _name_the_same(sheet: Sheet, one: int, other: int) -> bool:
    pairs = set(zip(sheet.body.columns[one][:2000], sheet.body.columns[other][:2000], strict=True))
    ids = [[sheet.known.within("store", str(cell)) for cell in pair] for pair in pairs]
    return all(first == second for first, second in ids if first and second)


def _choose_times(sheet: Sheet) -> None:
    weekdays = [at for at in sheet.having("date", "weekday") if _holds_weekdays(sheet, at)]
    dated = [at for at in _filled(sheet, "date") if at not in weekdays]
    dates = [at for at in dated if _holds_times(sheet, at) or sheet.titles[at].stated or _is_day_of_month(sheet, at)]
    periods = [at for role in ("week_ending", "week_starting", "week") for at in _filled(sheet, role)]
    periods += _filled(sheet, "month") if not dates or _is_day_of_month(sheet, dates[0]) else []
    stamps = [at for at in _filled(sheet, "timestamp") if _holds_times(sheet, at) or sheet.titles[at].released]
    if not (dates or stamps or periods):  # a column `Time` may hold the date too
        stamps = [at for at in _filled(sheet, "time") if any(map(date_readings, sheet.body.texts(at, 5)))]
    elsewhere = bool(sheet.options.date or any(title.period for title in sheet.titles))
    if any(sheet.titles[at].released for at in (*dates, *periods)):
        stamps = [at for at in stamps if sheet.titles[at].released or _outranks_printing(sheet, at, dates, periods)]
    dates = _business_dates(sheet, dates, periods, bool(periods or stamps or elsewhere))
    if not (dates or stamps or periods or elsewhere or weekdays):
        dates = [at for at in dated if sheet.titles[at].released][:1]  # its cells are then refused one by one
    if dates and stamps and (not sheet.titles[stamps[0]].released or _is_export_time(sheet, stamps[0], dates[0])):
        stamps = []
    if dates and not stamps and not sheet.titles[dates[0]].released and _has_clock(sheet, dates[0]):
        stamps, dates = dates[:1], []
    starts = [at for at in _filled(sheet, "from_date") if _holds_times(sheet, at)]
    for role, columns in (("timestamp", stamps), ("date", dates), ("from_date", starts)):
        if columns:
            sheet.assign(role, columns[0])
    _choose_periods(sheet, periods, weekdays)
    for measure, words in _OWN_DATES.items():
        own = [at for at in dates[1:] if sheet.titles[at].words & words]
        if own and sheet.having(measure):
            sheet.assign(f"{measure}_date", own[0])


def _business_dates(sheet: Sheet, dates: list[int], periods: list[int], has_other_time: bool) -> list[int]:
    """The likeliest first. The date of printing counts only where nothing else tells the time."""
    if any(sheet.titles[at].released for at in periods):
        dates = [at for at in dates if sheet.titles[at].released]
    usual = [at for at in (*dates, *periods) if sheet.titles[at].released]
    # A report is printed once, and gives the stock of that day.
    is_stock = not (has_other_time or sheet.having("sold", "quantity", "ordered"))
    if usual and usual == dates[:1] and (is_stock or len(sheet.body.texts(usual[0], 3)) > 1):
        return dates
    dates = [at for at in dates if not _is_print_date(sheet, at, periods)] or ([] if has_other_time else dates)
    if sheet.having("ordered") or sheet.options.kind == "orders":
        dates.sort(key=lambda at: not sheet.titles[at].words & _DUE)
    return dates


def _outranks_printing(sheet: Sheet, stamp: int, dates: list[int], periods: list[int]) -> bool:
    is_of_the_row = not sheet.titles[stamp].words & {"created", "processed"}
    return is_of_the_row and not periods and all(_is_print_date(sheet, at, periods) for at in dates)


def _choose_periods(sheet: Sheet, periods: list[int], weekdays: list[int]) -> None:
    """Beside a day, a week or a month only says which one the day falls in."""
    if "date" in sheet.roles and _is_day_of_month(sheet, sheet.roles["date"]):
        sheet.assign("day", sheet.roles.pop("date"))
    if sheet.roles.keys() & {"date", "timestamp"}:
        return
    for at in periods:
        role = sheet.titles[at].role or ""
        weeks = sheet.roles.keys() & {"week_ending", "week_starting", "week"}
        if role not in sheet.roles and (not weeks or role == "week_starting"):
            sheet.assign(role, at)
    if weekdays:
        sheet.assign("weekday", weekdays[0])
    if sheet.roles.keys() & {"week", "month"} and (years := _filled(sheet, "year")):
        sheet.assign("year", years[0])


def _filled(sheet: Sheet, role: str) -> list[int]:
    return [at for at in sheet.having(role) if sheet.body.texts(at, 2) or not len(sheet.body)]


def _holds_times(sheet: Sheet, at: int) -> bool:
    texts = sheet.body.texts(at, 20)
    return not texts or any(
        date_readings(text) or any(one.kind != "weekday" for one in mentions(text)) for text in texts
    )


def _holds_weekdays(sheet: Sheet, at: int) -> bool:
    texts = sheet.body.texts(at, 20)
    return 2 * sum(weekday_named(text) is not None for text in texts) > len(texts)


def _is_day_of_month(sheet: Sheet, at: int) -> bool:
    texts = sheet.body.texts(at, 40)
    return bool(texts and sheet.having("month")) and all(text.isdecimal() and len(text) < 3 for text in texts)


def _has_clock(sheet: Sheet, at: int) -> bool:
    moments = (moment for text in sheet.body.texts(at, 20) for moment in date_readings(text).values())
    return any(moment.time() != read_clock("0:00") for moment in moments)


def _is_print_date(sheet: Sheet, at: int, periods: list[int]) -> bool:
    if sheet.titles[at].stated:
        return False
    words = sheet.titles[at].words
    if periods and words >= {"as", "of"} and sheet.having("sold"):
        return True
    of_rows = [other for other in sheet.having("date") if sheet.titles[other].words & _OF_THE_ROW]
    one_for_many = any(
        len(sheet.body.texts(other, 3)) > len(sheet.body.texts(at, 3)) == 1 for other in periods + of_rows
    )
    return one_for_many or bool(words & _PRINTED)


def _is_export_time(sheet: Sheet, stamp: int, date: int) -> bool:
    """One instant in all rows, beside dates that it does not fall on."""
    stamps = sheet.body.texts(stamp, 3)
    if len(stamps) != 1 or sheet.titles[stamp].stated or sheet.titles[stamp].words & {"sold", "counted"}:
        return False
    if not sheet.titles[date].released or (len(sheet.body) < 3 and sheet.having("sold", "quantity")):
        return False  # a business day may run past midnight
    days = {moment.date() for moment in date_readings(stamps[0]).values()}
    return any(
        days.isdisjoint(one.date() for one in date_readings(text).values()) for text in sheet.body.texts(date, 20)
    )
