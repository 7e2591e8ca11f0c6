import json
import math

import pytest

from service.cli.app import main

HEADER = "product,demand,production_rate,vendor_order_cost,buyer_order_cost,unit_cost,space\n"
ITEMS = HEADER + "007,1000,2000,30,10,10,1\nKäse,400,1600,6,2,2.5,2\n"


@pytest.fixture
def lots(tmp_path, capsys):
    def run(*flags, content=ITEMS):
        file = tmp_path / "items.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        with pytest.raises(SystemExit) as ended:
            main(["lots", str(file), "--interest", "0.2", *map(str, flags)])
        return ended.value.code or capsys.readouterr().out

    return run


def test_json_has_the_textbook_lots_and_both_costs(lots):
    answer = json.loads(lots("--json"))
    sizes = {lot["product"]: lot["lot_size"] for lot in answer["lots"]}
    assert sizes == pytest.approx({"007": math.sqrt(80_000), "Käse": math.sqrt(6400 / 0.375)})
    assert answer["cost"] == pytest.approx(math.sqrt(80_000) + math.sqrt(6400 * 0.375))
    assert answer["cost_without_vmi"] == pytest.approx(1.25 * answer["cost"])


def test_text_shows_a_binding_limit_and_the_saving(lots):
    lines = [line.split() for line in lots("--budget", 2000).splitlines()]
    _, allowed, used, price = next(line for line in lines if line[:1] == ["budget"])
    assert allowed == used == "2,000.00"
    assert float(price) > 0
    assert lines[-1][0] == "Saving:"


def test_the_ga_keeps_the_limits_repeats_and_does_not_beat_the_exact_solver(lots):
    limits = ("--json", "--budget", 2000, "--orders", 12, "--backorder-cost", 3)
    genetic, again = (json.loads(lots(*limits, "--solver", "ga", "--seed", 4)) for _ in range(2))
    assert genetic == again
    assert genetic["cost"] > json.loads(lots(*limits))["cost"]
    assert genetic["limits"]["budget"]["used"] <= 2000
    assert genetic["limits"]["orders"]["used"] <= 12


def test_a_sheet_saved_by_a_german_spreadsheet_gives_the_same_answer(lots):
    saved = "Losgrößen\n\n" + ITEMS.replace(",", ";").replace("2.5", "2,5").replace("product;", "Item;")
    assert lots(content=saved.replace("\n", "\r\n").encode("utf-16")) == lots()


@pytest.mark.parametrize(
    ("last", "products"),
    [("Σ,1400,3600,36,12,12.5,3", 2), ("Total,1400,3600,18,6,6,2", 2), ("jam,1400,3600,1,1,1,1", 3)],
)
def test_a_row_of_totals_is_no_product(lots, last, products):
    assert len(json.loads(lots("--json", content=f"{ITEMS}{last}\n"))["lots"]) == products


@pytest.mark.parametrize(
    ("flags", "content", "message"),
    [
        ((), ITEMS + "jam,9,8,1,1,1,1\n", "line 4: product 'jam': production_rate is below demand"),
        ((), ITEMS + "jam,many,8,1,1,1,1\n", "line 4: demand"),
        ((), ITEMS + "007,1,8,1,1,1,1\n", "line 4: product '007' is on line 2 too"),
        ((), ITEMS.replace("unit_cost", "colour"), "no column for unit_cost"),
        ((), HEADER, "no products"),
        (("--orders", 2, "--space", 10), ITEMS, "raise orders or space"),
        (("--backorder-cost", 0), ITEMS, "--backorder-cost: must lie between"),
    ],
)
def test_bad_input_names_place_and_cause(lots, flags, content, message):
    assert message in lots(*flags, content=content)
