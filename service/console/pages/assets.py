"""Styles, scripts and the font, from the package itself."""

import hashlib
from pathlib import Path

from fastapi import APIRouter, Request, Response

from service.errors import NotFound

STATIC = Path(__file__).parent.parent / "static"
MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", ".woff2": "font/woff2"}


def add_routes(router: APIRouter) -> None:
    files = {path.name: path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}

    @router.get("/console/static/{name}")
    def asset(request: Request, name: str) -> Response:
        if name not in files:
            raise NotFound("no such file")
        content = files[name].read_bytes()
        tag = f'"{hashlib.sha256(content).hexdigest()[:16]}"'
        headers = {"ETag": tag, "Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
        if request.headers.get("if-none-match") == tag:
            return Response(status_code=304, headers=headers)
        return Response(content, headers=headers, media_type=MEDIA_TYPES[files[name].suffix])

    # These routes are added last.
    @router.get("/console/{page:path}")
    def unknown_page(page: str) -> Response:
        raise NotFound(f"the console has no page {page[:60]!r}")
