"""statsforecast's AutoETS as a script that imports nothing of milkrun, so it can live in its own environment.

python auto_ets.py IN.npz OUT.npy
"""

import sys
import warnings

import numpy as np
from statsforecast.models import AutoETS

REFIT_DAYS = 28
Z_80 = 1.2815515655  # the upper end of an 80% interval


def main() -> None:
    warnings.simplefilter("ignore")
    given = np.load(sys.argv[1])
    sales, origins, days = given["sales"], given["origins"].tolist(), int(given["days"])
    answers = np.zeros((2, len(origins), len(sales), days))
    for series, history in enumerate(sales):
        fitted_at = -REFIT_DAYS
        for number, origin in enumerate(origins):
            # The form and its parameters are chosen anew every four weeks; the state takes in every day.
            if origin >= fitted_at + REFIT_DAYS:
                model, fitted_at = AutoETS(season_length=7).fit(history[:origin]), origin
            ahead = model.forward(history[:origin], days, level=[80])
            answers[:, number, series] = ahead["mean"], (ahead["hi-80"] - ahead["mean"]) / Z_80
    np.save(sys.argv[2], answers)


if __name__ == "__main__":
    main()
