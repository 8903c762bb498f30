"""Figures, tables and paragraphs for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from rich.cells import cell_len

MOST_LINES = 25
_PROSE_WIDTH = 100


def printable(text: str) -> str:
    """So that a name cannot move the cursor or recolour the terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def prose(text: str) -> str:
    glued = printable(text).replace(" %", "\0%")  # so that no line begins with a per cent sign
    return textwrap.fill(glued, _PROSE_WIDTH, subsequent_indent="  ", break_on_hyphens=False).replace("\0", " ")


def figure(value: Any) -> str:
    """A number, an exact one's text, or a fuzzy one's points with those that repeat left out."""
    if isinstance(value, list):
        points = [figure(point) for point in value]
        if points[0] == points[3]:
            return points[0]
        return f"({', '.join([points[0], points[1], points[3]] if points[1] == points[2] else points)})"
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:,.2f}".removesuffix(".00") if 1e5 <= abs(value) < 1e21 else f"{round(value, 12) + 0.0:.7g}"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], most_lines: int | None = MOST_LINES) -> str:
    """Names in the first column and figures in the rest. A column with nothing in it is left out."""
    listed = list(rows)
    shown = listed[:most_lines]
    kept = [at for at in range(len(header)) if at == 0 or any(row[at] is not None for row in shown)]
    # Laid out here, because loading rich's own tables would be a tenth of a small model's whole run.
    columns = [_aligned([printable(figure(row[at])) for row in (header, *shown)], to_right=at > 0) for at in kept]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    more = [f"… and {len(listed) - len(shown):,} more in the JSON result"] if len(shown) < len(listed) else []
    return "\n".join([*lines, *more])


def _aligned(cells: list[str], to_right: bool) -> list[str]:
    width = max(map(cell_len, cells))
    gaps = (" " * (width - cell_len(cell)) for cell in cells)
    return [gap + cell if to_right else cell + gap for gap, cell in zip(gaps, cells, strict=True)]
