from service.core.depot.depot import DepotProcessor
from service.core.ledger.announcements import offers, orders
from tests.service.core.shop import Shop, date


def request_after_a_restart(shop):
    shop.close(0)
    return DepotProcessor.restore(shop.depot.snapshot()).next_request()


def test_promotions_reach_the_plan_request():
    shop = Shop()
    shop.send("promotion", product="milk", from_date=date(-3), date=date(4))
    shop.send("promotion", product="jam", retailer="B", date=date(9), price=3)
    shop.send("promotion", product="jam", retailer="B", date=date(9), price=10, unit="case")
    request = request_after_a_restart(shop)
    assert offers(request.network, request.ledger) == [
        (None, "milk", date(-3), date(4), None),
        ("B", "jam", date(9), date(9), 2.5),
    ]


def test_orders_add_up_by_reference_and_the_same_reference_replaces():
    shop = Shop()
    for quantity, reference in [(10, "PO-1"), (20, "PO-2"), (30, "PO-1"), (5, None), (0, "PO-2")]:
        shop.report("order", 1, quantity, reference=reference)
    shop.report("order", 5, 10)
    request = request_after_a_restart(shop)
    found = orders(request.network, request.ledger, date(1), date(4))
    assert {(line.reference, line.units) for line in found} == {("PO-1", 30), (None, 5)}
