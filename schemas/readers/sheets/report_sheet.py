"""One table of sales, stock, deliveries, orders, forecasts or promotions, taken through the stages."""

from schemas.readers.reading import MAX_REJECTED_LINES, Rejection
from schemas.readers.sheets.events.contents import Contents, contents_of, promotions_of
from schemas.readers.sheets.events.event_rows import lists_events, take_event_rows
from schemas.readers.sheets.layout import rows
from schemas.readers.sheets.layout.header import Header
from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.records.records import Records
from schemas.readers.sheets.roles import figures, measures, movements
from schemas.readers.sheets.roles.labels import choose_labels
from schemas.tables.cells import Bad
from schemas.tables.table import excerpt
from schemas.text import quoted
from schemas.understanding import Answer


def read_report(sheet: Sheet) -> Contents:
    rows.drop_repeated_headers(sheet)
    choose_labels(sheet)
    sections = rows.tidy_rows(sheet, may_lack_labels=_lists_promotions(sheet) or lists_events(sheet))
    if not len(sheet.body):
        line = sheet.header.line
        sheet.warnings.append(f"no rows follow the header on line {line}" if line else "has no rows")
    listed = take_event_rows(sheet)
    contents = Contents() if listed and not len(sheet.body) else _read_figures(sheet, sections)
    contents.singles += [(line, fields) for line, fields in listed if not isinstance(fields, Bad)]
    contents.rejected += [Rejection(line, _placed(sheet, bad.cause)) for line, bad in listed if isinstance(bad, Bad)]
    contents.singles.sort(key=lambda single: single[0])
    return contents


def _read_figures(sheet: Sheet, sections: rows.Sections) -> Contents:
    if _lists_promotions(sheet):
        return _read_promotions(sheet, sections)
    actions = movements.choose_type(sheet)
    series = figures.choose_figures(sheet)
    if not series and "from_date" in sheet.roles and not sheet.having("quantity", "sold", "stock"):
        answer = Answer(meaning="offers", option="kind", value="promotions")
        raise sheet.doubt("the table has periods and no quantities, as a list of promotions would", [answer])
    figures.require_figures(sheet, series)
    measures.require_units(sheet, series)
    series = measures.name_measures(sheet, series, bool(actions) and movements.says_measures(actions))
    figures.require_no_money(sheet, series)
    records = Records(sheet, series, actions, sections)
    contents = contents_of(records)
    contents.rejected = _rejections(sheet, records.problems)
    if any(title.role == "promotion" and title.stated for title in sheet.titles):
        sheet.assign("promotion", sheet.having("promotion")[0])
        contents.singles += promotions_of(records).singles
    return contents


def speaks_of_promotions(header: Header, words: str) -> bool:
    """`words` are those of the file's name, its tab and its title."""
    titled = any(title.words & {"promo", "promotion", "offer", "deal"} for title in header.titles)
    return not any(title.is_figure for title in header.titles) and (titled or "promotion" in words)


def _lists_promotions(sheet: Sheet) -> bool:
    topics = " ".join(topic for _, _, topics in sheet.topics for topic in topics)
    return sheet.options.kind == "promotions" or speaks_of_promotions(sheet.header, topics)


def _read_promotions(sheet: Sheet, sections: rows.Sections) -> Contents:
    flags = [at for at in sheet.having("promotion") if len(sheet.body.distinct(at)) <= 3 or sheet.titles[at].stated]
    if flags and (
        "from_date" not in sheet.roles or sheet.titles[flags[0]].stated or "" not in sheet.body.distinct(flags[0])
    ):
        sheet.assign("promotion", flags[0])
    prices = sheet.having("price")
    if prices and (len(prices) == 1 or sheet.titles[prices[0]].words - {"unit", "price"}):
        sheet.assign("price", prices[0])
    records = Records(sheet, [], {}, sections)
    contents = promotions_of(records)
    contents.rejected = _rejections(sheet, records.problems)
    return contents


def _rejections(sheet: Sheet, problems: dict[int, str]) -> list[Rejection]:
    body = sheet.body
    whole = body.whole_rows(sorted(problems)[: MAX_REJECTED_LINES + 1])
    for row, cells in whole.items():
        rows.require_no_header(body.lines[row], cells)
    return [
        Rejection(body.lines[row], _placed(sheet, problems[row]), excerpt(body.grid, sheet.header.cells, cells))
        for row, cells in whole.items()
    ]


def _placed(sheet: Sheet, reason: str) -> str:
    return f"sheet {quoted(sheet.tab)}, {reason}" if sheet.tab else reason
