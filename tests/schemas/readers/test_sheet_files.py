"""Workbooks, archives and pages; what a reading says of itself; and small files that could cost much."""

import datetime as dt
import gzip
import io
import re
import zipfile

import openpyxl
import pytest

from schemas.codes import Codes
from schemas.errors import InputError
from schemas.hints import Hints
from schemas.readers.formats import seems_unfinished
from tests.schemas.readers.feeds import activity, meaning, network, question, reading_of, refusal, saved, workbook, x12

DAY = "2026-03-01"
CSV = f"Date,Store,SKU,Sold\n{DAY},007,oat,4\n"
ROWS = [["Date", "Store", "SKU", "Sold"], [DAY, "007", "oat", 4]]
PAGE = (
    "<html><head><style>td {color: red}</style></head><body><h1>Sales</h1><table><tr><th>Date<th>Store<th>SKU<th>Sold"
    f"<tr><td rowspan=2>{DAY}<td rowspan='2'>007<td><b>oat</b><td>4&nbsp;<!-- <td>9 --><tr><td>rye<td></table></html>"
)


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def tagged(row, cell):
    return "".join(row.format("".join(map(cell.format, cells))) for cells in ROWS)


def edited(book, pattern, replacement):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return zipped({name: re.sub(pattern, replacement, archive.read(name)) for name in archive.namelist()})


def sheet_of(rows):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    return book, book["Data"]


ODS_CELL = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
ODS = {
    "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest/>",
    "content.xml": '<office:document-content><table:table table:name="Data">'
    f"{tagged('<table:table-row>{}</table:table-row>', ODS_CELL)}</table:table></office:document-content>",
}
EXCEL_XML = (
    '<?xml version="1.0"?><Workbook><Worksheet ss:Name="Data"><Table>'
    f"{tagged('<Row>{}</Row>', '<Cell><Data>{}</Data></Cell>')}</Table></Worksheet></Workbook>"
)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV.encode()),
        zipped({"out/day.csv": CSV, "__MACOSX/._day.csv": "\0", "read me.txt": "Dear depot", "logo.png": "\0"}),
        zipped(ODS),
        PAGE,
        EXCEL_XML,
    ],
    ids=["gzip", "zip", "ods", "html", "xml"],
)
def test_another_container_gives_the_very_same_events(content):
    assert reading_of(content).events == reading_of(CSV).events


def test_an_archive_may_hold_several_kinds_of_file():
    files = {"stock.csv": CSV.replace("Sold", "Qty"), "852.edi": x12(activity("LIN**IN*rye ZA*QS*2*EA"))}
    assert meaning(zipped(files)) == ["sales S1 rye 2", "stock 007 oat 4"]


def test_a_packed_file_that_breaks_off_is_waited_for_and_refused():
    data = gzip.compress(CSV.encode())
    assert (seems_unfinished(data), seems_unfinished(data[:-9])) == (False, True)
    assert all("truncated" in refusal(cut) for cut in (data[:-9], zipped({"a.csv": CSV})[:-9], PAGE[:-30]))


@pytest.mark.slow
def test_what_a_workbook_shows_and_does_not_store():
    book, sheet = sheet_of([*ROWS, [DAY, "007", "rye", "=2*6"], [DAY, "007", "spelt", "#N/A"]])
    for data in (saved(book), edited(saved(book), rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")):
        reasons = [bad.reason for bad in reading_of(data).rejected]
        assert ("formula whose result was not saved" in reasons[0], "#N/A" in reasons[1]) == (True, True)
    calculated = edited(saved(book), rb"</f><v ?/>|</f><v></v>", b"</f><v>12</v>")
    assert [event.quantity for event in reading_of(calculated).events] == [4, 12]

    book, sheet = sheet_of([["Date", "Store", "SKU", "Sales", "Stock"], [DAY, "007", "oat", 6, 31]])
    sheet["D2"].number_format = '"$"#,##0.00'
    assert meaning(saved(book)) == ["stock 007 oat 31"]

    book, sheet = sheet_of([["Store", "Opens", "Closes"], ["007", dt.time(6), 1]])
    sheet["C2"].number_format = "h:mm"
    assert reading_of(saved(book)).events[0].retailer["window"] == ["06:00", "23:59:59"]


@pytest.mark.slow
def test_empty_cells_far_out_cost_nothing_and_filled_ones_end_only_the_file():
    book, sheet = sheet_of(ROWS)
    for row in range(3, 1300):
        sheet.cell(row, 16_384).number_format = "0.0"
    assert meaning(saved(book)) == ["sales 007 oat 4"]
    sheet.cell(1_000_000, 16_384).value = "x"
    assert "too far apart" in refusal(saved(book))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(bytes(20 << 20)), "200 times its size"),
        (lambda: zipped({"a.zip": zipped({"a.csv": CSV})}), "holds another"),
        (lambda: CSV + "\n" * 1_200_000 + CSV, "blank rows"),
        (lambda: CSV + "x,,,1\n" * 130_000, "more than 10,000 bad lines"),
        (lambda: "," * (9 << 20), "the line is longer"),
        (lambda: "<table>" + "<tr><td colspan=16000>x" * 100 + "</table>", "merged cells"),
        (lambda: "[" + "{}," * 200_000 + "{}]", "more than 10,000 bad lines"),
        (lambda: "[" + "0," * 200_000 + "{}]", "more than 10,000 bad lines"),
    ],
)
def test_small_files_that_would_grow_are_refused(make, cause):
    assert cause in refusal(make())


def test_a_networks_faults_are_few_and_plain():
    store = {"id": "S", "lat": 1, "lon": 1, "shelf": {}}
    for retailers, message in (
        ([store | {"closed_dates": ["x"] * 190}] * 9000, r"^retailer 'S', closed_dates\[0\]: [^;]*$"),
        ([store] * 10_001, "^retailers: may list at most 10,000$"),
    ):
        with pytest.raises(InputError, match=message):
            network(retailers=retailers)
    with pytest.raises(InputError, match="control character"):
        network(retailers=[store | {"id": "S\n1"}]).require_plain_ids()


@pytest.mark.parametrize(
    "options", [{"encoding": "\0"}, {"column": "colour=A"}, {"column": "sold"}, {"date": "1/3"}, {"calendar": "own"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"^{min(options)}: should be"):
        Hints(**options)


def test_a_reading_says_what_it_understood_and_doubts():
    text = f"Day,Shop,Item,Sold,On hand,Margin\n{DAY},S1,oat,-2,900,1\n2026-03-02,S2,rye,5,0,1\n"
    reading = reading_of(text, codes=[Codes(network())])
    assert reading.understood.lines() == [
        "date = 'Day', store = 'Shop', product = 'Item', sold = 'Sold', stock = 'On hand'; not used: 'Margin'",
        "2026-03-01 to 2026-03-02, 2 stores, 2 products: "
        "sales_report 3 units in 2 events; stock_count 900 units in 2 events",
    ]
    assert reading.warnings == [
        "line 2: sales are negative: -2 of 'oat'",
        "line 2: 900 units of 'oat' at 'S1' are far more than its shelf of 60",
        "line 3: store 'S2' does not carry 'rye'",
    ]


def test_a_saved_layout_fits_by_header_or_by_name_and_yields_to_an_option():
    pivot = "Store,SKU,01/03/2026\nS1,oat,4\n"
    saving = reading_of(pivot, kind="stock", date_order="dmy", save="layout").events[0]
    by_name = {"files": "north_*.csv", "options": {"column": ["delivered=Qty"], "store": "S2"}}
    codes = [Codes(network(layouts=[saving.layout, by_name]))]
    assert meaning(pivot.replace("01/", "02/"), codes=codes) == ["stock S1 oat 4 2026-03-02"]
    assert meaning(pivot, codes=codes, kind="sales") == ["sales S1 oat 4"]
    bare = f"Date,SKU,Qty\n{DAY},oat,4\n"
    assert meaning(bare, "in/North_7.CSV", codes=codes) == ["delivery S2 oat 4"]
    assert question(bare, "south_7.csv", codes=codes)
