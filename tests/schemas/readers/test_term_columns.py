import datetime as dt
import json

import pytest
from typer.testing import CliRunner

from schemas.network import load_network
from service.cli.app import build_app

PRODUCTS = "sku,price,cost,case pack,Launch date\nmilk,2,1,12,\njam,2,1,6,2025-03-31\n"


def run(*arguments):
    return CliRunner().invoke(build_app([arguments[0]]), list(map(str, arguments)), catch_exceptions=False)


def init(folder, stores):
    (folder / "stores.csv").write_text(stores)
    (folder / "products.csv").write_text(PRODUCTS)
    run("init", folder / "stores.csv", folder / "products.csv", "--out", folder / "network.yaml")
    return load_network(folder / "network.yaml")


@pytest.mark.parametrize(
    ("titles", "rows", "terms"),
    [
        ("Product,Min,Max", ["milk,10,60", "jam,,30"], {"minimum": {"milk": 10}}),
        ("Product,Min (cases),Max", ["milk,2,60", "jam,1,30"], {"minimum": {"milk": 24, "jam": 6}}),
        ("Product,Min (days),Max", ["milk,3,60", "jam,1.5,30"], {"minimum_days": {"milk": 3, "jam": 1.5}}),
        ("Product,Shelf,Max", ["milk,60,48", "jam,30,"], {"maximum": {"milk": 48}}),
        ("Shelf milk,Shelf jam,Min days,Max days", ["60,30,2,9"], {"minimum_days": 2, "maximum_days": 9}),
        ("Shelf milk,Shelf jam,Min (milk),Jam max", ["60,30,5,9"], {"minimum": {"milk": 5}, "maximum": {"jam": 9}}),
        ("Shelf milk,Shelf jam,Min,Min jam", ["60,30,5,2"], {"minimum": {"milk": 5, "jam": 2}}),
    ],
)
def test_a_stores_sheet_gives_the_terms(tmp_path, titles, rows, terms):
    network = init(tmp_path, "\n".join([f"Store,lat,lon,{titles}", *(f"A,53,-6,{row}" for row in rows), ""]))
    place = {"id": "A", "lat": 53, "lon": -6, "shelf": {"milk": 60, "jam": 30}}
    assert network.retailers[0].model_dump(exclude_defaults=True) == place | terms
    assert network.products[1].from_date == dt.date(2025, 3, 31)


@pytest.mark.parametrize(
    ("sheet", "fields"),
    [
        ("Store,Product,Min,Max\nA,milk,10,48\n", {"minimum": {"milk": 10}, "shelf": {"milk": 48}}),
        ("Store,Product,Min\nA,milk,10\nA,jam,4\n", {"minimum": {"milk": 10, "jam": 4}}),
        ("Store,Min\nA,4\n", {"minimum": {"milk": 4, "jam": 4}}),
        ("Store,Min days\nA,3\n", {"minimum_days": 3}),
    ],
)
def test_a_sheet_of_terms_changes_known_stores(tmp_path, sheet, fields):
    init(tmp_path, "Store,lat,lon,Shelf milk,Shelf jam\nA,53,-6,60,30\n")
    (tmp_path / "terms.csv").write_text(sheet)
    printed = run("read", tmp_path / "terms.csv", "--network", tmp_path / "network.yaml").stdout
    assert json.loads(printed)["retailer"] == {"id": "A"} | fields
