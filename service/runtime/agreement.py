"""Reports and requirements of a runtime's depot. Its intake waits only while their inputs are gathered."""

import datetime as dt

from schemas.plan import Plan
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import Selection
from service.core.queries.requirements.table import Outlook
from service.errors import NotFound
from service.runtime.protocol import Runtime


def period_of(runtime: Runtime, depot: str, selection: Selection) -> Period:
    def plan_of(day: dt.date) -> Plan | None:
        try:
            return runtime.plan(depot, day)
        except NotFound:
            return None

    network = runtime.network(depot)
    with runtime.reading(depot) as state:
        source = Source.of(state.network or network, state.state)
    return Period(source.with_older_plans(selection, plan_of), selection)


def outlook_of(runtime: Runtime, depot: str, days: int) -> Outlook:
    """Raises NotFound until the depot has a plan."""
    plan = runtime.plan(depot)
    network = runtime.network(depot)
    with runtime.reading(depot) as state:
        return Outlook.of(state.network or network, state.state, state.latest_plan or plan, days)
