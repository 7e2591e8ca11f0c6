"""One page of a long list."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Listing(Generic[Item]):
    items: Sequence[Item]
    number: int
    last: int
    total: int


def page_of(items: Sequence[Item], number: int, size: int) -> Listing[Item]:
    last = max(math.ceil(len(items) / size), 1)
    number = min(max(number, 1), last)
    return Listing(items[(number - 1) * size : number * size], number, last, len(items))
