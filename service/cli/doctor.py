"""`milkrun doctor`."""

import logging
from collections import Counter
from typing import Annotated

import orjson
import typer

from service.cli.flags import HTTP_CLIENT, with_settings
from service.doctor.checkup import check_up
from service.logs import configure_logs, printable
from service.settings import Settings


@with_settings(*(name for name in Settings.model_fields if name not in HTTP_CLIENT))
def command(
    settings: Settings, as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON a finding.")] = False
) -> None:
    """Check the settings of `milkrun serve` against their broker, folders, webhook and networks. Changes nothing.

    Exits 1 if it finds a problem.
    """
    configure_logs(settings)
    if settings.log_level != "debug":
        logging.root.handlers[0].setLevel(logging.CRITICAL)  # The findings say the same.
    counts: Counter[str] = Counter()
    for finding in check_up(settings):
        counts[finding.level] += 1
        if as_json:
            typer.echo(orjson.dumps(finding._asdict()))
            continue
        typer.echo(printable(f"{finding.level:<9}{finding.subject}: {finding.text}"))
        if finding.advice:
            typer.echo(printable(f"{'':<9}-> {finding.advice}"))
    typer.echo(f"problems: {counts['problem']}, warnings: {counts['warning']}", err=True)
    raise typer.Exit(1 if counts["problem"] else 0)
