#!/usr/bin/python3
"""Measures one and three relays on PostgreSQL with a synchronous standby, all on this machine.

Usage: tests/bench/cluster.py BUILD/bin [--rooms 100 400 1200] [--seconds 10] [--write]
With --write, the tables replace those in docs/cluster.md.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

SOURCE = Path(__file__).resolve().parents[2]
PER_ROOM, KEYS_PER_SECOND = 3, 5

# What the plan assumes; docs/cluster.md gives the reasons.
CONNECTIONS, TYPING_SHARE, CONNECTIONS_PER_RELAY, CORE_SHARE = 1_000_000, 0.05, 20_000, 0.5


def cpu_us(pids):
    def of(pid):
        try:
            return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1000
        except (FileNotFoundError, ProcessLookupError):
            return 0  # A server process that has ended.
    return {pid: of(pid) for pid in pids}


class Bench:

    def __init__(self, stack, seconds):
        # Imported here, as it reads from the environment where the programs are.
        sys.path.insert(0, str(SOURCE / "tests/e2e"))
        import support.cluster
        self.support = support
        self.seconds = seconds
        self.directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.postgres = support.cluster.Postgres(durable=True)
        stack.callback(self.postgres.close)
        stack.callback(self.postgres.add_standby(durable=True).close)

    def start_relay(self, stack, database):
        store = self.support.cluster.store_url(database, self.postgres.port)
        relay = self.support.Relay(self.directory, store=store, env={"HOME": str(self.directory)})
        stack.callback(relay.kill)
        relay.backend = int(self.postgres.sql(
            "SELECT pid FROM pg_stat_activity WHERE usename = 'relay' "
            "ORDER BY backend_start DESC LIMIT 1"))
        return relay

    def read_counters(self, database, relays):
        log, records = self.postgres.sql(
            "SELECT pg_current_wal_lsn() - '0/0', sum(last) FROM coedit.rooms", database).split("|")
        return SimpleNamespace(log=int(log), records=int(records),
                               relays=cpu_us(relay.pid for relay in relays),
                               server=cpu_us(self.postgres.children()))

    def measure(self, serving, rooms, with_bystander=False):
        """A bystander is one more relay, with no clients: it only listens."""
        database = self.postgres.new_database()
        self.postgres.sql("CHECKPOINT")
        with ExitStack() as stack:
            relays = [self.start_relay(stack, database) for _ in range(serving + with_bystander)]
            numbers = rooms, PER_ROOM, self.seconds * KEYS_PER_SECOND, rooms * KEYS_PER_SECOND
            load = stack.enter_context(subprocess.Popen(
                [self.support.BIN / "ll-relay-load", *map(str, numbers),
                 *(relay.url for relay in relays[:serving])], stdout=subprocess.PIPE, text=True))
            stack.callback(load.kill)
            if not load.stdout.readline():
                sys.exit("the clients could not connect")
            before = self.read_counters(database, relays)
            line = load.stdout.readline()
            after = self.read_counters(database, relays)
        if not line:
            sys.exit(f"{serving} relays could not carry {rooms} rooms; try fewer")
        run = SimpleNamespace(**json.loads(line), serving=serving, rooms=rooms)

        def per_key(part, pids):
            return sum(max(0, getattr(after, part)[pid] - getattr(before, part).get(pid, 0))
                       for pid in pids) / run.sent

        run.relay_us = per_key("relays", after.relays)
        run.server_us = per_key("server", after.server)
        run.last_relay_us = per_key("relays", [relays[-1].pid])
        run.last_backend_us = per_key("server", {relays[-1].backend} & set(after.server))
        run.log = (after.log - before.log) / run.sent
        run.records = (after.records - before.records) / run.sent
        print(f"measured {serving} relays with {rooms} rooms", file=sys.stderr)
        return run


def table(*rows):
    return "\n".join("| " + " | ".join(row) + " |" if row else "|" + "---|" * len(rows[0])
                     for row in (rows[0], None, *rows[1:]))


def measurements(runs, seconds, load):
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return table(
        ("Relays", "Clients", "Keys/s offered", "Keys/s typed", "Seen, ms", "Acknowledged, ms",
         "Relays, µs", "Primary, µs", "Records", "Log, bytes"),
        *((f"{run.serving}", f"{run.rooms * PER_ROOM:,}", f"{run.rooms * KEYS_PER_SECOND:,}",
           f"{run.sent / run.typingS:,.0f}", f"{run.p50Ms:.0f} / {run.p99Ms:.0f}",
           f"{run.ackP50Ms:.0f} / {run.ackP99Ms:.0f}", f"{run.relay_us:.0f}",
           f"{run.server_us:.0f}", f"{run.records:.2f}", f"{run.log:.0f}") for run in runs)
    ) + (f"\n\n{seconds} s of typing a row, on {os.cpu_count()} cores of "
         f"{model[1] if model else os.uname().machine}; load average {load:.1f} beforehand.")


def plan(run, bystander):
    keys = CONNECTIONS / PER_ROOM * TYPING_SHARE * KEYS_PER_SECOND
    # Keystrokes that share a record are cheap, but late: a plan must not count on that.
    server_us, log = (cost / min(1, run.records) for cost in (run.server_us, run.log))
    per_database = CORE_SHARE * 1e6 / server_us
    databases = math.ceil(keys / per_database)
    relays = max(PER_ROOM, math.ceil(CONNECTIONS / CONNECTIONS_PER_RELAY / databases),
                 math.ceil(keys / databases * run.relay_us / 1e6 / CORE_SHARE))
    return table(
        ("Quantity", "How", "Result"),
        ("Cost of a keystroke to the primary, P",
         f"three relays and {run.rooms * PER_ROOM:,} clients, at a record or more for each",
         f"{server_us:.0f} µs"),
        ("Its cost to the relays, R", "the same run", f"{run.relay_us:.0f} µs"),
        ("Its cost to one more relay that only listens", "the same load, with a fourth relay",
         f"{bystander.last_relay_us:.1f} µs, and {bystander.last_backend_us:.1f} µs more of P"),
        ("Keystrokes a second for one database, K", "half a core / P", f"{per_database:,.0f}"),
        ("Its log", "K × log bytes", f"{per_database * log / 1e6:.1f} MB/s"),
        ("Connections for one database", "K / 5 keys a second / 5% × 3",
         f"{per_database / keys * CONNECTIONS:,.0f}"),
        ("Keystrokes a second from a million, M", "1,000,000 / 3 × 5% × 5", f"{keys:,.0f}"),
        ("Databases for a million, D", "M / K", f"{databases}"),
        ("Relays for each", "the most of 3, 50 / D, and M / D × R / half a core", f"{relays}"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bin")
    parser.add_argument("--rooms", type=int, nargs="+", default=[100, 400, 1200])
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    os.environ["COEDIT_BIN"] = options.bin
    sys.dont_write_bytecode = True
    load = os.getloadavg()[0]
    with ExitStack() as stack:
        bench = Bench(stack, options.seconds)
        runs = [bench.measure(serving, rooms) for serving in (1, 3) for rooms in options.rooms]
        spread = [run for run in runs if run.serving == 3]
        basis = max((run for run in spread if run.typingS < options.seconds * 1.05),
                    key=lambda run: run.rooms, default=spread[0])
        bystander = bench.measure(3, basis.rooms, with_bystander=True)

    tables = {"measured": measurements(runs, options.seconds, load),
              "plan": plan(basis, bystander)}
    print(*tables.values(), sep="\n\n")
    if options.write:
        page = SOURCE / "docs/cluster.md"
        page.write_text(re.sub(r"(<!-- (\w+) -->\n).*?(<!-- end -->)",
                               lambda found: f"{found[1]}{tables[found[2]]}\n{found[3]}",
                               page.read_text(), flags=re.S))


if __name__ == "__main__":
    main()
