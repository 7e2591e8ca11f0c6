"""Runs every check that applies to a configuration."""

import difflib
import os
from collections.abc import Iterator

from service.doctor.access import check_certificate, check_listening, check_tokens
from service.doctor.folders import check_backups, check_data_folder, check_inbox_and_outbox
from service.doctor.networks import check_networks
from service.doctor.webhook import check_webhook
from service.runtime.cores import usable_cores
from service.runtime.findings import Finding
from service.settings import Settings


def check_up(settings: Settings) -> Iterator[Finding]:
    yield from _check_settings(settings)
    depots: list[str] = []
    yield from check_networks(settings, depots)
    if settings.broker:
        from service.runtime.kafka.doctor import check_broker

        yield from check_broker(settings)
    else:
        yield from check_data_folder(settings)
    yield from check_backups(settings)
    yield from check_inbox_and_outbox(settings)
    yield from check_webhook(settings)
    yield from check_listening(settings)
    yield from check_certificate(settings)
    yield from check_tokens(settings, depots)


def _check_settings(settings: Settings) -> Iterator[Finding]:
    known = [f"MILKRUN_{name.upper()}" for name in Settings.model_fields]
    for name in sorted(os.environ):
        if name.upper().startswith("MILKRUN_") and name.upper() not in known:
            likely = difflib.get_close_matches(name.upper(), known, 1, 0.8)
            advice = f"did you mean {likely[0]}?" if likely else "remove it; `milkrun serve --help` has the names"
            yield Finding("warning", "settings", f"{name} is no setting, and is ignored", advice)
    if settings.broker and settings.retention_days:
        text = "--retention-days has no effect on Kafka"
        yield Finding("warning", "settings", text, "leave it out; the topics' own retention applies")
    wanted, cores = (settings.solver_processes or 1) * settings.solver_threads, usable_cores()
    if wanted > cores:
        text = f"solves may use {wanted} cores of {cores}, and a solver that is short of time plans worse"
        yield Finding("warning", "settings", text, "lower --solver-processes or --solver-threads")
