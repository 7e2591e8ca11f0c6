"""A solver process that dies or hangs, on both runtimes."""

import os
import signal
import subprocess
from datetime import timedelta

from tests.end_to_end.service_process import ServiceProcess, eventually
from tests.end_to_end.shops import MONDAY, Shops, deliveries

DAYS = [MONDAY + timedelta(days=ahead) for ahead in range(7)]


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def test_a_plan_goes_out_whatever_happens_to_the_solver(new_service, shops):
    service = new_service("--solver-processes", "1", "--solver-grace-s", "4").start()

    def signal_solver(number):
        [solver] = service.wait_for(service.solver_processes)
        os.kill(solver, number)
        return solver

    def close(day):
        service.send([shops.count(shops.north, DAYS[day], 1), shops.close(DAYS[day])])

    def fallback_after(day):
        plan = service.plan(shops.depot, DAYS[day + 1])
        assert deliveries(plan)[shops.north] > 0
        assert (plan["solver"] == "fallback") == (plan["fallback"] is not None)
        return plan["fallback"] and plan["fallback"].split(":")[0]

    service.send(shops.opening())
    close(0)
    assert fallback_after(0) is None

    signal_solver(signal.SIGSTOP)
    close(1)
    service.send([shops.count(shops.south, DAYS[2], 33)])
    assert service.stock(shops.depot, shops.south) == {"milk": 33}
    assert fallback_after(1) == "overran"

    close(2)
    assert fallback_after(2) is None

    signal_solver(signal.SIGSTOP)
    close(3)
    service.wait_for(lambda: service.metric("milkrun_solves_running") == 1)
    signal_solver(signal.SIGKILL)
    assert fallback_after(3) == "crashed"
    close(4)
    assert fallback_after(4) is None

    idle = signal_solver(signal.SIGKILL)
    eventually(lambda: not is_running(idle))
    close(5)
    assert fallback_after(5) is None
    for reason in ("overran", "crashed"):
        assert service.metric("milkrun_solver_fallbacks_total", reason=reason) == 1

    [orphan] = service.solver_processes()
    service.kill()
    eventually(lambda: not is_running(orphan), "the solver to die with its parent")


def test_a_small_depot_does_not_wait_for_a_long_solve_whose_fallback_runs_apart(tmp_path):
    large, small = Shops("large"), Shops("small")
    with ServiceProcess(tmp_path, "--solver-processes", "1") as service:
        service.send([*large.opening(time_limit_s=600), *small.opening(), large.close()])
        service.plan("large", DAYS[1])
        [busy] = service.solver_processes()
        os.kill(busy, signal.SIGSTOP)
        service.send([large.close(DAYS[1])])
        service.wait_for(lambda: service.metric("milkrun_solves_running") == 1)

        service.send([small.close()])
        assert service.plan("small", DAYS[1])["fallback"] is None
        assert service.get("/v1/depots/large/plans") == [str(DAYS[1])]

        os.kill(busy, signal.SIGKILL)
        assert service.plan("large", DAYS[2])["solver"] == "fallback"
        assert len(set(service.solver_processes()) - {busy}) == 2
