"""Header names that several kinds of sheet share. Where a sheet has two of them, the earlier one is used."""

_CODE_WORDS = ("id", "code", "number", "no", "nr", "nbr", "num", "nummer", "ref", "codigo")


def _coded(*nouns: str) -> str:
    """`store id` and `code magasin` come before a bare noun, which beside them is a name."""
    coded = [title for noun in nouns for word in _CODE_WORDS for title in (f"{noun} {word}", f"{word} {noun}")]
    return ",".join([*coded, *nouns])


RETAILER = _coded(
    *("retailer", "store", "shop", "site", "outlet", "branch", "customer", "location"),
    *("filiale", "filial", "magasin", "tienda", "winkel"),
)
PRODUCT = _coded("sku", "product", "item", "article", "artikel", "produkt", "produit", "producto", "articulo")
GTIN = _coded("gtin", "ean", "upc", "barcode", "ean13", "gtin13", "gtin14")
DEPOT = "depot,depot id"
