"""A network together with its stock and its known demand, as JSON or YAML."""

import datetime as dt
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from schemas.errors import InputError, explain
from schemas.fields import Amount, Date, Id
from schemas.network import MAX_HORIZON_DAYS, Network
from schemas.network_file import read_network_document


class ProblemFile(Network):
    start: Date = Field(default=dt.date(2001, 1, 1), description="The first day; absent: a Monday")
    stock: dict[Id, dict[Id, Amount]] = Field(default={}, description="By retailer and product; absent: none")
    demand: dict[Id, dict[Id, list[Amount]]] = Field(description="By retailer and product, a figure for each day")
    shortage: Literal["priced", "forbidden"] = "priced"

    @property
    def days(self) -> int:
        return next((len(figures) for products in self.demand.values() for figures in products.values()), 0)

    @model_validator(mode="after")
    def _figures_fit_the_network(self) -> Self:
        if not 1 <= (days := self.days) <= MAX_HORIZON_DAYS:
            raise ValueError(f"demand: should cover 1 to {MAX_HORIZON_DAYS} days, not {days}")
        shelves = {retailer.id: retailer.shelf for retailer in self.retailers}
        for part in ("stock", "demand"):
            for retailer, products in getattr(self, part).items():
                if retailer not in shelves:
                    raise ValueError(f"{part}: retailer {retailer!r} is not among the retailers")
                for product, figures in products.items():
                    if product not in shelves[retailer]:
                        raise ValueError(f"{part}: retailer {retailer!r} has no shelf for product {product!r}")
                    if part == "demand" and len(figures) != days:
                        raise ValueError(f"demand.{retailer}.{product}: has {len(figures)} days, the first has {days}")
        if self.shortage == "forbidden" and any(product.shelf_life_days for product in self.products):
            raise ValueError('shortage: should be "priced" when a product has shelf_life_days')
        return self


def read_problem_file(path: Path) -> ProblemFile:
    document = read_network_document(path)
    try:
        return ProblemFile.model_validate(document)
    except ValidationError as error:
        raise InputError(str(path), explain(error, document)) from None
