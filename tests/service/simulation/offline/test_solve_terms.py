import pytest

from service.simulation.offline.answers import solve_case
from service.simulation.offline.cases import parse_case

pytestmark = pytest.mark.slow


def solved(shortage, solver="horizon", **terms):
    """A sells 10 a day from a stock of 30. A trip costs more than all its sales earn."""
    document = {
        "depot": {"id": "mill", "lat": 50, "lon": 8},
        "products": [{"id": "rye", "price": 2, "cost": 1, "holding_cost": 0.1, "case_pack": 4}],
        "fleet": [{"id": "van", "capacity": 500, "fixed_cost": 900}],
        "retailers": [{"id": "A", "lat": 50.1, "lon": 8, "shelf": {"rye": 100}} | terms],
        "stock": {"A": {"rye": 30}},
        "demand": {"A": {"rye": [10] * 6}},
        "shortage": shortage,
    }
    return solve_case(parse_case(document), solver, iterations=300)


@pytest.mark.parametrize("shortage", ["priced", "forbidden"])
@pytest.mark.parametrize("solver", ["horizon", "fallback"])
@pytest.mark.parametrize("terms", [{"minimum": {"rye": 15}}, {"minimum_days": 1.5}])
def test_every_night_keeps_the_minimum(shortage, solver, terms):
    answer = solved(shortage, solver, **terms)
    assert answer.evaluation.closing_stock.min() >= 15 and answer.as_document()["breaches"] == []
    if solver == "horizon":
        assert answer.solution.quantities[0, 0].tolist() == [0, 48, 0, 0, 0, 0]


@pytest.mark.parametrize("shortage", ["priced", "forbidden"])
def test_a_minimum_that_cannot_be_kept_is_listed_and_made_good_at_once(shortage):
    answer = solved(shortage, minimum={"rye": 15}, delivery_days=["wed"])
    assert [(one["date"], one["cause"]) for one in answer.as_document()["breaches"]] == [
        ("2001-01-02", "no_delivery_day")
    ]
    assert answer.evaluation.closing_stock[0, 0, 2:].min() >= 15


@pytest.mark.parametrize("shortage", ["priced", "forbidden"])
def test_stock_stays_between_minimum_and_maximum(shortage):
    closing = solved(shortage, minimum={"rye": 15}, maximum={"rye": 42}).evaluation.closing_stock
    assert closing.min() >= 15 and closing.max() <= 32
