import json
from datetime import timedelta

import numpy as np
import pytest

from schemas.errors import InputError
from schemas.events import parse_event
from schemas.read_options import ReadOptions
from service.core.queries.demand_history import demand_history
from service.runtime.archive import write_archive
from service.runtime.embedded.backup import read_records
from service.serving import Service
from service.settings import Settings
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.own_data import scenario_of_history
from service.simulation.planner import MemoryPlanner
from tests.service.simulation.backtest.scenarios import FIRST_DAY, network, random_demand


def event(kind, day, retailer, **fields):
    shelf = {"depot": "mill", "retailer": f"S{retailer}", "product": "007"}
    return {"type": kind, "id": f"{kind}/{day}/{retailer}", **shelf, "date": str(FIRST_DAY + timedelta(day)), **fields}


def network_event(depot="mill"):
    document = network()
    document["depot"]["id"] = depot
    return {"type": "network", "id": depot, "network": document}


def test_gaps_totals_and_empty_shelves_are_estimated_and_said_so():
    planner, said = MemoryPlanner("mill"), []
    events = [event("sales_report", day, 0, quantity=10 + day % 7) for day in range(21) if day != 16]
    events += [
        event("sales_report", day, 1, quantity=70, from_date=str(FIRST_DAY + timedelta(day - 6))) for day in (6, 13, 20)
    ]
    events += [event("sales_report", day, 2, quantity=3 if day == 9 else 20) for day in range(21)]
    events += [event("stock_count", 9, 2, quantity=0), event("stock_count", 10, 2, quantity=900)]
    for each in [network_event(), *events]:
        planner.apply(parse_event(each))
    scenario = scenario_of_history(demand_history(planner.depot.network, planner.depot.state), None, said.append)
    assert (scenario.dates[0], len(scenario.played)) == (FIRST_DAY, 11)
    assert scenario.demand[:, :3, 0].tolist() == [[10 + day % 7, 10, 20] for day in range(21)]
    assert np.isnan(scenario.demand[:, 3]).all()
    assert [message.split()[2] for message in said] == ["1.6%", "1.6%", "33.3%"]


@pytest.mark.slow
def test_a_folder_a_backup_and_a_url_give_the_same_scenario(tmp_path):
    demand, data = random_demand(10), tmp_path / "data"
    events = [network_event(), network_event("other"), event("promotion", 8, 1)]
    events += [event("sales_report", day, row, quantity=int(units)) for (day, row), units in np.ndenumerate(demand)]
    with Service(Settings(data_dir=data, port=0, solver_processes=1)) as service:
        service.wait_until_ready()
        assert not service.runtime.submit("\n".join(map(json.dumps, events)).encode(), "test").rejected
        write_archive(tmp_path / "backup", read_records(data))
        for source in (data, tmp_path / "backup", service.url):
            scenario = load_scenario(source, None, ReadOptions(), pytest.fail, "mill")
            assert np.array_equal(scenario.demand[:, :, 0], demand)
            assert [(offer.retailer, offer.first) for offer in scenario.promotions] == [("S1", scenario.dates[8])]
            for depot, message in (
                (None, "name one with --depot: mill, other"),
                ("x", "no depot 'x'"),
                ("other", "no sales"),
            ):
                with pytest.raises(InputError, match=message):
                    load_scenario(source, None, ReadOptions(), pytest.fail, depot)
