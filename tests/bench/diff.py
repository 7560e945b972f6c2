#!/usr/bin/python3
"""Times ll_diff() on changes that make a plain diff quadratic, each at two sizes."""

import argparse
import ctypes
import random
import time
from pathlib import Path


class Edits(ctypes.Structure):
    _fields_ = [("items", ctypes.c_void_p), ("count", ctypes.c_size_t),
                ("capacity", ctypes.c_size_t), ("allocator", ctypes.c_void_p)]


def prose(size, seed):
    """Lines of eight words, some far more common than others."""
    dice = random.Random(seed)
    words = [bytes(dice.choices(b"eeettaaoinshrdlucmfwyp", k=dice.randint(2, 9)))
             for _ in range(20000)]
    chosen = dice.choices(words, [1 / rank for rank in range(1, len(words) + 1)], k=size // 4)
    return b"\n".join(b" ".join(chosen[at:at + 8]) for at in range(0, len(chosen), 8))[:size]


def cases(size):
    text = prose(size, 1)
    yield "reindent every line", text, text.replace(b"\n", b"\n    ")
    yield "end every line with ;", text, text.replace(b"\n", b";\n")
    line = text[:size // 10].replace(b"\n", b" ")
    yield "one line, every e to E", line, line.replace(b"e", b"E")
    yield "one line, rewritten", line, prose(size // 10, 2).replace(b"\n", b" ")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--megabytes", type=int, default=50)
    options = parser.parse_args()
    library = ctypes.CDLL(options.build.resolve() / "lib/liblist.so")
    for size in (options.megabytes * 100_000, options.megabytes * 1_000_000):
        for name, before, after in cases(size):
            edits = Edits()
            start = time.process_time()
            status = library.ll_diff(before, ctypes.c_size_t(len(before)), after,
                                     ctypes.c_size_t(len(after)), ctypes.byref(edits))
            seconds = time.process_time() - start
            assert status == 0, status
            print(f"{name:24} {len(before) / 1e6:5.1f} MB {seconds:6.2f} s {edits.count:8} edits")
            library.ll_edits_free(ctypes.byref(edits))


main()
