"""Builds and runs the benchmarks, and prints their tables with each target met or missed."""

import argparse
import sys
import time
from pathlib import Path

from . import machine, page, relays, scaling, traces
from .section import Section
from .tools import Failed, Tools

PARTS = {
    "editor": traces.as_an_editor,
    "traces": traces.against_targets,
    "peers": traces.beside_peers,
    "rejoins": traces.rejoins,
    "growth": scaling.growth,
    "authors": scaling.authors,
    "texts": scaling.texts,
    "marks": scaling.marks,
    "pauses": scaling.pauses,
    "flat": scaling.flat,
    "chatter": scaling.chatter,
    "relay": relays.relay,
    "connections": relays.connections,
}
# These count bytes, so other programs cannot disturb them.
UNTIMED = {"rejoins", "texts", "flat", "chatter"}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="The status is 1 if a benchmark fails, not if it is slow.")
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--write", action="store_true",
                        help="put the results into docs/benchmarks.md and its chart")
    parser.add_argument("--build", type=Path, metavar="DIR",
                        help="use this configured build directory")
    options = parser.parse_args()
    for name in options.parts:
        if name not in PARTS:
            parser.error(f"there is no part {name!r}; choose from {', '.join(PARTS)}")
    return options


def measure(tools: Tools, name: str) -> Section:
    section = Section()
    busy = name not in UNTIMED and machine.is_busy()
    section.attempt(lambda: PARTS[name](tools, section))
    if busy and section.blocks:
        section.blocks.append("Other programs were busy, so these times are only rough.")
    return section


def summarise(sections: dict[str, Section], failures: dict[str, Failed]) -> None:
    met = sum(section.met for section in sections.values())
    missed = sum(len(section.missed) for section in sections.values())
    print(f"## {met} targets met, {missed} missed\n")
    for name, section in sections.items():
        for target in section.missed:
            print(f"- missed, {name}: {target}")
        for reason in sorted(section.skipped):
            print(f"- skipped, {'some of ' if section.blocks else ''}{name}: {reason}")
    for name, failure in failures.items():
        print(f"- FAILED, {name}: {failure}")


def run(options: argparse.Namespace) -> bool:
    names = list(dict.fromkeys(options.parts or PARTS))
    if options.write:
        page.expect_markers(names)
    tools = Tools(options.build)
    hardware = machine.describe(tools.build)
    print(f"{hardware}\n", flush=True)
    sections, failures = {}, {}
    for name in names:
        began = time.monotonic()
        try:
            sections[name] = measure(tools, name)
        except Failed as failure:
            failures[name] = failure
            continue
        if sections[name].blocks:
            print(f"## {name} ({time.monotonic() - began:.0f} s)\n\n{sections[name].markdown}\n",
                  flush=True)
    summarise(sections, failures)
    if options.write:
        complete = {name: section for name, section in sections.items() if not section.skipped}
        page.write(hardware, complete, whole=len(complete) == len(PARTS))
    return not failures


def main() -> int:
    try:
        return 0 if run(parse()) else 1
    except Failed as failure:
        print(f"run: {failure}", file=sys.stderr)
        return 1
