"""A design as `Solution.notes`, which come back with tomorrow's problem. Retailers are named, as numbers shift."""

from typing import Any

from solvers.model.problem import Problem
from solvers.papers.partition.steady_state import Region

KEY = "fixed-partition"
FORMAT_VERSION = 1


def to_notes(problem: Problem, regions: list[Region]) -> dict[str, Any]:
    names = _names(problem)
    listed = [
        {
            "retailers": [names[stop] for stop in region.stops],
            "interval": region.interval,
            "phase": region.phase,
            "vehicle_type": region.vehicle_type,
        }
        for region in regions
    ]
    return {KEY: {"version": FORMAT_VERSION, "regions": listed}}


def from_notes(problem: Problem, notes: dict[str, Any]) -> list[Region]:
    """The regions, without retailers that have left. Empty when the notes are another solver's."""
    if KEY not in notes:
        return []
    if notes[KEY]["version"] != FORMAT_VERSION:
        raise ValueError(
            f"the stored partition has format {notes[KEY]['version']}; this release reads {FORMAT_VERSION}"
        )
    numbers = {name: number for number, name in enumerate(_names(problem))}
    return [
        Region(stops, region["interval"], region["vehicle_type"], region["phase"])
        for region in notes[KEY]["regions"]
        if (stops := tuple(numbers[name] for name in region["retailers"] if name in numbers))
    ]


def _names(problem: Problem) -> list[str]:
    return list(problem.extras.get("retailer_ids") or map(str, range(1, problem.num_retailers + 1)))
