"""`milkrun replay`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer

from service.cli.flags import KAFKA_CLIENT, choose_store, with_settings
from service.cli.text_table import text_table
from service.core.queries.changes import compare
from service.errors import NotFound, ServiceError
from service.logs import configure_logs, printable
from service.pipeline import make_plan
from service.runtime.archive import read_archive
from service.runtime.entries import Entry
from service.runtime.replay import History, PastPlan, explain, find_plan, rebuild
from service.settings import Settings
from solvers import registry


@with_settings("data_dir", *KAFKA_CLIENT)
def command(
    depot: Annotated[str, typer.Argument(help="The depot's id.")],
    settings: Settings,
    day: Annotated[
        datetime | None, typer.Argument(metavar="[DATE]", formats=["%Y-%m-%d"], help="Explain this day's plan.")
    ] = None,
    revision: Annotated[int | None, typer.Option(min=1, help="Default: the newest.")] = None,
    retailer: Annotated[str | None, typer.Option(help="Show only this retailer.")] = None,
    solve: Annotated[bool, typer.Option("--solve", help="Solve the same inputs again, and compare.")] = False,
    backup: Annotated[Path | None, typer.Option(help="Read the log from this backup.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Rebuild a depot from its log and check every plan's inputs, or explain one day's plan. Changes nothing.

    Exits 1 if a plan's inputs do not come out as they were when it was made.
    """
    configure_logs(settings)
    history = _history(choose_store(settings), backup, depot)
    if day is None:
        if solve or revision:
            raise ServiceError("--solve and --revision need the DATE of a plan")
        report = rebuild(depot, history)
        report["stock"] = {name: stock for name, stock in report["stock"].items() if retailer in (None, name)}
        sound, shown, show = not report["plans_with_other_inputs"], report["stock"], _show_depot
    else:
        past = find_plan(depot, history, day.date(), revision)
        report = explain(past) | ({"solved_again": _solve_again(past)} if solve else {})
        report["retailers"] = [row for row in report["retailers"] if retailer in (None, row["retailer"])]
        sound, shown, show = past.inputs_match, report["retailers"], _show_plan
    if retailer is not None and not shown:
        raise NotFound(f"depot {depot!r} has no retailer {retailer!r}")
    if as_json:
        typer.echo(orjson.dumps(report))
    else:
        show(report)
    raise typer.Exit(0 if sound else 1)


def _history(settings: Settings, backup: Path | None, depot: str) -> History:
    if backup is not None:
        return (record for record in read_archive(backup) if isinstance(record, Entry) and record.depot == depot)
    if settings.broker:
        from service.runtime.kafka.client import read_log as read_topic

        return read_topic(settings, depot)
    from service.runtime.embedded.backup import read_log

    return read_log(settings.data_dir, depot)


def _solve_again(past: PastPlan) -> dict[str, Any]:
    registry.warm_up(past.request.solver)
    again = make_plan(past.request)
    return {"same_routes": again.routes == past.plan.routes, **compare(past.plan, again)}


def _show_depot(report: dict[str, Any]) -> None:
    differing = ", ".join(report["plans_with_other_inputs"])
    _show_facts(
        {
            "depot": report["depot"],
            "events": f"{report['events']:,}",
            "closed through": report["closed_through"],
            "plans": f"{report['plans']:,} published, {report['plans_due']:,} due",
            "inputs": f"DIFFER for {differing}" if differing else "every plan's come out the same",
        }
    )
    rows = [(name, *shelf) for name, stock in report["stock"].items() for shelf in stock.items()]
    _show_table(("retailer", "product"), ("stock",), rows)


def _show_plan(report: dict[str, Any]) -> None:
    facts = {
        "plan": f"{report['plan_id']}, revision {report['revision']}",
        "published": f"{report['published_at']:%Y-%m-%d %H:%M:%S} UTC",
        "asked for by": f"{report['trigger']}, the depot's event {report['position']:,}",
        "sent": (asked := report["asked_by"])
        and f"as {asked['source']}" + (f", by {asked['by']}" if asked["by"] else ""),
        "made by": report["by_earlier_release"] and "an earlier release, which estimated stock and demand otherwise",
        "shelves": "stock and demand are recomputed by this release, and may differ from what the plan saw",
        "inputs": "come out the same" if report["inputs_match"] else "DIFFER from those it was made from",
        "solver": f"{report['solver']} ({report['fallback'] or report['solver_reason']})",
        "expected cost": ", ".join(f"{part} {cost:,.2f}" for part, cost in report["costs"].items()),
        "overrides": {name: value for name, value in (report["overrides"] or {}).items() if value},
        "warnings": "; ".join(report["warnings"]),
    }
    if again := report.get("solved_again"):
        change = f"other routes, at {again['horizon_costs']['total']:+,.2f} over the horizon"
        facts["solved again"] = "the same routes" if again["same_routes"] else change
    _show_facts(facts)
    rows = [
        ("" if place else row["retailer"], "" if place else row["decision"], product, *shelf.values())
        for row in report["retailers"]
        for place, (product, shelf) in enumerate(row["products"].items())
    ]
    numbers = ("stock", "shelf", "demand 1 day", f"demand {report['horizon_days']} days", "sent")
    _show_table(("retailer", "decision", "product"), numbers, rows)


def _show_facts(facts: dict[str, Any]) -> None:
    for name, fact in facts.items():
        if fact:
            typer.echo(printable(f"{name:<16}{fact}"))


def _show_table(texts: tuple[str, ...], numbers: tuple[str, ...], rows: list[tuple[Any, ...]]) -> None:
    cells = [[cell if isinstance(cell, str) else f"{cell:,.10g}" for cell in row] for row in rows]
    typer.echo("\n" + text_table((*texts, *numbers), cells, left=range(len(texts))))
