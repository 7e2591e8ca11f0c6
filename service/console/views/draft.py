"""A dispatcher's changes that are not published yet.

They are steps on top of the published plan, so they still make sense after a colleague has published. The browser
keeps them from page to page.
"""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError

from schemas.errors import InputError, explain
from schemas.events import Overrides
from schemas.fields import Id, Part, Units
from service.console.views.moves import Move

MOST_STEPS = 500
Kind = Literal["trucks_out", "lock", "force", "skip", "quantities"]
OPPOSITES = {
    "trucks_out": ("lock",),
    "lock": ("trucks_out",),
    "force": ("skip",),
    "skip": ("force", "quantities"),
    "quantities": ("skip",),
}


class Instruction(Part):
    """Sets an override, which also takes back whatever contradicts it; or `lifts` one that is published."""

    kind: Kind
    name: Id = Field(description="A vehicle or a retailer")
    lifts: bool = False
    quantities: dict[Id, Units] = Field(default={}, description="All that are fixed at the retailer")


class PlanAgain(Part):
    kind: Literal["again"] = "again"
    from_scratch: bool = False


Step = Annotated[Instruction | Move | PlanAgain, Field(discriminator="kind")]


class Draft(Part):
    date: dt.date
    steps: tuple[Step, ...] = Field(default=(), max_length=MOST_STEPS)

    @property
    def moves(self) -> list[Move]:
        return [step for step in self.steps if isinstance(step, Move)]

    @property
    def for_the_solver(self) -> list[Instruction | PlanAgain]:
        return [step for step in self.steps if not isinstance(step, Move)]

    @property
    def from_scratch(self) -> bool:
        return PlanAgain(from_scratch=True) in self.steps

    def overrides(self, published: Overrides | None) -> Overrides:
        overrides = published or Overrides()
        for step in self.steps:
            if isinstance(step, Instruction) and step.lifts:
                overrides = without(overrides, step.kind, step.name)
            elif isinstance(step, Instruction):
                overrides = with_change(overrides, step.kind, step.name, step.quantities)
        return overrides

    def plus(self, step: Step) -> Self:
        if len(self.steps) >= MOST_STEPS:
            raise InputError("", f"a revision takes at most {MOST_STEPS} changes; publish these first")
        return self.model_copy(update={"steps": (*self.steps, step)})

    def instructed(self, kind: Kind, name: str, quantities: Mapping[str, int] | None = None) -> Self:
        step = Instruction(kind=kind, name=name, quantities=dict(quantities or {}))
        return self._less(name, kind, *OPPOSITES[kind]).plus(step)

    def undone(self, kind: Kind, name: str, published: Overrides | None) -> Self:
        """Without its own step about this override; if it has none, with the published override lifted."""
        if (fewer := self._less(name, kind)) != self or name not in getattr(published or Overrides(), kind):
            return fewer
        return self.plus(Instruction(kind=kind, name=name, lifts=True))

    def without_step(self, place: int) -> Self:
        return self.model_copy(update={"steps": tuple(step for n, step in enumerate(self.steps) if n != place)})

    def _less(self, name: str, *kinds: str) -> Self:
        kept = (s for s in self.steps if not (isinstance(s, Instruction) and s.name == name and s.kind in kinds))
        return self.model_copy(update={"steps": tuple(kept)})


def with_change(overrides: Overrides, kind: str, name: str, quantities: Mapping[str, int] | None = None) -> Overrides:
    for replaced in (kind, *OPPOSITES[kind]):
        overrides = without(overrides, replaced, name)
    fields = overrides.model_dump()
    if kind != "quantities":
        fields[kind] = (*fields[kind], name)
    elif quantities:
        fields[kind][name] = dict(quantities)
    return _checked(fields)


def without(overrides: Overrides, kind: str, name: str) -> Overrides:
    fields = overrides.model_dump()
    if kind == "quantities":
        fields[kind].pop(name, None)
    else:
        fields[kind] = [other for other in fields[kind] if other != name]
    return _checked(fields)


def _checked(fields: dict[str, Any]) -> Overrides:
    try:
        return Overrides.model_validate(fields)
    except ValidationError as error:
        raise InputError("", explain(error)) from None
