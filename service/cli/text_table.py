"""Plain tables for the commands. They print ten thousand rows at once, and never wrap or cut a cell."""

from collections.abc import Collection, Sequence

from service.logs import printable


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: Collection[int] = (0,)) -> str:
    """Columns are right-aligned, but for those in `left`. Control characters in a cell are shown as escapes."""
    lines = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if index in left else ">" for index in range(len(widths))]
    return "\n".join(
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True)).rstrip()
        for line in lines
    )
