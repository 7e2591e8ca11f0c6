"""Submits rejected input again."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from service.runtime.protocol import NO_HINTS, Hints, Receipt, RejectedFile, Rejection


def resubmit(
    submit: Callable[[bytes, str, Hints], Receipt],
    old: Rejection,
    file: RejectedFile | None,
    ids_of_file: Callable[[str], Iterable[str]],
    corrected: bytes | None,
    hints: Hints | None,
) -> tuple[Receipt, set[str]]:
    """The receipt, and the ids of the rejections that it settles. Reading a file again may settle all its lines."""
    hints = replace(file.hints if file else NO_HINTS, **(hints or NO_HINTS).given())
    if file is not None and corrected is None:
        settled = set(ids_of_file(file.digest))
        receipt = submit(file.data, old.source, hints)
    else:
        receipt = submit(corrected or old.input.encode(), old.source, hints)
        settled = set() if receipt.rejected else {old.id}
    return receipt, settled - {again.id for again in receipt.rejected}
