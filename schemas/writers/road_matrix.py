"""Road distances and times as a file for `travel.matrix_file`."""

import csv
import io
from collections.abc import Sequence

import orjson

Matrix = Sequence[Sequence[float | None]]


def matrix_csv(ids: Sequence[str], km: Matrix, minutes: Matrix) -> bytes:
    """One row a pair. No road is blank, or `null` where a blank would be read as the same as the way back."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("from", "to", "km", "minutes"))
    for row, start in enumerate(ids):
        for column, end in enumerate(ids):
            if (distance := km[row][column]) is None:
                cells = ["" if km[column][row] is None else "null"] * 2
            else:
                # Not three decimals, which a spreadsheet in another language takes for thousands.
                cells = [f"{distance:.4f}", f"{minutes[row][column]:.2f}"]
            writer.writerow((start, end, *cells))
    return text.getvalue().encode()


def matrix_json(ids: Sequence[str], km: Matrix, minutes: Matrix) -> bytes:
    return orjson.dumps({"ids": ids, "km": km, "minutes": minutes}, option=orjson.OPT_APPEND_NEWLINE)
