import datetime as dt
from dataclasses import fields

import pytest

from service.simulation.backtest.result import Day, Result


def test_a_result_tells_how_uneven_days_are_and_how_often_trucks_change():
    blank = {field.name: 0.0 for field in fields(Day)} | {"date": dt.date(2024, 1, 1), "routes": ((("A", 1),),)}
    days = [Day(**blank | {"load": load, "vehicles": (van,)}) for load, van in zip((1, 3, 1, 3), "xxxy", strict=True)]
    result = Result("auto", "", False, tuple(days), 0)
    assert (result.unevenness, result.truck_changes) == pytest.approx((0.5, 0.25))
