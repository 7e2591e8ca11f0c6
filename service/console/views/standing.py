"""Where a depot stands."""

from service.core.queries.held import HeldGroup
from service.core.queries.shapes import Overview


class Standing(Overview):
    held: list[HeldGroup]
