"""The benchmarks run, and refuse a wrong result. Nothing here looks at how long they take."""

import json
import subprocess
import tempfile
import unittest

from support import BIN

TYPED = {"endContent": "añb!", "txns": [
    {"patches": [[0, 0, "ax"], [1, 1, "b"]]},
    {"patches": [[1, 0, "ñ"]]},
    {"patches": [[3, 0, "!"]]},
]}
MERGED = {"kind": "concurrent", "endContent": "<b>!", "txns": [
    {"agent": 0, "parents": [], "patches": [[0, 0, "ab"]]},
    {"agent": 1, "parents": [0], "patches": [[2, 0, ">"]]},
    {"agent": 2, "parents": [0], "patches": [[0, 1, "<"]]},
    {"agent": 1, "parents": [1, 2], "patches": [[3, 0, "!"]]},
]}
TIMES = {"local_ms", "remote_ms", "load_ms"}
SIZES = {"saved_bytes", "memory_bytes", "keystroke_bytes"}


def run(program, *arguments):
    return subprocess.run([BIN / program, *arguments], capture_output=True, text=True)


def bench(trace, *options):
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(trace, file)
        file.flush()
        return run("ll-bench", *options, file.name)


class Benchmarks(unittest.TestCase):
    def result(self, done):
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertEqual(done.stdout.count("\n"), 1)
        return json.loads(done.stdout)

    def test_both_kinds_of_trace_give_every_figure(self):
        for trace in TYPED, MERGED:
            result = self.result(bench(trace))
            for figure in TIMES | SIZES:
                self.assertGreater(result[figure], 0, figure)

    def test_a_repeated_trace_makes_as_many_copies(self):
        for trace in TYPED, MERGED:
            result = self.result(bench(trace, "--repeat", "3"))
            self.assertEqual(result["text_bytes"], 3 * len(trace["endContent"].encode()))

    def test_a_wrong_final_text_gives_no_figures(self):
        for trace in TYPED, MERGED:
            done = bench(trace | {"endContent": trace["endContent"][::-1]})
            self.assertEqual((done.returncode, done.stdout), (1, ""))
            self.assertIn("wrong final text", done.stderr)

    def test_one_figure_can_be_timed_alone(self):
        result = self.result(bench(TYPED, "--only", "remote", "--runs", "2"))
        self.assertEqual(result.keys() & TIMES, {"remote_ms"})

    def test_wrong_usage_is_status_2(self):
        for options in ["--only", "nothing"], ["--runs", "0"], ["--runs", "-1"], ["--fast"]:
            self.assertEqual(bench(TYPED, *options).returncode, 2, options)
        self.assertEqual(run("ll-bench-scale", "random").returncode, 2)

    def test_every_generated_case_passes_its_own_checks(self):
        usage = run("ll-bench-scale", "--help").stdout
        cases = [line.split()[0] for line in usage.splitlines()[1:]]
        self.assertIn("flat-mesh", cases)
        for case in cases:
            with self.subTest(case):
                size = {"pauses": 100_000, "chatter": 3}.get(case, 200)
                self.assertTrue(self.result(run("ll-bench-scale", case, str(size))))
