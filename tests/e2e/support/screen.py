"""Reading coedit's screen, and the steps that tests of it share."""

import re
from collections import namedtuple
from itertools import takewhile

from .case import Case

Look = namedtuple("Look", "ink paper bold dim underline reverse",
                  defaults=(None, None) + (False,) * 4)
SWITCHES = {1: {"bold": True}, 2: {"dim": True}, 4: {"underline": True}, 7: {"reverse": True},
            22: {"bold": False, "dim": False}, 24: {"underline": False}, 27: {"reverse": False},
            39: {"ink": None}, 49: {"paper": None}, 0: Look()._asdict()}
GUTTER = 4
STATUS = re.compile(" (alone|connecting|connected|offline|refused) ")


def restyle(look, parameters):
    """The look after one SGR sequence. Colours are numbers in the palette of 256."""
    codes = [int(code or 0) for code in parameters.split(";")]
    while codes:
        code = codes.pop(0)
        part = "ink" if code // 10 in (3, 9) else "paper"
        if code in (38, 48):
            look, codes = look._replace(**{part: codes[1]}), codes[2:]
        elif code in SWITCHES or code < 30:
            look = look._replace(**SWITCHES.get(code, {}))
        else:
            look = look._replace(**{part: code % 10 + (8 if code >= 90 else 0)})
    return look


def styled_rows(terminal):
    """The screen as rows of (text, Look)."""
    look = Look()
    rows = []
    for line in terminal.tmux("capture-pane", "-p", "-e", "-N").splitlines():
        rows.append([])
        for index, piece in enumerate(re.split(r"\x1b\[([\d;]*)m", line)):
            if index % 2:
                look = restyle(look, piece)
            elif piece:
                rows[-1].append((piece, look))
    return rows


def marked(terminal, test):
    """All of the text area whose Look passes `test`."""
    rows = takewhile(lambda row: not STATUS.match("".join(text for text, _ in row)),
                     styled_rows(terminal)[1:])
    return "".join(text for row in rows for text, look in row if test(look))


def selection(terminal):
    return marked(terminal, lambda look: look.reverse)


def text_rows(terminal):
    """The text area, without line numbers."""
    return [row[GUTTER:] for row in terminal.screen().splitlines()[1:-2]]


def numbered_lines(count):
    return "".join(f"line {number}\n" for number in range(1, count + 1))


class ScreenCase(Case):
    """`self.writer` and `self.reviewer` each work on a notes.txt of their own."""

    def setUp(self):
        super().setUp()
        self.writer = self.user("writer")
        self.reviewer = self.user("reviewer")

    def open(self, content, *arguments, name="notes.txt", **options):
        self.writer.write(name, content)
        editor = self.writer.editor("--name", "writer", *arguments, name, **options)
        editor.wait_for("file saved")
        return editor

    def join(self, link=None, file=("notes.txt",), name="reviewer"):
        editor = self.reviewer.editor("--name", name, link or self.writer.link("notes.txt"), *file)
        editor.wait_for(re.compile(r" connected .* 1:1"))
        return editor

    def assert_saves(self, editor, expected, user=None, name="notes.txt"):
        user = user or self.writer
        editor.press("C-s")
        editor.wait_until(lambda: (user.home / name).exists() and user.read(name) == expected,
                          f"{expected[:200]!r} to be saved")

    def assert_soon(self, editor, observe, expected):
        editor.wait_until(lambda: observe(editor) == expected, repr(expected))
