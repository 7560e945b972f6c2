"""What a part produces: tables, and verdicts on targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from .tools import Unavailable

T = TypeVar("T")
ABSENT = "–"


def number(value: float | None) -> str:
    """Whole from 100 up; below that, three digits."""
    if value is None:
        return ABSENT
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass
class Section:
    blocks: list[str] = field(default_factory=list)
    met: int = 0
    missed: list[str] = field(default_factory=list)
    skipped: set[str] = field(default_factory=set)
    chart: str | None = None

    def judge(self, target: str, value: float | None, limit: float, unit: str = "") -> str:
        """Notes whether `value` is within `limit`, and returns it as a cell."""
        if value is None:
            return ABSENT
        shown = number(value) + unit
        if value <= limit:
            self.met += 1
            return f"{shown} ✓"
        if number(value) == number(limit):
            shown = f"{value:,.3f}{unit}"
        self.missed.append(f"{target}: {shown}, over {number(limit)}{unit}")
        return f"**{shown} ✗**"

    def attempt(self, measure: Callable[[], T]) -> T | None:
        """None if the measurement has to be skipped."""
        try:
            return measure()
        except Unavailable as reason:
            self.skipped.add(str(reason))
            return None

    def table(self, head: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> None:
        """Columns after the first `labels` hold numbers. Padding keeps it legible as plain text."""
        widths = [max(4, *map(len, column)) for column in zip(head, *rows, strict=True)]
        rule = ["-" * (width - 1) + ("-" if i < labels else ":") for i, width in enumerate(widths)]

        def line(cells: Sequence[str]) -> str:
            return "| " + " | ".join(cell.ljust(width) if i < labels else cell.rjust(width)
                                     for i, (cell, width) in enumerate(zip(cells, widths))) + " |"

        self.blocks.append("\n".join(map(line, (head, rule, *rows))))

    @property
    def markdown(self) -> str:
        return "\n\n".join(self.blocks)
