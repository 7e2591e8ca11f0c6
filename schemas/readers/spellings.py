"""Header names that several kinds of sheet share. Where a sheet has two of them, the earlier one is used."""


def _with_id_suffixes(*nouns: str) -> str:
    coded = [f"{noun} {suffix}" for noun in nouns for suffix in ("id", "code", "number", "no", "nr")]
    return ",".join([*coded, *nouns])


RETAILER = _with_id_suffixes(
    *("retailer", "store", "shop", "site", "outlet", "branch", "customer", "location"),
    *("filiale", "magasin", "tienda", "winkel"),
)
PRODUCT = _with_id_suffixes("product", "item", "sku", "article", "artikel", "produkt", "produit", "producto")
GTIN = "gtin,ean,upc,barcode,ean13,gtin13,gtin14"
DEPOT = "depot,depot id"
