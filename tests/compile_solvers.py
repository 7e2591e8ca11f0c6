"""Fills Numba's cache before a parallel run, so that no worker or service compiles the same kernels again."""

from concurrent.futures import ProcessPoolExecutor

from solvers.registry import METHODS, warm_up

if __name__ == "__main__":
    # `horizon` takes longer than the others together. They share kernels, and so take turns.
    with ProcessPoolExecutor(1) as beside:
        horizon = beside.submit(warm_up, "horizon")
        for name in METHODS.keys() - {"horizon"}:
            warm_up(name)
        horizon.result()
