"""The trucks of a network, and the times at which they may work and call."""

from pydantic import ConfigDict, Field

from schemas.fields import Amount, Clock, Id, Part, Positive, Weekday

MAX_MEASURES = 16
MAX_TRIPS = 12
MAX_WINDOWS = 28

# `from` and `break` are words of Python, so those fields have another name there.
_BY_ALIAS = ConfigDict(validate_by_name=True, serialize_by_alias=True)


class Window(Part):
    """The earliest and latest arrival. One that ends before it begins passes midnight."""

    model_config = _BY_ALIAS

    opens: Clock = Field(alias="from")
    closes: Clock = Field(alias="to")
    days: tuple[Weekday, ...] | None = Field(default=None, description="On which it opens; absent: all")


class BreakRule(Part):
    after_minutes: float = Field(ge=30, le=1440, description="The longest time on duty without a break")
    minutes: float = Field(gt=0, le=1440)


class VehicleType(Part):
    model_config = _BY_ALIAS

    id: Id
    count: int = Field(default=1, ge=0, le=10_000)
    capacity: Positive = Field(description="Volume, a trip")
    fixed_cost: Amount = Field(default=0, description="A truck and day")
    standing_cost: Amount = Field(default=0, description="A truck and day, driven or idle. It changes no plan")
    cost_per_km: Amount = 1
    max_minutes: Positive | None = Field(default=None, description="First departure to last return; absent: no limit")
    limits: dict[Id, Amount] = Field(default={}, description="The most that a trip carries, by measure")
    max_trips: int = Field(default=1, ge=1, le=MAX_TRIPS, description="A day")
    shift: tuple[Clock, Clock] | None = Field(default=None, description="Earliest departure and latest return")
    cost_per_hour: Amount = Field(default=0, description="First departure to last return")
    break_rule: BreakRule | None = Field(default=None, alias="break")

    def vehicles(self) -> list[str]:
        """The names that plans give to trucks of this type."""
        return [f"{self.id}-{number}" for number in range(1, self.count + 1)]
