"""What a figure without a name holds: a bare `Qty`, or the cells of a pivot."""

from dataclasses import replace
from itertools import pairwise

from schemas.readers.sheets.layout.sheet import Sheet, topics_of
from schemas.readers.sheets.roles.rivals import is_second_best, may_be_money
from schemas.readers.sheets.roles.series import MEANINGS, Series
from schemas.readers.sheets.words.titles import TIMES, read_title
from schemas.readers.sheets.words.vocabulary import QUANTITIES
from schemas.tables.table import NoTableError
from schemas.text import quoted
from schemas.understanding import Answer, DoubtError

_KINDS = {meaning: measure for measure, meaning in MEANINGS.items()}
_ACTUALS = frozenset({"sold", "stock", "delivered"})
_FEWEST_STEPS = 6  # from one day to the next, to tell stock by its course


def name_measures(sheet: Sheet, series: list[Series], is_typed: bool) -> list[Series]:
    """Names each unnamed series, unless a column of types does so by row, and drops those that another one outranks."""
    sure = {one.measure for one in series if not is_second_best(sheet.titles[one.at])}
    bare = [one for one in series if one.measure == "quantity"]
    stated = any(sheet.titles[one.at].stated for one in series if one.measure != "quantity")
    if bare and not is_typed:
        is_wide = bool(bare[0].period or bare[0].store or bare[0].product)
        if (
            not is_wide
            and not sheet.titles[bare[0].at].stated
            and (stated or "sold" in sure or _is_aside(sheet, bare[0], sure))
        ):
            series = [one for one in series if one.measure != "quantity"]
        else:
            measure, evidence = _measure_of(sheet, bare, sure, is_wide)
            is_outranked = measure in sure and not is_wide
            series = [one for one in series if one.measure != ("quantity" if is_outranked else measure)]
            series = [replace(one, measure=measure) if one.measure == "quantity" else one for one in series]
            if not is_outranked:
                named = {one.at for one in bare}
                series.sort(key=lambda one: one.at not in named if is_wide else one.at in named or _is_last(sheet, one))
                for one in bare:
                    sheet.use(one.at, measure, evidence)
    elif bare:
        series = [one for one in series if one.measure != "sold"]
    return _settle_orders(sheet, sorted(series, key=lambda one: _is_last(sheet, one)))


def _is_aside(sheet: Sheet, bare: Series, sure: set[str]) -> bool:
    """As `Total qty` beside `On hand`, with nothing to say that it is sales."""
    has_takings = any(title.role == "sold" for title in sheet.titles)
    return bool(sure & _ACTUALS) and not (sheet.titles[bare.at].released or has_takings or sheet.options.kind)


def _is_last(sheet: Sheet, one: Series) -> bool:
    """Stored ids count a column headed plain `sales` after all others."""
    title = sheet.titles[one.at]
    return title.released and title.rank >= read_title("sales").rank and title.role == "sold"


def _measure_of(sheet: Sheet, bare: list[Series], sure: set[str], is_wide: bool) -> tuple[str, str]:
    """The measure, and the evidence for it."""
    if sheet.options.kind in _KINDS:
        return _KINDS[sheet.options.kind], "option"
    date_title = sheet.titles[sheet.roles["date"]].text if "date" in sheet.roles else ""
    unclear = ""
    for place, text, topics in [("date's header", date_title, topics_of(date_title) & _ACTUALS), *sheet.topics]:
        if place == "title" and is_wide and "money" in topics and not (_speaks_of_units(text) or sheet.options.sheet):
            raise NoTableError(sheet.header.line, f"by its {place} {quoted(text)} the table holds money, not units", 9)
        topics = topics - {"money", "promotion"} - ({"returns"} if "sold" in topics else set())
        topics -= sure - {"sold"} if is_wide else set()  # they have their own columns
        if len(topics) == 1 and topics <= _ACTUALS | {"forecast"}:
            return min(topics), place
        if topics == {"ordered"} and sheet.having("reference") and not sheet.having("shopper", "till", "timestamp"):
            return "ordered", place
        if topics == {"ordered"} and sheet.having("shopper", "till", "timestamp"):
            return "sold", f"{place}, and its till's columns"
        unclear = unclear or (text if topics and place != "date's header" else "")
    if unclear and not sure & {"stock", "delivered"}:
        raise _which_measure(sheet, bare, f"{quoted(unclear)} leaves open whether the quantities are sales")
    return _by_other_columns(sheet, sure, is_wide) or _by_default(sheet, bare, is_wide)


def _speaks_of_units(text: str) -> bool:
    return any(word in text.lower() for word in ("unit", "qty", "quantit", "cases"))


def _by_other_columns(sheet: Sheet, sure: set[str], is_wide: bool) -> tuple[str, str] | None:
    totals = {one.role for one in sheet.titles if one.role in _ACTUALS and one.words & {"total", "sum"}}
    if is_wide and ("sold" in sure or len(totals - {"stock"}) == 1):
        return "sold" if "sold" in sure else str(min(totals - {"stock"})), "the column of its totals"
    if "stock" in sure:
        return "sold", "stock has its own column"
    money = [one for one in sheet.titles if one.barred == "money" or may_be_money(one)]
    worth = {
        one.role or ("sold" if one.words & {"revenue", "turnover", "umsatz"} else None) for one in money
    } & _ACTUALS
    if len(worth) == 1:
        return str(worth.pop()), "the column of its value"
    stores = [at for at in sheet.having("store") if at != sheet.roles.get("store")]
    shoppers = sheet.having("shopper", "till", "void", "returns") + [
        at for at in stores if "customer" in sheet.titles[at].words
    ]
    places = sheet.having("lot", "expiry") + [at for at in sheet.having("bin") if "bin" in sheet.titles[at].words]
    places += [at for at in sheet.having("status") if sheet.titles[at].words & {"stock", "inventory"}]
    shoppers += sheet.having("forecast", "week_ending", "week_starting") if not is_wide else []
    if "timestamp" in sheet.roles and not sheet.having("bin"):
        shoppers.append(sheet.roles["timestamp"])
    if bool(shoppers) != bool(places):
        return "sold" if shoppers else "stock", f"the column {quoted(sheet.titles[(shoppers or places)[0]].text)}"
    if sheet.roles.keys() & {"timestamp", "from_date", "week", "week_ending", "week_starting", "month"} and not places:
        return "sold", "its times"
    return None


def _by_default(sheet: Sheet, bare: list[Series], is_wide: bool) -> tuple[str, str]:
    """`quantity` is sales in our own format, and so is a history that does not run like stock. The rest is asked."""
    title = sheet.titles[min(bare, key=lambda one: one.unit or "").at]
    name = "the table" if is_wide else quoted(title.text)
    is_ours = title.text.lower() == "quantity"
    if not len(sheet.body) or (
        is_ours and "store" in sheet.roles and sheet.titles[sheet.roles["store"]].words == {"retailer"}
    ):
        return "sold", "header"
    days = max((len(sheet.body.texts(at, 3)) for role, at in sheet.roles.items() if role in TIMES), default=0)
    is_history = is_wide or (days > 1 and title.words != {"qty"})
    is_priced = bool(sheet.having("price"))
    is_costed = not is_priced and days < 2 and any("cost" in one.words for one in sheet.titles)  # as stock is valued
    if is_costed or not (is_ours or is_history or is_priced) or _runs_like_stock(sheet, bare):
        raise _which_measure(sheet, bare, f"{name} could hold sales or stock")
    if title.text != "quantity":
        sheet.warnings.append(
            f"nothing says what {name} holds, so it is taken as sales; if it is stock, set --kind stock"
        )
    return "sold", "assumed"


def _runs_like_stock(sheet: Sheet, bare: list[Series]) -> bool:
    """From one day to the next, sales rise as often as they fall. Stock falls, but for deliveries."""
    body = sheet.body
    numbers = [body.rough_numbers(one.at)[:20_000] for one in bare[:100]]
    if bare[0].period:
        courses = [list(row) for row in zip(*numbers, strict=True)]
    else:
        labels = [body.columns[sheet.roles[role]] for role in ("store", "product") if role in sheet.roles]
        by_shelf: dict[object, list[float | None]] = {}
        for series, column in enumerate(numbers):
            for number, *shelf in zip(column, *labels, strict=False):
                by_shelf.setdefault((series, *shelf), []).append(number)
        courses = list(by_shelf.values())
    steps = [b - a for course in courses for a, b in pairwise(course) if a is not None and b is not None and a != b]
    falls = sum(step < 0 for step in steps)
    return (
        len(steps) >= _FEWEST_STEPS and falls >= 0.7 * len(steps) and falls - len(steps) / 2 > 1.2 * len(steps) ** 0.5
    )


def _which_measure(sheet: Sheet, bare: list[Series], text: str) -> DoubtError:
    spoken = {topic for _, _, topics in sheet.topics for topic in topics}
    measures = [measure for measure in MEANINGS if measure in _ACTUALS or measure in spoken]
    if bare[0].period or bare[0].store or bare[0].product:
        return sheet.doubt(
            text, (Answer(meaning=MEANINGS[one], option="kind", value=MEANINGS[one]) for one in measures)
        )
    columns = [one.at for one in bare]
    return sheet.doubt(text, (sheet.column_answer(one, columns, MEANINGS[one]) for one in measures))


def require_units(sheet: Sheet, series: list[Series]) -> None:
    """A tab called `Revenue` or `Budget` may have the very header of the tab with the units."""
    topics, titles = topics_of(sheet.tab), [sheet.titles[one.at] for one in series]
    if sheet.options.sheet or any(title.stated for title in titles):
        return
    is_bare = all(title.role in (None, "quantity") for title in titles)
    is_vague = all(may_be_money(title) or not title.words & QUANTITIES for title in titles if title.role != "stock")
    if (
        "money" in topics
        and not _speaks_of_units(sheet.tab)
        and is_vague
        and (is_bare or any(map(may_be_money, titles)))
    ):
        raise NoTableError(sheet.header.line, f"by its tab {quoted(sheet.tab)} the table holds money, not units", 9)
    if "other" in topics or (topics == {"returns"} and is_bare):
        how = f"set --sheet {quoted(sheet.tab)} to read it all the same"
        raise NoTableError(sheet.header.line, f"by its tab the table holds no sales, stock or deliveries; {how}", 9)


def _settle_orders(sheet: Sheet, series: list[Series]) -> list[Series]:
    """Beside what happened, what was ordered is a remark. Alone, it may be a store's order or its shoppers'."""
    orders = [one for one in series if one.measure == "ordered" and sheet.titles[one.at].role == "ordered"]
    if not orders or sheet.options.kind == "orders" or sheet.titles[orders[0].at].stated:
        return series
    if any(one.measure in (*_ACTUALS, "quantity") for one in series):
        return [one for one in series if one not in orders]
    if sheet.options.kind == "sales":
        return [replace(one, measure="sold") if one in orders else one for one in series]
    rivals = [
        at for at in sheet.spare() if sheet.titles[at].role in ("quantity", "sold") and not sheet.titles[at].barred
    ]
    is_due = "date" in sheet.roles and sheet.titles[sheet.roles["date"]].words & {
        "delivery",
        "due",
        "required",
        "requested",
    }
    is_named = any("ordered" in topics for _, _, topics in sheet.topics) or sheet.having("reference")
    if is_due or (is_named and not rivals and not sheet.having("shopper", "till", "timestamp")):
        return series
    answers = [sheet.column_answer("sold", [at], "sales") for at in (*rivals, orders[0].at)]
    answers.append(sheet.column_answer("ordered", [orders[0].at], "an order to deliver"))
    raise sheet.doubt(
        f"{quoted(sheet.titles[orders[0].at].text)} could be shoppers' orders, or the store's to us", answers
    )
