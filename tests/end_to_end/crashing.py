"""`milkrun`, killed with SIGKILL at a named step: python -m tests.end_to_end.crashing STEP ARGUMENTS..."""

import os
import signal
import sys

from service.cli.app import main
from service.runtime.embedded.depots import DepotStore
from service.runtime.embedded.log import Log
from service.runtime.embedded.set_aside import RejectedInput
from service.runtime.solver_process import SolverProcess
from service.runtime.subscription import Subscription


def _closes(entries):
    return any(event.type == "close_day" for entry in entries for event in entry.events)


def _publishes(entries):
    return any(entry.plan for entry in entries)


# The method, whether to die before or after it, and on which last argument.
STEPS = {
    "close-written-not-committed": (Log, "append", "after", _closes),
    "close-committed-not-applied": (DepotStore, "_fold", "before", _closes),
    "rejection-not-filed": (RejectedInput, "add", "before", bool),
    "solved-not-published": (SolverProcess, "solve", "after", bool),
    "plan-written-not-committed": (Log, "append", "after", _publishes),
    "plan-committed-not-adopted": (DepotStore, "_fold", "before", _publishes),
    "handed-over-not-recorded": (Subscription, "_offer", "after", bool),
    "snapshot-saved": (Log, "save_snapshot", "after", bool),
}


def _arm(owner, name, moment, applies):
    original = getattr(owner, name)

    def fatal(*arguments):
        if not applies(arguments[-1]):
            return original(*arguments)
        if moment == "after":
            original(*arguments)
        return os.kill(os.getpid(), signal.SIGKILL)

    setattr(owner, name, fatal)


if __name__ == "__main__":
    _arm(*STEPS[sys.argv[1]])
    main(sys.argv[2:])
