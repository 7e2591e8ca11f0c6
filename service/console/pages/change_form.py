"""What the buttons of the pages' forms do to a draft."""

from pydantic import TypeAdapter

from schemas.errors import InputError
from schemas.events import Overrides
from schemas.plan import Plan
from service.console.site import TEXT, read_field, read_units, whole_units
from service.console.views.draft import Draft, Kind, PlanAgain
from service.console.views.moves import Move
from service.console.views.names import Names

PLACE = TypeAdapter(int)
TARGET: TypeAdapter[tuple[Kind, str]] = TypeAdapter(tuple[Kind, str])
MOVE = TypeAdapter(Move)


def changed(draft: Draft, form: dict[str, str], plan: Plan, names: Names) -> Draft:
    """Raises InputError for a field that cannot be read."""
    if "store" in form:
        # A store's page sends its quantities with every button.
        draft = _with_quantities(draft, read_field(TEXT, form["store"]), read_units(form, "units:"), plan)
    if "undo" in form:
        return draft.undone(*read_field(TARGET, form["undo"]), plan.overrides)
    if "undo_step" in form:
        return draft.without_step(read_field(PLACE, form["undo_step"]))
    if "apply" in form:
        return draft.instructed(*read_field(TARGET, form["apply"]))
    if "move" in form:
        return _with_move(draft, read_field(MOVE, form["move"]), plan)
    if "again" in form:
        step = PlanAgain(from_scratch=form["again"] == "from_scratch")
        return draft if step in draft.steps else draft.plus(step)
    return _with_typed(draft, form, plan, names)


def _with_typed(draft: Draft, form: dict[str, str], plan: Plan, names: Names) -> Draft:
    match form.get("add"):
        case "trucks_out" | "lock" as kind:
            return draft.instructed(kind, read_field(TEXT, form.get("vehicle", "")))
        case "force" | "skip" as kind:
            return draft.instructed(kind, names.find_retailer(form.get("retailer", "")))
        case "quantities":
            retailer, product = (
                names.find_retailer(form.get("retailer", "")),
                names.find_product(form.get("product", "")),
            )
            units = whole_units(form.get("units", ""))
            fixed = draft.overrides(plan.overrides).quantities.get(retailer, {}) | {product: units}
            return _with_quantities(draft, retailer, fixed, plan)
    return draft


def _with_quantities(draft: Draft, retailer: str, fixed: dict[str, int], plan: Plan) -> Draft:
    if fixed == draft.overrides(plan.overrides).quantities.get(retailer, {}):
        return draft
    if fixed or retailer in (plan.overrides or Overrides()).quantities:
        return draft.instructed("quantities", retailer, fixed)
    return draft.undone("quantities", retailer, plan.overrides)


def _with_move(draft: Draft, move: Move, plan: Plan) -> Draft:
    overrides = draft.overrides(plan.overrides)
    for vehicle in (move.vehicle, move.to_vehicle):
        if vehicle in (*overrides.lock, *overrides.trucks_out):
            raise InputError("", f"{vehicle} is {'locked' if vehicle in overrides.lock else 'out'}; undo that first")
    return draft.plus(move)
