"""Draws one panel of bars for each figure, as SVG."""

from collections.abc import Iterator, Mapping
from html import escape

from .section import number
from .tools import Result

# Figure, title and divisor.
PANELS = (
    ("editor_ms", "Make the edits as an editor, ms", 1),
    ("watcher_ms", "Receive them one by one as an editor, ms", 1),
    ("local_ms", "Make them with nothing watching, ms", 1),
    ("remote_ms", "Receive them with nothing watching, ms", 1),
    ("load_ms", "Load and edit, ms", 1),
    ("saved_bytes", "Saved size, kB", 1000),
    ("memory_bytes", "Memory, kB", 1000),
    ("keystroke_bytes", "One keystroke, bytes", 1),
)
COLUMNS = 2
MARGIN, HEADING, LABEL, BAR, VALUE, ROW = 16, 28, 130, 220, 70, 20
OURS, THEIRS, INK = "#0969da", "#afb8c1", "#1f2328"


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}"{style}>{escape(words)}</text>'


def panel(x: int, y: int, title: str, values: Mapping[str, float]) -> Iterator[str]:
    yield text(x, y + 14, title, ' font-weight="bold"')
    for row, name in enumerate(sorted(values, key=values.__getitem__), start=1):
        top = y + 4 + row * ROW
        length = max(1, round(BAR * values[name] / max(values.values())))
        colour = OURS if name.startswith("liblist") else THEIRS
        yield text(x + LABEL - 8, top + 12, name, ' text-anchor="end"')
        yield f'<rect x="{x + LABEL}" y="{top}" width="{length}" height="15" fill="{colour}"/>'
        yield text(x + LABEL + length + 6, top + 12, number(values[name]))


def draw(title: str, libraries: Mapping[str, Result]) -> str:
    shapes = [text(MARGIN, MARGIN + 12, title, ' font-size="15" font-weight="bold"')]
    y = MARGIN + HEADING
    for first in range(0, len(PANELS), COLUMNS):
        rows = 0
        for column, (key, heading, divisor) in enumerate(PANELS[first:first + COLUMNS]):
            values = {name: result[key] / divisor
                      for name, result in libraries.items() if result.get(key) is not None}
            shapes += panel(MARGIN + column * (LABEL + BAR + VALUE), y, heading, values)
            rows = max(rows, len(values))
        y += (rows + 2) * ROW
    width = 2 * MARGIN + COLUMNS * (LABEL + BAR + VALUE)
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{y}"'
        f' viewBox="0 0 {width} {y}" role="img">',
        f"<title>{escape(title)}</title>",
        f'<rect width="{width}" height="{y}" fill="#ffffff"/>',
        f'<g font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">',
        *shapes, "</g>", "</svg>", ""])
