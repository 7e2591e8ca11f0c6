"""What a dispatcher may say about one day's plan."""

from pydantic import Field

from schemas.fields import Id, Part, Units


class Overrides(Part):
    """A dispatcher's instructions for one day's plan."""

    trucks_out: tuple[Id, ...] = Field(default=(), description="Vehicles that cannot drive, such as truck-2")
    force: tuple[Id, ...] = Field(default=(), description="Retailers to visit")
    skip: tuple[Id, ...] = Field(default=(), description="Retailers not to visit")
    quantities: dict[Id, dict[Id, Units]] = Field(default={}, description="Units by retailer and product")
    lock: tuple[Id, ...] = Field(default=(), description="Vehicles whose published route stays as it is")


class GivenStop(Part):
    retailer: Id
    items: dict[Id, Units]


class GivenRoute(Part):
    vehicle: Id
    stops: tuple[GivenStop, ...] = Field(min_length=1)
