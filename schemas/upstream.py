"""What lies before the depot: the vendor that fills it, and the production behind that."""

from pydantic import Field

from schemas.fields import Amount, Id, Latitude, Longitude, Part, Positive


class Vendor(Part):
    """The plant that supplies the depot. Its km are great-circle km times `travel.detour`."""

    lat: Latitude
    lon: Longitude
    capacity: Positive = Field(description="Volume of its truck")
    fixed_cost: Amount = Field(default=0, description="A trip")
    cost_per_km: Amount = 1
    warehouse_holding_cost: Amount = Field(default=0, description="A unit of volume, a night, at the depot")
    direct: bool = Field(default=True, description="It may ship straight to large retailers")


class ProductionItem(Part):
    rate: Positive = Field(description="Units a period")
    vendor_order_cost: Amount = 0
    buyer_order_cost: Amount = 0
    space: Amount | None = Field(default=None, description="A unit; absent: the product's volume")


class Production(Part):
    """Limits and costs from which lot sizes are advised. An absent limit does not bind."""

    space: Positive | None = None
    orders: Positive | None = None
    budget: Positive | None = None
    interest: Positive = Field(description="Holding cost as a share of unit cost, a period")
    backorder_cost: Positive | None = Field(default=None, description="A unit, a period; absent: no backorders")
    period_days: int = Field(default=365, ge=1, le=3660)
    products: dict[Id, ProductionItem]
