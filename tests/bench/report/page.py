"""Rewrites docs/benchmarks.md between its markers, and its chart."""

import re

from .section import Section
from .tools import ROOT, Failed

PAGE = ROOT / "docs/benchmarks.md"
CHART = PAGE.with_suffix(".svg")


def find(page: str, name: str) -> re.Match[str]:
    found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", page, re.DOTALL)
    if not found:
        raise Failed(f"{PAGE.name} has no marker <!-- {name} -->")
    return found


def replace(page: str, name: str, markdown: str) -> str:
    found = find(page, name)
    return f"{page[:found.start(1)]}\n{markdown}\n\n{page[found.end(1):]}"


def expect_markers(names: list[str]) -> None:
    """Finds a missing marker before the time is spent on measuring."""
    page = PAGE.read_text(encoding="utf-8")
    for name in "machine", *names:
        find(page, name)


def write(machine: str, sections: dict[str, Section], whole: bool) -> None:
    page = PAGE.read_text(encoding="utf-8")
    if not whole and find(page, "machine")[1].strip() not in ("", machine):
        raise Failed(f"{PAGE.name} was measured on another machine; --write needs every part here")
    page = replace(page, "machine", machine)
    for name, section in sections.items():
        page = replace(page, name, section.markdown)
        if section.chart:
            CHART.write_text(section.chart, encoding="utf-8")
    PAGE.write_text(page, encoding="utf-8")
