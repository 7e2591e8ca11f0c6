"""Stopping, starting, backing up and replaying, on both runtimes."""

import json

from tests.end_to_end.service_process import milkrun
from tests.end_to_end.shops import MONDAY, TUESDAY, WEDNESDAY, Shops, deliveries, without_depot


def test_sigterm_exits_0_and_a_restart_neither_loses_nor_undoes_anything(new_service, shops, tmp_path):
    (tmp_path / "network.json").write_text(json.dumps(shops.network()))
    service = new_service("--network", tmp_path / "network.json").start()
    wider_shelf = shops.event("retailer", retailer={"id": shops.north, "shelf": {"milk": 150}})
    service.send([*shops.opening()[1:], wider_shelf, shops.close()])

    assert service.stop() == 0
    service.start()

    assert deliveries(service.plan(shops.depot, TUESDAY)) == {shops.north: 130, shops.south: 60}
    assert len(service.plans()) == 1
    assert service.get(f"/v1/depots/{shops.depot}/retailers/{shops.north}")["shelf"] == {"milk": 150}
    assert "Traceback" not in service.log


def test_a_backup_of_a_running_service_restores_into_an_empty_one(new_service, shops, tmp_path):
    original, backup = new_service().start(), tmp_path / "backup.gz"
    sale = shops.sale(shops.north, TUESDAY, 7)
    original.send([*shops.opening(), shops.close(), sale, shops.sale(shops.north, TUESDAY, "typo")])
    original.send([without_depot(shops.count("newcomer", MONDAY, 3))])
    plan = original.plan(shops.depot, TUESDAY)
    assert milkrun("backup", backup, *original.store).returncode == 0
    original.kill()

    copy = new_service("--outbox", tmp_path / "outbox")
    restored = milkrun("restore", backup, "--move", *copy.store, MILKRUN_PARTITIONS="2")
    assert restored.returncode == 0, restored.stderr
    assert "empty" in milkrun("restore", backup, *copy.store, MILKRUN_PARTITIONS="2").stderr
    copy.start().send([sale, shops.close(), shops.close(TUESDAY)])

    following = copy.plan(shops.depot, WEDNESDAY)
    assert copy.plans() == [plan, following]
    assert deliveries(following)[shops.north] >= 7
    assert [one["event"]["retailer"] for one in copy.get("/v1/waiting")] == ["newcomer"]
    assert ["typo" in one["input"] for one in copy.get("/v1/rejected")] == [True]
    copy.wait_for((tmp_path / "outbox" / f"{shops.depot}_{WEDNESDAY}_r1.json").exists)
    assert not list((tmp_path / "outbox").glob(f"*{TUESDAY}*"))


def test_replay_explains_a_past_plan_from_what_was_known_then(service, shops):
    service.send([*shops.opening(iterations=50), shops.close()])
    service.plan(shops.depot, TUESDAY)
    service.send([shops.count(shops.north, MONDAY, 5), shops.close(TUESDAY)])
    service.plan(shops.depot, WEDNESDAY)

    explained = json.loads(milkrun("replay", shops.depot, TUESDAY, "--solve", "--json", *service.store).stdout)
    rebuilt = json.loads(milkrun("replay", shops.depot, "--json", *service.store).stdout)

    assert explained["inputs_match"]
    assert explained["solved_again"]["same_routes"]
    north = explained["retailers"][0]
    assert north["decision"].startswith("van-")
    assert (north["products"]["milk"]["stock"], north["products"]["milk"]["delivered"]) == (20, 80)
    assert (rebuilt["plans"], rebuilt["plans_with_other_inputs"]) == (2, [])
    assert rebuilt["stock"] == {name: service.stock(shops.depot, name) for name in (shops.north, shops.south)}


def test_fifty_depots_that_close_at_once_are_all_planned_within_the_solver_processes(new_service):
    service = new_service("--solver-processes", "2").start()
    depots = [Shops(f"depot-{number}") for number in range(50)]
    service.send([event for shops in depots for event in shops.opening(time_limit_s=0.01)])

    service.send([shops.close() for shops in depots])

    for shops in depots:
        plan = service.plan(shops.depot, TUESDAY)
        assert (deliveries(plan), plan["fallback"]) == ({shops.north: 80, shops.south: 60}, None)
    assert len(service.plans()) == 50
    assert len(service.solver_processes()) == 2
