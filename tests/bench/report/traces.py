"""The editing traces: as an editor plays them, against the targets, and beside other libraries."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from . import chart
from .section import ABSENT, Section, number
from .tools import KEEP_PAGES, Result, Tools, output_of, shared, trace_file

SEQUENTIAL = ("automerge-paper", "seph-blog1", "rustcode", "sveltecomponent")
ROUNDS = 3
CONCURRENT = "friendsforever"
CHARTED = "automerge-paper"
FIGURES = ("local_ms", "remote_ms", "load_ms", "saved_bytes", "memory_bytes", "keystroke_bytes")
IN_FLOORS = ("editor", "watcher", "length", "local", "remote")
PEAK_LIMIT = 1.5


def each(*limits: float) -> dict[str, float]:
    return dict(zip(SEQUENTIAL, limits, strict=True))


# For each figure, the traces that have a limit.
LIMITS: dict[str, dict[str, float]] = {
    "editor_floors": dict.fromkeys(SEQUENTIAL, 12),
    "watcher_floors": each(8.7, 7.5, 6.8, 10.3),
    "length_floors": each(3.0, 3.5, 3.6, 5.3),
    "load_of_loro": dict.fromkeys(SEQUENTIAL, 0.5),
    "saved_bytes": each(45_500, 42_300, 28_400, 8_250),
    "held_saved_bytes": each(106_000, 158_000, 180_000, 42_000),
    "memory_bytes": each(440_000, 660_000, 520_000, 200_000),
    "editor_memory_bytes": {"automerge-paper": 1_000_000},
    "update_peak_ratio": dict.fromkeys((*SEQUENTIAL, CONCURRENT), PEAK_LIMIT),
    "keystroke_bytes": dict.fromkeys(SEQUENTIAL, 16),
}
# What editors.mjs calls each library.
EDITORS = {"Yjs": "yjs", "Loro": "loro"}
ROWS = {
    "patches": "Patches",
    "text_bytes": "Final text, bytes",
    "floor_ms": "Floor, ms",
    "editor_ms": "`editor_ms`",
    "watcher_ms": "`watcher_ms`",
    "length_ms": "`length_ms`",
    "length_floors": "`length_ms` ÷ floor",
    "local_ms": "`local_ms`",
    "local_floors": "`local_ms` ÷ floor",
    "remote_ms": "`remote_ms`",
    "remote_floors": "`remote_ms` ÷ floor",
    "load_ms": "`load_ms`",
    "load_of_loro": "`load_ms` ÷ Loro's",
    "collect_ms": "`collect_ms`",
    "saved_bytes": "`saved_bytes`",
    "held_saved_bytes": "`held_saved_bytes`",
    "memory_bytes": "`memory_bytes`",
    "held_memory_bytes": "`held_memory_bytes`",
    "editor_memory_bytes": "`editor_memory_bytes`",
    "update_peak_ratio": "`update_peak_ratio`",
    "keystroke_bytes": "`keystroke_bytes`",
}


@dataclass(frozen=True)
class Peer:
    """`script` and `form` are what libraries.mjs calls it and its way of saving."""
    name: str
    script: str
    form: str
    keeps: str
    traces: tuple[str, ...] = SEQUENTIAL
    remote: bool = True
    figures: tuple[str, ...] = FIGURES


SHALLOW_LORO = Peer("Loro, shallow", "loro", "shallow", "no history",
                    figures=("load_ms", "saved_bytes"))
PEERS = (
    SHALLOW_LORO,
    Peer("Loro", "loro", "snapshot", "full history"),
    Peer("Yjs", "yjs", "v2", "tombstones"),
    Peer("json-joy", "json-joy", "binary", "tombstones"),
    # What these two leave out would take minutes.
    Peer("diamond-types", "dt-wasm", "full", "full history", remote=False),
    Peer("Automerge", "automerge", "save", "full history", ("sveltecomponent",), remote=False),
)


def floor_ms(trace: str) -> float:
    return float(output_of(sys.executable, shared("peers/floor.py"), trace_file(trace),
                           **KEEP_PAGES))


@cache
def ours(tools: Tools, trace: str) -> Result:
    """A machine has slow spells, so the floor and liblist take turns. Each counts its least."""
    floors, results = [], []
    for _ in range(ROUNDS):
        if trace != CONCURRENT:
            floors.append(floor_ms(trace))
        results.append(tools.bench(trace_file(trace)))
    result = results[0] | {key: min(one[key] for one in results)
                           for key in results[0] if key.endswith("_ms")}
    if not floors:
        return result
    floor = min(floors)
    return result | {"floor_ms": floor} | {f"{use}_floors": result[f"{use}_ms"] / floor
                                           for use in IN_FLOORS}


@cache
def their_editor(tools: Tools, name: str, trace: str) -> Result:
    return tools.node("editors.mjs", EDITORS[name], trace_file(trace))


@cache
def library(tools: Tools, script: str, trace: str, remote: bool) -> Result:
    # It loads three times RUNS times, which matches the 41 runs of ll-bench.
    return tools.node("libraries.mjs", script, trace_file(trace),
                      RUNS="14", BUDGET_S="1", REMOTE=str(int(remote)))


def theirs(tools: Tools, peer: Peer, trace: str) -> Result:
    result = library(tools, peer.script, trace, peer.remote)
    form = result["forms"][peer.form]
    return {"version": result["version"],
            "local_ms": result["local"]["min"],
            "remote_ms": result.get("remote", {}).get("min"),
            "load_ms": form["loadEdit"]["min"],
            "saved_bytes": min(form["bytes"], form["zstd3"]),
            "memory_bytes": max(result["memory"].values()),
            "keystroke_bytes": result.get("keystrokeBytes")}


def row(section: Section, label: str, key: str, results: dict[str, Result]) -> list[str]:
    """The label, the limits, and a cell for each trace."""
    limits = LIMITS.get(key, {})
    shown = [number(limits.get(trace)) for trace in SEQUENTIAL if limits]
    return [label, " / ".join(shown if len(set(shown)) > 1 else shown[:1]),
            *(section.judge(f"{label} on {trace}", result.get(key), limits[trace])
              if trace in limits else number(result.get(key))
              for trace, result in results.items())]


def versions_of(libraries: Iterable[str]) -> str:
    return f"{', '.join(libraries)}; Node {output_of('node', '--version').strip()}."


def as_an_editor(tools: Tools, section: Section) -> None:
    own = {trace: ours(tools, trace) for trace in SEQUENTIAL}
    peers = section.attempt(lambda: {
        name: {trace: their_editor(tools, name, trace) for trace in SEQUENTIAL}
        for name in EDITORS}) or {}
    rows = [row(section, ROWS["floor_ms"], "floor_ms", own)]
    for use in "editor", "watcher":
        key = f"{use}_ms"
        rows += [row(section, ROWS[key], key, own),
                 row(section, f"{ROWS[key]} ÷ floor", f"{use}_floors", own),
                 *(row(section, f"{ROWS[key]} of {name}", key, results)
                   for name, results in peers.items())]
    section.table(["Figure", "At most", *SEQUENTIAL], rows, labels=2)
    if peers:
        section.blocks.append(versions_of(f"{name} {results[SEQUENTIAL[0]]['version']}"
                                          for name, results in peers.items()))


def against_targets(tools: Tools, section: Section) -> None:
    results = {}
    for trace in SEQUENTIAL:
        results[trace] = result = dict(ours(tools, trace))
        if loro := section.attempt(lambda: theirs(tools, SHALLOW_LORO, trace)):
            result["load_of_loro"] = result["load_ms"] / loro["load_ms"]
    results[CONCURRENT] = ours(tools, CONCURRENT)
    section.table(["Figure", "At most", *results],
                  [row(section, label, key, results) for key, label in ROWS.items()], labels=2)


def beside_peers(tools: Tools, section: Section) -> None:
    versions = {}
    for trace in SEQUENTIAL:
        own = ours(tools, trace)
        held = {key: own.get(f"held_{key}") for key in FIGURES}
        entries = [("liblist", "no history", own), ("liblist, held back", "every operation", held)]
        for peer in PEERS:
            if trace in peer.traces:
                result = theirs(tools, peer, trace)
                entries.append((peer.name, peer.keeps, {key: result[key] for key in peer.figures}))
                versions[peer.script] = f"{peer.name} {result['version']}"
        section.table([trace, "Keeps", *(f"`{key}`" for key in FIGURES)],
                      [[name, keeps, *(number(result.get(key)) for key in FIGURES)]
                       for name, keeps, result in entries], labels=2)
        if trace == CHARTED:
            charted = {name: result for name, _, result in entries}
            for name in EDITORS:
                charted[name] |= their_editor(tools, name, trace)
            section.chart = chart.draw(
                f"{trace}, {own['patches']:,} edits. Shorter is better. The others run in Node.",
                charted)
    section.blocks.append(f"{ABSENT} is not measured. {versions_of(versions.values())}")


def rejoins(tools: Tools, section: Section) -> None:
    results = [tools.ours("ll-bench-rejoin", trace_file(trace)) for trace in SEQUENTIAL]
    places = {"any": "Any word", "deleted": "A word whose end is deleted meanwhile"}
    section.table(["Typed after", *SEQUENTIAL],
                  [[label, *(f"{result[f'{key}_exact']:.0f} of {result[f'{key}_trials']:.0f}"
                             for result in results)] for key, label in places.items()])
