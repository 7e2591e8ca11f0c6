"""Which codes the networks know, as evidence for what a column holds."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

from schemas.codes import Codes
from schemas.network import Product

_BRACKETED = re.compile(r"[\[(#]\s*([^\s\])]+)")
_LEADING = re.compile(r"(\S+?)(?:\s+-\s|\s*[/:|]|\s)")
_TRAILING = re.compile(r"(?:store|shop|branch|site|filiale|\s-)\s*(\S+)$", re.IGNORECASE)


class Known:
    """A `role` is store or product."""

    def __init__(self, depots: Sequence[Codes]) -> None:
        self._depots = depots
        self._found: dict[tuple[str, str], str | None] = {}

    def __bool__(self) -> bool:
        return bool(self._depots)

    def exact(self, role: str, code: str) -> str | None:
        """The id for which the code stands."""
        find: Callable[[Codes, str], str | None] = Codes.find_retailer if role == "store" else _product_id
        return next(filter(None, (find(codes, code) for codes in self._depots)), None)

    def within(self, role: str, text: str) -> str | None:
        """The same, or else the id that the text names or holds, as `[milk] Whole milk` and `001/Stock` do."""
        if (role, text) not in self._found:
            self._found[role, text] = self.exact(role, text) or self._inside(role, text[:200])
        return self._found[role, text]

    def share(self, role: str, texts: Sequence[str]) -> float:
        """Of the texts, those that are known."""
        return sum(self.within(role, text) is not None for text in texts) / len(texts) if texts and self else 0

    def product(self, code: str) -> Product | None:
        return next(filter(None, (codes.find_product(code) for codes in self._depots)), None)

    def _inside(self, role: str, text: str) -> str | None:
        if len(named := self._names.get((role, text.casefold()), set())) == 1:
            return min(named)
        parts = [found[1] for found in _BRACKETED.finditer(text)]
        # A plain word may open the name of another product, as in `milk - 2 litres`; so may a short number.
        least_digits = 2 if role == "store" else 4
        for found in (_LEADING.match(text), _TRAILING.search(text) if role == "store" else None):
            if found and (sum(map(str.isdigit, found[1])) >= least_digits or (role, found[0][-1]) == ("store", "/")):
                parts.append(found[1])
        ids = {self.exact(role, part) for part in parts} - {None}
        return ids.pop() if len(ids) == 1 else None

    @cached_property
    def _names(self) -> dict[tuple[str, str], set[str]]:
        names: dict[tuple[str, str], set[str]] = {}
        for codes in self._depots:
            for role, items in (("store", codes.network.retailers), ("product", codes.network.products)):
                for item in items:
                    if item.name:
                        names.setdefault((role, item.name.casefold()), set()).add(item.id)
        return names


def _product_id(codes: Codes, code: str) -> str | None:
    product = codes.find_product(code)
    return product.id if product else None
