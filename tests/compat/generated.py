"""The files that are made from the headers."""

import re
import textwrap

from headers import SOURCE

COMMAND = "tests/compat/record"
PLUG_IN = SOURCE / "editor/nvim/lua/coedit"


def markdown(comment, functions):
    def link(match):
        name = match.group(1)
        if not match.group(2):
            return f"`{name}`"
        assert name in functions, f"a comment names {name}(), which is not declared"
        return f"[`{name}()`](#{name})"

    comment = re.sub(r"\s*@return\s+", "\n\n**Returns:** ", comment).strip()
    parts = re.split(r"(`[^`]*`)", comment)
    parts[::2] = [re.sub(r"\b((?:ll|LL)_\w+)(\(\))?", link, part) for part in parts[::2]]
    return "".join(parts)


def reference(headers):
    functions = {item.name for header in headers for item in header.items}
    blocks = [
        "# API reference",
        f"Generated from the headers by `{COMMAND}`. [Embedding](embedding.md) is the guide.",
        "\n".join(["| Header | Library | Holds |", "|---|---|---|"] + [
            f"| [`{header.name}`](#{header.name.replace('.', '')}) | {header.library} | "
            + " ".join(re.split(r"(?<=\.)\s", header.comment)[0].split()) + " |"
            for header in headers]),
    ]
    for header in headers:
        blocks += [f"## {header.name}", markdown(header.comment, functions)]
        level = "###"
        for item in header.items:
            if item.kind == "section":
                blocks += [f"### {item.name}", markdown(item.comment, functions)]
                level = "####"
            elif item.kind == "handle" and not item.name.startswith("ll_"):
                continue
            else:
                code = item.code
                if item.kind == "function":
                    code = re.sub(r"^LL_API |(?<=\n) {7}(?= )", "", code)
                blocks += [f"{level} {item.name}", f"```c\n{code}\n```",
                           markdown(item.comment, functions)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def declarations(headers):
    """What the Neovim plug-in uses, and the types that those need, for `ffi.cdef`."""
    items = [item for header in headers for item in header.items
             if item.kind not in ("section", "macro")]
    lua = "".join(path.read_text() for path in PLUG_IN.glob("*.lua") if path.stem != "declarations")
    wanted = set(re.findall(r"\bll_\w+", lua))
    while True:
        needed = {name for item in items if item.name in wanted
                  for name in re.findall(r"\bll_\w+", item.bare)}
        if needed <= wanted:
            break
        wanted |= needed
    chosen = sorted((item for item in items if item.name in wanted),
                    key=lambda item: item.kind == "function")
    macros = {item.name: item.bare.split(maxsplit=2)[-1]
              for header in headers for item in header.items if item.kind == "macro"}
    lines = [textwrap.fill(re.sub(r"\w+", lambda word: macros.get(word[0], word[0]), item.bare),
                           100, subsequent_indent="    ") for item in chosen]
    return f"-- Generated from liblist's headers by {COMMAND}.\nreturn [[\n" + "\n".join(
        lines) + "\n]]\n"


def files(headers):
    return {SOURCE / "docs/api.md": reference(headers),
            PLUG_IN / "declarations.lua": declarations(headers)}
