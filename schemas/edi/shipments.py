"""The shape of our shipment numbers, which `schemas.writers.orders` makes and receipts quote."""

import re

_NUMBER = re.compile(r"[0-9]{6}[0-9A-F]{10}(?:-[0-9]{1,3})?")


def is_shipment_number(reference: str) -> bool:
    return _NUMBER.fullmatch(reference) is not None
