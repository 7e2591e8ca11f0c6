"""An answer that was saved once reads the records that follow."""

from schemas.hints import Hints
from service.runtime.kafka import client
from tests.end_to_end.service_process import eventually


def test_a_record_without_headers_is_read_by_the_saved_layout(site, shops):
    def count(retailer, units):
        return f"Date,Store,SKU,Qty\n2025-03-04,{retailer},milk,{units}\n".encode()

    site.produce(shops.opening(), key=client.SEND_KEY.encode())
    worker = site.start_ready()
    assert client.send(site.settings(), count(shops.north, 7), "a.csv").question is not None
    client.send(site.settings(), count(shops.north, 7), "a.csv", Hints(column=("stock=Qty",), save="layout"))
    site.produce(count(shops.south, 9), key=client.SEND_KEY.encode())
    eventually(lambda: site.stock(worker, shops.depot, shops.south) == {"milk": 9}, "the second count")
