"""A router's answers on disk, by coordinates, so that a run asks only for what no earlier one has."""

import hashlib
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from service.connectors.roads.routers import Router, Tile
from service.connectors.roads.survey import Survey
from solvers.model.arrays import Ints

FORMAT = 1
KEPT_DAYS = 30


class TileCache:
    """One file a tile. A file that is damaged is asked for again."""

    def __init__(self, router: Router) -> None:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        name = hashlib.sha256(f"{router.name} {str(router.url).rstrip('/')}".encode()).hexdigest()[:16]
        self.folder = home / "milkrun" / f"roads-{FORMAT}" / name

    def clear(self) -> None:
        for path in self.folder.glob("*.npz"):
            path.unlink(missing_ok=True)

    def fill(self, survey: Survey) -> None:
        places: dict[tuple[float, ...], list[int]] = {}
        for place, point in enumerate(survey.points):
            places.setdefault(point, []).append(place)

        def matches(points: list[list[float]]) -> Ints:
            """Positions in the tile, and in the survey."""
            pairs = [(at, place) for at, point in enumerate(points) for place in places.get(tuple(point), ())]
            return np.array(pairs, dtype=np.int64).reshape(-1, 2).T

        for path in self.folder.glob("*.npz"):
            with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile):
                if time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                    path.unlink()
                    continue
                with path.open("rb") as file, np.load(file) as kept:
                    (down, rows), (across, columns) = (matches(kept[side].tolist()) for side in ("sources", "targets"))
                    if len(rows) and len(columns):
                        km, cells = kept["km"], np.ix_(down, across)
                        off_road = kept["off_road_km"][np.concatenate([down, len(km) + across])]
                        survey.enter(rows, columns, Tile(km[cells], kept["minutes"][cells], off_road))

    def keep(self, survey: Survey, rows: Ints, columns: Ints, tile: Tile) -> None:
        """Raises OSError."""
        self.folder.mkdir(parents=True, exist_ok=True)
        sources, targets = ([survey.points[place] for place in side] for side in (rows, columns))
        np.savez(self.folder / f"{uuid.uuid4().hex}.npz", sources=sources, targets=targets, **vars(tile))
