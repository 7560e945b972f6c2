"""How cost follows the size of the work, of the text, of the session and of the room."""

from collections.abc import Iterator

from .section import Section, number
from .tools import Result, Tools, trace_file
from .traces import PEAK_LIMIT

GROWTH_LIMIT = 12
PAUSE_LIMIT_MS = 1
FLAT_LIMIT = 1.1
TEXTS_LIMIT_BYTES = 3_000_000
MARKS_LIMIT = 2

REPEATED = ("sveltecomponent", "friendsforever")
TYPED_EDITS = (10_000, 100_000, 1_000_000)
MERGED_EDITS = (10_000, 100_000)
TEXTS = MARKS = 10_000
TYPING = {"random": "Random positions", "backwards": "Typing backwards"}
MERGING = {
    "offline-anywhere": "Two offline, anywhere",
    "offline-spot": "Two offline, at one spot",
    "rejoin-anywhere": "Rejoin, anywhere",
    "rejoin-spot": "Rejoin, at one spot",
    "overheard": "One offline, two in touch",
}
CALLS = {
    "edit": "Edit, and make its update",
    "apply": "Apply that update",
    "collect": "One step of collection",
    "paste": "Paste 1 MB, at either end",
    "cut": "Cut 1 MB, at either end",
}
ACTIVITIES = {
    "idle": "Nobody does anything",
    "one_types": "One types, 10 keys a second",
    "one_moves": "One moves a cursor, 10 times a second",
    "all_move": "All move their cursors, once a second",
}


def growth_table(section: Section, keys: tuple[str, ...],
                 cases: dict[str, dict[str, Result]]) -> None:
    """Each size of a case is ten times the one before."""
    def rows() -> Iterator[list[str]]:
        for case, sizes in cases.items():
            smaller = None
            for size, result in sizes.items():
                cells = [number(result[key]) for key in keys]
                if smaller:
                    cells = [cell + " (" + section.judge(f"{case}, {size}: growth of {key}",
                                                         result[key] / smaller[key],
                                                         GROWTH_LIMIT, "×") + ")"
                             for cell, key in zip(cells, keys)]
                yield ["" if smaller else case, size, *cells]
                smaller = result

    section.table(["Case", "Size", *(f"`{key}`" for key in keys)], list(rows()), labels=2)


def generated(tools: Tools, cases: dict[str, str],
              sizes: tuple[int, ...]) -> dict[str, dict[str, Result]]:
    return {label: {f"{edits:,} edits": tools.scale(case, edits) for edits in sizes}
            for case, label in cases.items()}


def growth(tools: Tools, section: Section) -> None:
    repeated = {}
    for trace in REPEATED:
        if path := section.attempt(lambda: trace_file(trace)):
            repeated[trace] = {f"× {times}": tools.bench("--repeat", times, path)
                               for times in (1, 10, 100)}
    growth_table(section,
                 ("local_ms", "remote_ms", "load_ms", "collect_ms", "held_memory_bytes",
                  "memory_bytes"), repeated | generated(tools, TYPING, TYPED_EDITS))
    growth_table(section, ("merge_ms", "peak_bytes"), generated(tools, MERGING, MERGED_EDITS))


def authors(tools: Tools, section: Section) -> None:
    rows = []
    for count, beside_yjs in (100, True), (1000, True), (5000, False):
        own = tools.scale("authors", count)
        yjs = section.attempt(lambda: tools.node("authors.mjs", count)) if beside_yjs else None
        rows.append([number(value) for value in
                     (count, own["merge_ms"], yjs["merge_ms"] if yjs else None, own["peak_bytes"])])
    section.table(["Authors", "liblist, ms", "Yjs, ms", "liblist, peak bytes"], rows, labels=0)


def texts(tools: Tools, section: Section) -> None:
    result = tools.scale("texts", TEXTS)
    limits = {"held_memory_bytes": TEXTS_LIMIT_BYTES, "memory_bytes": TEXTS_LIMIT_BYTES,
              "update_peak_ratio": PEAK_LIMIT}
    section.table([f"{TEXTS:,} texts of 20 bytes", "At most", "liblist"],
                  [[f"`{key}`", number(limit), section.judge(f"`{key}`", result[key], limit)]
                   for key, limit in limits.items()], labels=2)


def marks(tools: Tools, section: Section) -> None:
    result = tools.scale("marks", MARKS)
    rows = []
    for key, label in ("typing", "Typing"), ("random", "Random positions"):
        two, many = result[f"{key}_with_two_ns"], result[f"{key}_ns"]
        rows.append([label, number(two), number(many), section.judge(
            f"{label}: {MARKS:,} marks ÷ two", many / two, MARKS_LIMIT, "×")])
    section.table(["One edit, ns", "Two marks", f"{MARKS:,} marks",
                   f"Ratio (at most {MARKS_LIMIT})"], rows)


def pauses(tools: Tools, section: Section) -> None:
    result = tools.scale("pauses", 10_000_000)
    section.table(["Call", "Calls", f"Longest, ms (at most {PAUSE_LIMIT_MS})"],
                  [[label, number(result[call]["calls"]),
                    section.judge(label, result[call]["longest_ms"], PAUSE_LIMIT_MS)]
                   for call, label in CALLS.items()])


def flat(tools: Tools, section: Section) -> None:
    columns = {}
    for shape in ("mesh", "relay"):
        periods = tools.scale(f"flat-{shape}", 10_000_000)["periods"]
        for key, label in ("memory_bytes", "memory"), ("stored_bytes", "stored"):
            title = f"{shape.capitalize()}: {label}"
            sizes = [period[key] for period in periods]
            columns[title] = [*map(number, sizes), section.judge(
                f"{title}, growth", max(sizes) / sizes[0], FLAT_LIMIT, "×")]
    labels = [*(str(million + 1) for million in range(len(periods))),
              f"Most ÷ first (at most {FLAT_LIMIT})"]
    section.table(["Million", *columns], list(zip(labels, *columns.values())))


def chatter(tools: Tools, section: Section) -> None:
    rooms = {size: tools.scale("chatter", size) for size in (20, 100, 200)}
    rows = []
    for activity, label in ACTIVITIES.items():
        each = {size: room[activity]["bytes_per_s"] / size for size, room in rooms.items()}
        # A small room passes on every move of every cursor; only a large one thins them out.
        base = 100 if activity == "all_move" else 20
        verdict = section.judge(f"{label}: growth for each client", each[200] / each[base],
                                GROWTH_LIMIT / 10, "×")
        rows.append([label, *map(number, each.values()), f"from {base}: {verdict}"])
    section.table(["Bytes a second for each client", *(f"Room of {size}" for size in rooms),
                   f"Growth (at most {GROWTH_LIMIT / 10})"], rows)
