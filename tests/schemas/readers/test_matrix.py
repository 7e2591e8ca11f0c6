import json

import pytest

from schemas.errors import InputError
from schemas.matrix_file import parse_matrix, read_matrix
from tests.schemas.readers.feeds import workbook

ROADS = {"ids": ["D", "007"], "km": [[0, 1.5], [2, 0]], "minutes": [[0, 4], [4, 0]]}
PAIRS = "from,to,km,minutes\nD,007,1.5,4\n007,D,2,\n"


@pytest.mark.parametrize(
    "content",
    [
        PAIRS,
        "Origin;Destination;Distance (m);Duration (s)\nD;007;1500;240\n007;D;2000;240\n",
        "Roads\n,D,007\nD,0,1.5\n007,2,0\n\nminutes,D,007\nD,,4\n007,,\n",
        "seconds;d;007;Remarks\nD;0;240;toll\n007;240;0\nkm;D;007\nD;-;1,5\n007;2;-\n",
        workbook(
            Times=[[None, "D", "007"], ["D", 0, 4], ["007", 4, 0]], km=[[None, "D", "007"], ["D", 0, 1.5], ["007", 2]]
        ),
        json.dumps(ROADS),
        json.dumps({"ids": ["D", "007"], "distances": [[0, 1500], [2000, 0]], "durations": [[0, 240], [240, 0]]}),
    ],
)
def test_layouts(content):
    assert parse_matrix(content if isinstance(content, bytes) else content.encode()) == ROADS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PAIRS + "D,S2,1,1\n", "no time between '007' and 'S2'"),
        (PAIRS + "D,007,9,4\n", "line 4: the road from 'D' to '007' is given twice"),
        (PAIRS.replace("1.5", "-1"), "line 2: .* is negative"),
        (",D,A,B\nD,0,1,2\nA,1,0,3\n", "no row of its own for 'B'"),
        (",D,A\nD,0,far\nA,1,0\n", "line 2: to 'A': 'far' is not a number"),
        ("0,1\n1,0\n", "found neither"),
        ('{"ids": ["D", "A"], "km": [[0, "far"], [1, 0]]}', r"km\[0\] should be 2 numbers"),
    ],
)
def test_errors_name_file_and_cause(tmp_path, text, cause):
    (tmp_path / "roads.csv").write_text(text)
    with pytest.raises(InputError, match=f"roads.csv.*{cause}"):
        read_matrix(tmp_path / "roads.csv")


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ('{"ids": ["D", "A"], "km": [[0, null], [1, 0]]}', [[0, None], [1, 0]]),
        (",D,A\nD,0,null\nA,1,0\n", [[0, None], [1, 0]]),
        (",D,A\nD,0,\nA,,0\n", [[0, None], [None, 0]]),
        ("from,to,km\nD,D,0\nD,A,\n", [[0, None], [None, 0]]),
    ],
)
def test_a_pair_with_no_road(text, km):
    assert parse_matrix(text.encode())["km"] == km
