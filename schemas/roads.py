"""What a road router has measured, as a network and a `roads` event hold it."""

from pydantic import Field

from schemas.fields import Amount, Id, Latitude, Longitude, Part

Matrix = list[list[Amount | None]]


class RoadPoint(Part):
    """Where a place stood when its roads were measured."""

    lat: Latitude
    lon: Longitude
    off_road_km: Amount = Field(default=0, description="To the nearest road")


class RoadPlace(RoadPoint):
    id: Id


class RoadFigures(Part):
    """From row to column. Null is no road."""

    km: Matrix = Field(default=[])
    minutes: Matrix = Field(default=[])

    def has_shape(self, rows: int, columns: int) -> bool:
        return all(len(one) == rows and all(len(row) == columns for row in one) for one in (self.km, self.minutes))
