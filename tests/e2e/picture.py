#!/usr/bin/python3
"""Draws docs/two-editors.svg from the screens of two real editors.

Usage: COEDIT_BIN=BUILD/bin tests/e2e/picture.py
"""

import re
import unittest
from html import escape

from support import SOURCE
from support.screen import ScreenCase, styled_rows

COLUMNS, ROWS = 62, 15
CELL_WIDTH, CELL_HEIGHT, MARGIN = 8, 18, 12
INK, PAPER = "#d4d8de", "#1c1f26"
PALETTE = ["#1c1f26", "#e5757e", "#9bc77c", "#e3c078", "#68aef0", "#cb8ae0", "#5cc1cc", "#d4d8de"]

PROGRAM = """\
#include <stdio.h>

/* Counts the lines on standard input. */
int main(void)
{
    long lines = 0;
    for (int c; (c = getchar()) != EOF;)
        lines += c == '\\n';
    return 0;
}
"""


def colour(index, default):
    if index is None or index < 16:
        return default if index is None else PALETTE[index % 8]
    levels = ((index - 16) // step % 6 for step in (36, 6, 1))
    return "#" + "".join(f"{level and 55 + 40 * level:02x}" for level in levels)


def draw_run(text, look, x, y):
    ink, paper = colour(look.ink, INK), colour(look.paper, PAPER)
    if look.reverse:
        ink, paper = paper, ink
    if paper != PAPER:
        yield (f'<rect x="{x}" y="{y}" width="{len(text) * CELL_WIDTH}" height="{CELL_HEIGHT}" '
               f'fill="{paper}" shape-rendering="crispEdges"/>')
    extra = ' font-weight="bold"' * look.bold + ' opacity=".5"' * look.dim
    # Each word is placed by itself, so that the grid holds in any font.
    for word in re.finditer(r"\S+", text):
        yield (f'<text x="{x + word.start() * CELL_WIDTH}" y="{y + 13}" fill="{ink}"{extra} '
               f'textLength="{len(word[0]) * CELL_WIDTH}">{escape(word[0])}</text>')


def draw_terminal(terminal, left):
    yield (f'<rect x="{left}" width="{COLUMNS * CELL_WIDTH + 2 * MARGIN}" '
           f'height="{ROWS * CELL_HEIGHT + 2 * MARGIN}" rx="8" fill="{PAPER}"/>')
    for number, row in enumerate(styled_rows(terminal)):
        x = left + MARGIN
        for text, look in row:
            yield from draw_run(text, look, x, MARGIN + number * CELL_HEIGHT)
            x += len(text) * CELL_WIDTH
    column, row = terminal.cursor()
    yield (f'<rect x="{left + MARGIN + column * CELL_WIDTH}" y="{MARGIN + row * CELL_HEIGHT}" '
           f'width="2" height="{CELL_HEIGHT}" fill="#fff"/>')


def draw(terminals):
    step = COLUMNS * CELL_WIDTH + 3 * MARGIN
    yield (f'<svg xmlns="http://www.w3.org/2000/svg" width="{len(terminals) * step - MARGIN}" '
           f'height="{ROWS * CELL_HEIGHT + 2 * MARGIN}" font-size="13.3" '
           'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace">')
    yield "<title>Two terminals edit one file, and each shows the other's cursor</title>"
    for index, terminal in enumerate(terminals):
        yield from draw_terminal(terminal, index * step)
    yield "</svg>\n"


class Picture(ScreenCase):
    def test_draw(self):
        writer = self.open(PROGRAM, name="count.c", size=(COLUMNS, ROWS))
        reviewer = self.join(self.writer.link("count.c"), file=("count.c",))
        reviewer.resize(COLUMNS, ROWS)
        writer.press("C-l", "8", "Enter", "End")
        writer.press("Enter", "BTab")
        writer.type('printf("%ld\\n", li')
        reviewer.press("C-l", "6:5", "Enter", "C-S-Right")
        reviewer.wait_for(re.compile(r"li +writer"))
        writer.wait_for(re.compile(r"0; +reviewer"))
        for editor in writer, reviewer:
            editor.wait_for("all edits stored")
        (SOURCE / "docs/two-editors.svg").write_text("\n".join(draw([writer, reviewer])))


if __name__ == "__main__":
    unittest.main()
