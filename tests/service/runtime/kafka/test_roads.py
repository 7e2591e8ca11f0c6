"""The roads on Kafka, where each worker has a keeper and both may answer."""

from contextlib import ExitStack

import pytest

from service.connectors.roads.keeper import RoadKeeper
from service.connectors.roads.routers import Osrm
from service.core.planning.roads import matrix_rows, road_matrices
from service.runtime.kafka import client
from tests import routers
from tests.end_to_end.service_process import eventually
from tests.service.connectors.roads.helsinki import driven, network, store


def test_a_new_store_gets_its_row(site, tmp_path):
    def roads(places):
        """As the depot itself has them, not as the intake guesses."""
        with worker.reading("depot") as depot:
            rows = matrix_rows(depot.network)
            return len(rows) == places and rows.min() >= 0 and road_matrices(depot.network)

    site.produce({"type": "network", "id": "1", "network": network("A", "B")}, key=client.SEND_KEY.encode())
    worker = site.start_ready()
    eventually(worker.depots, "the network")
    with routers.running(routers.osrm_command(tmp_path)) as osrm, ExitStack() as keepers:
        for keeper in (RoadKeeper(worker, Osrm(osrm)) for _ in range(2)):
            keepers.callback(keeper.stop)
            keeper.start()
        eventually(lambda: roads(3), "the first roads")
        site.produce({"type": "retailer", "id": "2", "retailer": store("C")}, key=client.SEND_KEY.encode())
        km, minutes = eventually(lambda: roads(4), "the new row")
        assert (km[3, 1], minutes[3, 1]) == pytest.approx(driven(osrm, "C", "A"), abs=0.01)
    assert worker.rejections() == []
