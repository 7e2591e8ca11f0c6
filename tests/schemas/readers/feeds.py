"""Invented partner files. Bodies are segments separated by blanks; envelopes get the right counts."""

import io
from collections import Counter

import openpyxl

from schemas.codes import Codes
from schemas.network import parse_network
from schemas.readers import ReadOptions, read

DAY = "2026-03-01"


def x12(*sets, control=1, time="0100", usage="P", sender="CHAIN"):
    """Each set is its kind, then its body."""
    number = f"{control:09}"
    segments = [
        f"ISA*00*{'':10}*00*SECRET    *ZZ*{sender:15}*ZZ*{'DAIRY':15}*260302*{time}*U*00401*{number}*0*{usage}*>",
        f"GS*PD*{sender}*DAIRY*20260302*{time}*{control}*X*004010",
    ]
    for index, text in enumerate(sets, 1):
        kind, *body = text.split()
        segments += [f"ST*{kind}*{index:04}", *body, f"SE*{len(body) + 2}*{index:04}"]
    return "".join(f"{segment}~" for segment in [*segments, f"GE*{len(sets)}*{control}", f"IEA*1*{number}"])


def edifact(*messages, control=1, time="0100", charset="UNOC", test=False):
    segments = [f"UNB+{charset}:3+CHAIN:14+DAIRY:14+260302:{time}+{control}" + ("++++++1" if test else "")]
    for index, text in enumerate(messages, 1):
        kind, *body = text.split()
        segments += [f"UNH+{index}+{kind}:D:96A:UN", *body, f"UNT+{len(body) + 2}+{index}"]
    return "UNA:+.? '" + "".join(f"{segment}'" for segment in [*segments, f"UNZ+{len(messages)}+{control}"])


def activity(body, site="N1*RL**92*S1", period="20260301"):
    return f"852 XQ*G*{period} {site} {body}"


def sales(body, number="A1", function=9):
    return f"SLSRPT BGM+73E+{number}+{function} DTM+137:20260302:102 DTM+356:20260301:102 NAD+BY+HQ::9 {body}"


def inventory(body):
    return f"INVRPT BGM+35+I1+9 DTM+137:20260302:102 DTM+366:20260301:102 NAD+BY+HQ::9 NAD+GY+S1::9 {body}"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def reading_of(content, name="input", **options):
    return read(content if isinstance(content, bytes) else content.encode(), name, ReadOptions(**options))


def figures(reading):
    """Each event as a short text such as `stock S1 A 5`; the period follows unless it is `DAY`."""
    texts = []
    for event in reading.events:
        last = str(getattr(event, "at", None) or event.date)
        period = f"{event.from_date}..{last}" if getattr(event, "from_date", None) else last
        words = (event.type.split("_")[0], event.retailer, event.product, f"{event.quantity:g}", event.unit, period)
        texts.append(" ".join(word for word in words if word not in (None, DAY)))
    return texts


def meaning(content, name="input", **options):
    reading = reading_of(content, name, **options)
    assert reading.rejected == []
    return figures(reading)


def refusal(content, name="input", **options):
    """The one reason why nothing came of a file."""
    reading = reading_of(content, name, **options)
    assert reading.events == []
    (rejection,) = reading.rejected
    return f"line {rejection.line}: {rejection.reason}"


def question(content, name="input", **options):
    reading = reading_of(content, name, **options)
    assert reading.events == []
    return reading.rejected[0].question


def answered(content, answer):
    return meaning(content, **{answer.option: answer.value})


def network(**more):
    return parse_network(
        {
            "depot": {"id": "dairy", "lat": 53.3, "lon": -6.3},
            "products": [{"id": "oat", "case_pack": 6, "aliases": ["77123"]}, {"id": "rye"}],
            "fleet": [{"id": "van", "capacity": 500}],
            "retailers": [
                {"id": "S1", "name": "Harbour", "lat": 53.3, "lon": -6.2, "shelf": {"oat": 60, "rye": 20}},
                {"id": "S2", "lat": 53.4, "lon": -6.2, "shelf": {"oat": 60}},
            ],
            **more,
        }
    )


def with_network(content, name="input"):
    """As `meaning`, in the network's own ids and units, each shelf's figures added up."""
    codes = Codes(network())
    reading = reading_of(content, name, codes=[codes])
    assert reading.rejected == []
    totals = Counter()
    for event in reading.events:
        product, units = codes.product(event)
        totals[f"{event.type.split('_')[0]} {codes.retailer(event)} {product}"] += event.quantity * units
    return [f"{shelf} {quantity:g}" for shelf, quantity in totals.items()]
