"""The relay under load, beside the usual servers for Yjs."""

from .section import ABSENT, Section, number
from .tools import Failed, Result, Tools

# Rooms, clients in each, keystrokes in each, and keystrokes a second in all.
Load = tuple[int, int, int, int]
LOADS = ((1, 50, 3000, 500), (100, 4, 180, 3000))
CROWD = (2500, 4, 4, 1000)
RUNS = 3
SERVERS = {"yws": "y-websocket", "hocuspocus": "Hocuspocus"}
CPU_LIMIT, IDLE_LIMIT_MB, LATENCY_LIMIT_MS = 0.6, 20, 20


def describe(load: Load) -> str:
    rooms, clients, _, rate = load
    return f"{rooms:,} × {clients} clients, {rate:,} keys/s"


def ours(tools: Tools, load: Load) -> Result:
    # All clients come from one address, which a relay would otherwise limit.
    return tools.ours("ll-relay-load", *load, "--max-per-address=20000", "--max-burst=2G")


def theirs(tools: Tools, server: str, load: Load) -> Result:
    result = tools.node("relays.mjs", server, *load)
    if not result["ok"]:
        raise Failed(f"{SERVERS[server]} did not deliver every keystroke")
    return result


def measure(tools: Tools, section: Section, load: Load) -> dict[str, Result]:
    """The servers take turns. Each counts with its least CPU, and ours with its worst latency."""
    runs: dict[str, list[Result]] = {"coedit-relay": []}
    for _ in range(RUNS):
        runs["coedit-relay"].append(ours(tools, load))
        for server, name in SERVERS.items():
            if result := section.attempt(lambda: theirs(tools, server, load)):
                runs.setdefault(name, []).append(result)
    best = {name: min(results, key=lambda result: result["usPerDelivery"])
            for name, results in runs.items()}
    best["coedit-relay"]["p99Ms"] = max(result["p99Ms"] for result in runs["coedit-relay"])
    return best


def compare(tools: Tools, section: Section, load: Load) -> None:
    results = measure(tools, section, load)
    own, *others = results.values()
    reference = results.get(SERVERS["yws"])

    def judged(label: str, value: float | None, limit: float, rest: list[str]) -> list[str]:
        verdict = section.judge(f"{describe(load)}: {label}", value, limit)
        return [label, number(limit), verdict, *rest]

    def plain(label: str, key: str) -> list[str]:
        return [label, "", *(number(result.get(key)) for result in results.values())]

    for other in others:
        other["usPerKeystroke"] = other["usPerDelivery"] * other["delivered"] / other["sent"]
    shares = [result["usPerDelivery"] / reference["usPerDelivery"] if reference else None
              for result in results.values()]
    section.table([describe(load), "At most", *results], [
        plain("CPU for each keystroke typed, µs", "usPerKeystroke"),
        plain("CPU for each delivery, µs", "usPerDelivery"),
        judged("The same ÷ y-websocket's", shares[0], CPU_LIMIT, list(map(number, shares[1:]))),
        plain("Latency, median, ms", "p50Ms"),
        judged("Latency, 99th percentile, ms", own["p99Ms"], LATENCY_LIMIT_MS,
               [ABSENT] * len(others)),
        judged("Idle memory, MB", own["idleMB"], IDLE_LIMIT_MB,
               [number(other["idleMB"]) for other in others]),
        plain("Memory for each connection, kB", "rssKBPerConn"),
    ], labels=2)


def relay(tools: Tools, section: Section) -> None:
    for load in LOADS:
        compare(tools, section, load)


def connections(tools: Tools, section: Section) -> None:
    """ll-relay-load fails if a connection ends or a keystroke does not arrive."""
    result = ours(tools, CROWD)
    section.met += 1
    section.table([describe(CROWD), "coedit-relay"], [
        ["Connections held", f"{result['rooms'] * result['per']:,} ✓"],
        *([label, number(result[key])] for key, label in (
            ("delivered", "Keystrokes delivered"),
            ("usPerDelivery", "CPU for each delivery, µs"),
            ("p99Ms", "Latency, 99th percentile, ms"),
            ("endMB", "Memory at the end, MB")))])
