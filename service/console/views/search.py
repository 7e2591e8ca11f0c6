"""Finding a store by what a person types: any case, with or without accents, and words in any order."""

import re
import unicodedata
from collections.abc import Iterable

from schemas.network import Retailer

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
# Letters that Unicode does not take apart, and apostrophes.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i"}
    | dict.fromkeys("'`\u2018\u2019\u02bc\u00b4", "")
)


def words(text: str) -> list[str]:
    text = text.casefold().translate(_PLAIN)
    if not text.isascii():
        text = "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))
    return re.findall(r"[^\W_]+", text)


def search(retailers: Iterable[Retailer], query: str) -> list[str]:
    """Ids of those that have every word of the query in their id, name, address or aliases."""
    wanted, found = words(query) or [query.strip().casefold()], []
    for retailer in retailers:
        text = " ".join([retailer.id, retailer.name or "", retailer.address or "", *retailer.aliases]).casefold()
        spellings = {text, unicodedata.normalize("NFC", text).translate(_UMLAUTS)}
        known = " ".join([text, *(word for spelling in spellings for word in words(spelling))])
        if all(word in known for word in wanted):
            found.append(retailer.id)
    return found
