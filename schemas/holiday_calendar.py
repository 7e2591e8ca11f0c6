"""Public holidays by country code, from the `holidays` package."""

import datetime as dt
from functools import lru_cache


def require_country(code: str) -> str:
    """The code in capitals. Raises ValueError unless it is a country, or a country and region, with known holidays."""
    public_holidays(code.upper(), 2025)
    return code.upper()


@lru_cache(maxsize=256)
def public_holidays(code: str, year: int) -> frozenset[dt.date]:
    """The year's days off in a country (`DE`) or region (`DE-BY`)."""
    import holidays  # slow to load, and most networks name no country

    country, _, region = code.partition("-")
    regions = holidays.list_supported_countries().get(country)
    if regions is None:
        raise ValueError("should be an ISO 3166 code with known holidays, such as DE, or DE-BY for a region")
    spelt = {name.upper(): name for name in regions}
    if region and region not in spelt:
        raise ValueError(f"{country} has no region {region!r}; it has {', '.join(regions) or 'none'}")
    days = holidays.country_holidays(country, subdiv=spelt.get(region), years=year)
    # Some countries list every Sunday, which the weekly pattern already covers.
    sundays = {day for day in days if day.weekday() == 6}
    plain = max((days[day] for day in sundays), key=[days[day] for day in sundays].count, default=None)
    return frozenset(day for day in days if len(sundays) < 40 or days[day] != plain)
