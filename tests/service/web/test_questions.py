"""A sheet is asked about once; the answer is saved, and the receipt says what was understood."""

import pytest

from tests.schemas.readers.feeds import network

pytestmark = pytest.mark.slow

COUNT = "Date,Store,SKU,Qty\n2026-03-0{},S1,oat,{}\n"


@pytest.fixture
def send(serve):
    client = serve()

    def post(text, **options):
        answer = client.post("/v1/events", content=text, params=options)
        assert answer.status_code == 200, answer.text
        return answer.json()

    post(network(planning={"solver": "none"}).model_dump_json(exclude_defaults=True))
    return post


def test_a_saved_answer_reads_the_next_file_and_outlasts_a_new_network(send):
    asked = send(COUNT.format(1, 30))
    (answer,) = (one for one in asked["question"]["answers"] if one["meaning"] == "stock")
    assert asked["accepted"] == 0
    send(COUNT.format(1, 30), save="layout", **{answer["option"]: answer["value"]})
    send(network(planning={"solver": "none", "seed": 1}).model_dump_json(exclude_defaults=True))
    understood = send(COUNT.format(2, 24))["understood"]
    assert understood["totals"] == [{"type": "stock_count", "events": 1, "quantity": 24}]
    assert {"header": "Qty", "role": "stock", "evidence": "option"} in understood["tables"][0]["columns"]


def test_figures_far_from_a_shelfs_history_get_a_warning(send):
    header = "Date,Store,SKU,Sold\n"
    history = "".join(f"2026-03-0{day},S1,{item},{20 + day}\n" for day in range(1, 7) for item in ("oat", "rye"))
    assert "warnings" not in send(header + history)
    assert send(f"{header}2026-03-07,S1,rye,30\n2026-03-07,S1,oat,161\n")["warnings"] == [
        "line 3: 161 sales a day of 'oat' at 'S1' on 2026-03-07 is far from its recent 21 to 26"
    ]
    assert "2 sales a day of 'rye'" in send(f"{header}2026-03-08,S1,rye,2\n")["warnings"][0]
