from service.runtime.kafka.worker.backlog import Chase


def test_an_idle_worker_is_caught_up_to_now():
    chase = Chase()
    chase.look("noon", {0: 5}, {0: 5}, {0: 9}, {0: 9})
    assert chase.caught_up_to == "noon"


def test_what_was_routed_must_also_be_applied():
    chase = Chase()
    chase.look("first", {0: 5}, {0: 2}, {0: 3}, {0: 3})
    chase.look("second", {0: 5}, {0: 5}, {0: 9}, {0: 3})
    assert chase.caught_up_to is None
    chase.look("third", {0: 5}, {0: 5}, {0: 9}, {0: 9})
    assert chase.caught_up_to == "third"


def test_a_steady_feed_that_is_never_at_its_end_still_moves_the_instant():
    chase = Chase()
    for tick in range(1, 20):
        chase.look(tick, {0: 10 * tick}, {0: 10 * tick - 3}, {0: 10 * tick}, {0: 10 * tick - 3})
    assert 15 <= chase.caught_up_to < 19
