"""`milkrun serve`."""

import gc
import logging
import signal
import threading
from types import FrameType

import typer

from schemas.errors import InputError
from service.cli.flags import HTTP_CLIENT, with_settings
from service.errors import ServiceError
from service.logs import configure_logs
from service.settings import Settings

log = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)
# Events come by the thousand and die young, without cycles. Python's default would scan them again and again.
GC_THRESHOLDS = (100_000, 2, 5)


@with_settings(*(name for name in Settings.model_fields if name not in HTTP_CLIENT))
def command(settings: Settings) -> None:
    """Run the service: embedded on SQLite, or as a Kafka worker with --broker. SIGTERM or Ctrl-C drains it."""
    configure_logs(settings)
    stopping = threading.Event()

    def ask_to_stop(_number: int, _frame: FrameType | None) -> None:
        # A second Ctrl-C ends the process at once, which is as safe as any crash.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        threading.Thread(target=stopping.set).start()  # the interrupted code may hold the event's lock

    for number in STOP_SIGNALS:
        signal.signal(number, ask_to_stop)
    from service.serving import Service

    try:
        with Service(settings) as service:
            gc.freeze()
            gc.set_threshold(*GC_THRESHOLDS)
            service.run_until(stopping)
    except (ServiceError, InputError, OSError) as error:
        # Through the log, so that the message is JSON where that is expected, and shows no secret.
        log.error("%s", error, exc_info=settings.log_level == "debug")
        raise typer.Exit(1) from None
    except Exception:
        log.exception("the service failed")
        raise typer.Exit(1) from None
    log.info("stopped")
