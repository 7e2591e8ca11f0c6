"""The terms of an agreement, as they are set for a chain, a category or the whole network."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fields import Amount, Id, Part, Share

MAX_TERMS = 1_000
TERMS_BY_PRODUCT = ("minimum", "minimum_days", "maximum", "maximum_days")  # a retailer's fields

Days = Annotated[float, Field(ge=0, le=366)]


class Terms(Part):
    """For every shelf of the chain and the category that it names."""

    chain: Id | None = Field(default=None, description="Absent: every retailer")
    category: Id | None = Field(default=None, description="Absent: every product")
    minimum: Amount | None = Field(default=None, description="Floor on a shelf's expected closing stock, in units")
    minimum_days: Days | None = Field(default=None, description="The same in days of demand")
    maximum: Amount | None = Field(default=None, description="The most on a shelf after a delivery, in units")
    maximum_days: Days | None = Field(default=None, gt=0, description="The same in days of demand")
    service_level: Share | None = Field(default=None, description="Floor on the expected share of demand served")

    @model_validator(mode="after")
    def _can_be_kept(self) -> Self:
        require_order("minimum", self.minimum, "maximum", self.maximum)
        require_order("minimum_days", self.minimum_days, "maximum_days", self.maximum_days)
        return self


def require_order(low_name: str, low: float | None, high_name: str, high: float | None) -> None:
    if low is not None and high is not None and low > high:
        raise ValueError(f"{low_name} is {low:g}, which is more than the {high_name} of {high:g}")


def of_product(figure: float | dict[str, float] | None, product: str) -> float | None:
    """From one figure for all products, or a table by product."""
    return figure.get(product) if isinstance(figure, dict) else figure
