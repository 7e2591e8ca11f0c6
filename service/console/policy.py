"""The headers that keep a page to its own assets and out of other sites' frames."""

import re

from service.errors import ServiceError

TILE_ORIGIN = re.compile(r"https?://(?:[A-Za-z0-9.-]+|\[[0-9a-fA-F:]+\])(?::\d+)?(?=/)")


def page_headers(map_tiles: str | None) -> dict[str, str]:
    policy = (
        "default-src 'none'",
        *(f"{kind}-src 'self'" for kind in ("script", "style", "font", "connect")),
        f"img-src 'self' {_tile_origin(map_tiles) if map_tiles else ''}".rstrip(),
        "form-action 'self'",
        "base-uri 'none'",
        "frame-ancestors 'none'",
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        # Tile servers ask for a referrer; they get the origin and never a store's id.
        "Referrer-Policy": "strict-origin",
        "Cache-Control": "private, no-cache",
    }


def _tile_origin(address: str) -> str:
    origin = TILE_ORIGIN.match(address)
    if origin is None or not all(part in address for part in ("{z}", "{x}", "{y}")):
        raise ServiceError("--map-tiles: should be like https://tiles.example.com/{z}/{x}/{y}.png")
    return origin.group()
