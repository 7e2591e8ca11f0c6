import pytest
from typer.testing import CliRunner

from schemas.errors import InputError
from schemas.network import load_network
from service.cli.app import build_app

STORES = "id,lat,lon,shelf 01,2,Manager\n007,53.1,-6.2,24,,Ann\nNO,53.3,-6.4,12,6,Bo\n"
PRODUCTS = "sku;price;cost;case pack;EAN;shelf\n01;1,40;0,80;12;5390000001011;\n2;2;1;6;;\nrye;2;1;1;;30\n"


@pytest.fixture
def init(tmp_path):
    def run(*flags, stores=STORES, products=PRODUCTS, out="network.yaml"):
        (tmp_path / "stores.csv").write_text(stores)
        (tmp_path / "products.csv").write_text(products)
        arguments = ["init", tmp_path / "stores.csv", tmp_path / "products.csv", "--out", tmp_path / out, *flags]
        result = CliRunner().invoke(build_app(["init"]), list(map(str, arguments)), catch_exceptions=False)
        return load_network(tmp_path / out), result.stderr

    return run


def test_two_sheets_make_a_network_and_every_assumption_is_said(init):
    network, messages = init()
    assert {store.id: store.shelf for store in network.retailers} == {
        "007": {"01": 24, "rye": 30},
        "NO": {"01": 12, "2": 6, "rye": 30},
    }
    milk = network.products[0]
    assert (milk.id, milk.price, milk.case_pack, milk.aliases) == ("01", 1.4, 12, ("5390000001011",))
    assert all(word in messages for word in ("--depot-at", "--timezone", "--trucks", "--capacity", "'Manager'"))
    assert init(out="network.json")[0] == network


def test_a_depot_row_flags_and_a_matrix_leave_nothing_to_assume(init, tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,km\nD,S,7\n")
    flags = ("--timezone", "Europe/Dublin", "--trucks", 2, "--capacity", 500, "--matrix", tmp_path / "roads.csv")
    network, messages = init(*flags, stores="id,kind,lat,lon,shelf\nD,Depot,53,-6,\nS,store,54,-7,10\n")
    assert (network.depot.id, network.depot.lat, network.travel.km) == ("D", 53, [[0, 7], [7, 0]])
    assert network.retailers[0].shelf == {"01": 10, "2": 10, "rye": 10}
    assert "assumed" not in messages


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"stores": STORES.replace("53.3", "")}, "stores.csv, line 3: 'NO', lat: is required"),
        ({"stores": STORES.replace("53.3", "95")}, "stores.csv, line 3: 'NO', lat: should be less than"),
        ({"stores": STORES.replace("NO", "007")}, "line 3: store '007' has another lat on line 2"),
        ({"stores": STORES.replace("shelf 01", "shelf 1")}, "product '1' is not in the products sheet"),
        ({"stores": "id,lat,lon\nS,1,1\n", "products": "id,price\nA,1\n"}, "store 'S' has no shelf"),
        ({"products": PRODUCTS + "2;1;1;1;;\n"}, "products.csv, line 5: product '2' is listed twice"),
    ],
)
def test_a_bad_sheet_names_file_line_and_cause(init, sheets, message):
    with pytest.raises(InputError, match=message):
        init(**sheets)


def test_an_existing_network_is_not_overwritten(init):
    init()
    with pytest.raises(InputError, match="--force"):
        init()


def test_what_was_read_passed_over_and_taken_for_granted_is_said(init):
    _, messages = init(stores="Store,Lat,Lon,Shelf,Chain,Floor area\nS,54,-7,10,Co-op,300\n")
    assert all(words in messages for words in ("chain = 'Chain'", "not used: 'Floor area'", "volume is missing"))


def test_titles_give_units(init):
    products = (
        "SKU,Case price,Cost (pence),Case pack,Shelf life (weeks),Weight (g),Size chilled,Holding cost (per week),"
        "Category\n"
        "oat,9,80,6,3,1050,1.5,0.07,Drinks\nrye,4,50,2,36 hours,,,,\n"
    )
    stores = "Store,Lat,Lon,Shelf oat (cases),Shelf (rye),Service time (h)\nS,54,-7,10,8,0.25\n"
    network, _ = init(stores=stores, products=products)
    oat, rye = network.products
    assert (oat.price, oat.cost, oat.shelf_life_days, oat.holding_cost, oat.category) == (1.5, 0.8, 21, 0.01, "Drinks")
    assert (oat.size, rye.shelf_life_days) == ({"chilled": 1.5, "kg": 1.05}, 1)
    assert (network.retailers[0].shelf, network.retailers[0].service_minutes) == ({"oat": 60, "rye": 8}, 15)


def test_a_stores_rules_are_read(init):
    stores = (
        "Retailer;Store;Lat;Lon;Shelf;Windows;Opening hours;Vehicle types;Max visits;Min drop;Mon;Tue\n"
        "Co-op;A;54;-7;10;mon-fri 5:00-9:00, 14:00-16:00 | sat 22:00-02:00;8-20;van;2;30;;\n"
        "Co-op;B;54;-6;10;;;any;;;x;\n"
    )
    network, _ = init(stores=stores)
    a, b = network.retailers
    assert [(one.opens.hour, one.closes.hour, len(one.days)) for one in a.windows] == [
        (5, 9, 5),
        (14, 16, 5),
        (22, 2, 1),
    ]
    assert (a.chain, a.hours[1].hour, a.vehicle_types, a.max_visits, a.min_drop) == ("Co-op", 20, ("van",), 2, 30)
    assert (b.delivery_days, [trucks.id for trucks in network.fleet]) == (("mon",), ["truck", "van"])


def test_a_depot_column_makes_a_network_for_each(init, tmp_path):
    stores = "id,kind,depot,lat,lon,shelf\nnorth,depot,,55,-7,\nA,,north,54,-7,10\nB,,south,52,-8,10\n"
    with pytest.raises(InputError, match="cannot be read"):
        init(stores=stores)
    north, south = (load_network(tmp_path / f"network-{name}.yaml") for name in ("north", "south"))
    assert (north.depot.lat, north.retailers[0].id, south.depot.id, len(south.retailers)) == (55, "A", "south", 1)
    assert init("--depot", "south", stores=stores)[0] == south
