"""Reads the public headers. It knows the house style only, and refuses anything else."""

import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
FOLDERS = ["liblist/include/liblist", "liblist/net/include/liblist"]
READING_ORDER = ["liblist", "core", "doc", "text", "diff", "undo", "anchor", "members", "sync",
                 "values"]

COMMENT = r"/\*(?:[^*]|\*(?!/))*\*/"
BOILERPLATE = [
    r"(?s)#ifdef __cplusplus.*?#endif",
    r"(?s)#if defined\(__GNUC__\).*?#endif",
    r"#ifndef (\w+_H)\n#define \1",
    r"(?m)^#(include .*|endif)$",
]
# A comment, a macro, or a declaration up to its semicolon; braces do not nest.
PIECE = re.compile(
    rf"{COMMENT}|#define (?:.*\\\n)*.*|[^\s{{;][^{{;]*(?:\{{(?:{COMMENT}|[^}}])*\}}[^;]*)?;")


@dataclass
class Item:
    """`kind` is section, macro, function, callback, handle, alias, struct or enum."""
    kind: str
    name: str
    comment: str
    code: str = ""

    @property
    def bare(self):
        """The declaration on one line, without comments."""
        code = re.sub(COMMENT, " ", self.code).replace("LL_API ", "").replace("\\\n", " ")
        return " ".join(code.split()).replace("( ", "(")

    @property
    def members(self):
        body = self.bare.partition("{")[2].rpartition("}")[0]
        parts = body.split("," if self.kind == "enum" else ";")
        return [part.strip() for part in parts if part.strip()]


@dataclass
class Header:
    name: str
    library: str
    comment: str = ""
    items: list = field(default_factory=list)


def prose(comment):
    lines = re.sub(r"^/\*+ ?|\s*\*/$", "", comment).splitlines()
    return textwrap.dedent("\n".join(re.sub(r"^\s*\*( |$)", "", line) for line in lines)).strip()


def classify(code):
    for kind, pattern in [
            ("macro", r"#define (\w+)"),
            ("function", r"LL_API [^(]*?(\w+)\("),
            ("struct", r"typedef struct (\w+) \{"),
            ("enum", r"(?:typedef )?enum (\w+) \{"),
            ("handle", r"(?:typedef )?struct (\w+)(?: \1)?;"),
            ("callback", r"typedef [^(]*\(\*(\w+)\)"),
            ("alias", r"typedef [\w ]+ \**(\w+);")]:
        if match := re.match(pattern, code):
            return kind, match.group(1)
    raise ValueError(f"cannot read this declaration: {code}")


def read(path):
    header = Header(path.name, "liblist-net" if "net" in path.parts[-4:-1] else "liblist")
    text = path.read_text()
    for pattern in BOILERPLATE:
        text = re.sub(pattern, "", text)
    comment = ""
    for piece in PIECE.findall(text):
        if not piece.startswith("/*"):
            header.items.append(Item(*classify(piece), comment, piece))
            comment = ""
        elif "@file" in piece:
            header.comment = prose(piece).replace("@file", "").strip()
        elif section := re.search(r"@name (.*)((?s:.*?))@\{", prose(piece)):
            header.items.append(Item("section", section.group(1), section.group(2).strip()))
        elif piece.startswith("/**") and "@}" not in piece:
            comment = prose(piece)
    return header


def read_all():
    def rank(path):
        return READING_ORDER.index(path.stem) if path.stem in READING_ORDER else len(READING_ORDER)
    return [read(path) for folder in FOLDERS
            for path in sorted(sorted((SOURCE / folder).glob("*.h")), key=rank)]
