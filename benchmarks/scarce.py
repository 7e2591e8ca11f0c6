"""`horizon` over the optimum that `milp` proves, on small generated problems in which some products are short.

python -m benchmarks.scarce [FILE...]

Problem files, as for `milkrun solve`, take the place of the generated ones.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from service.simulation.offline.answers import answer
from service.simulation.offline.cases import Case, parse_case, read_case
from solvers.model.budget import Budget

MOST = 1.01


def generated(seed: int) -> Case:
    random = np.random.default_rng(seed)
    stores, products = [f"s{number}" for number in range(random.integers(4, 7))], "ab" if seed % 3 else "abc"
    supply = {name: int(len(stores) * random.uniform(12, 26)) for name in products[: 1 + (seed % 4 == 3)]}

    def place() -> dict[str, float]:
        return {"lat": 50 + random.uniform(-0.3, 0.3), "lon": 8 + random.uniform(-0.4, 0.4)}

    return parse_case(
        {
            "depot": {"id": "d", "lat": 50, "lon": 8, "daily_supply": supply, "supply_keeps": seed % 6 == 5},
            "products": [
                {"id": name, "price": int(random.integers(5, 16)), "cost": 2, "holding_cost": 0.1} for name in products
            ],
            "fleet": [{"id": "truck", "count": 2, "capacity": 200, "fixed_cost": 40}],
            "retailers": [{"id": store, **place(), "shelf": dict.fromkeys(products, 80)} for store in stores],
            "demand": {store: {name: random.integers(10, 41, 3).tolist() for name in products} for store in stores},
            "stock": {store: {name: int(random.integers(10, 30)) for name in products} for store in stores},
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--seconds", type=float, default=2)
    args = parser.parse_args()

    cases = {path.stem: read_case(path) for path in args.files} or {
        f"seed-{seed}": generated(seed) for seed in range(8)
    }
    ratios = []
    print("problem,horizon,milp,status,ratio")
    for name, case in cases.items():
        ours, exact = answer(case, "horizon", Budget(args.seconds), 0), answer(case, "milp", Budget(5), 0)
        ratios.append(ours.evaluation.total / exact.evaluation.total)
        costs = f"{ours.evaluation.total:.2f},{exact.evaluation.total:.2f}"
        print(f"{name},{costs},{exact.solution.notes['status']},{ratios[-1]:.4f}", flush=True)
    sys.exit(max(ratios) > MOST)


if __name__ == "__main__":
    main()
