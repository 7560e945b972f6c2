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
TIMES = {"editor_ms", "watcher_ms", "length_ms", "local_ms", "remote_ms", "load_ms", "collect_ms"}
SIZES = {"saved_bytes", "memory_bytes", "held_saved_bytes", "held_memory_bytes",
         "editor_memory_bytes", "update_peak_ratio", "keystroke_bytes"}
SEQUENTIAL_ONLY = {"editor_ms", "length_ms", "editor_memory_bytes"}
CASE_FIGURES = {
    "overheard": {"merge_ms", "peak_bytes"},
    "authors": {"merge_ms", "peak_bytes"},
    "texts": {"held_memory_bytes", "memory_bytes", "update_peak_ratio"},
    "marks": {"typing_ns", "typing_with_two_ns", "random_ns", "random_with_two_ns"},
}


def run(program, *arguments):
    return subprocess.run([BIN / program, *arguments], capture_output=True, text=True)


def bench(trace, *options, program="ll-bench"):
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(trace, file)
        file.flush()
        return run(program, *options, file.name)


class Benchmarks(unittest.TestCase):
    def result(self, done):
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertEqual(done.stdout.count("\n"), 1)
        return json.loads(done.stdout)

    def assert_figures(self, result, figures):
        for figure in figures:
            self.assertGreater(result[figure], 0, figure)

    def test_a_sequential_trace_gives_every_figure(self):
        self.assert_figures(self.result(bench(TYPED)), TIMES | SIZES)

    def test_a_concurrent_trace_gives_all_but_those_of_a_single_author(self):
        result = self.result(bench(MERGED))
        self.assert_figures(result, (TIMES | SIZES) - SEQUENTIAL_ONLY)
        self.assertFalse(result.keys() & SEQUENTIAL_ONLY)

    def test_an_update_peaks_at_no_less_than_it_keeps(self):
        for trace in TYPED, MERGED:
            self.assertGreaterEqual(self.result(bench(trace))["update_peak_ratio"], 1)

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
        for figure in TIMES:
            result = self.result(bench(TYPED, "--only", figure.removesuffix("_ms"), "--runs", "2"))
            self.assertEqual(result.keys() & TIMES, {figure})

    def test_rejoins_are_tried_and_counted(self):
        result = self.result(bench(TYPED, program="ll-bench-rejoin"))
        self.assertTrue(0 < result["any_exact"] <= result["any_trials"])
        self.assertLessEqual(result["deleted_exact"], result["deleted_trials"])

    def test_wrong_usage_is_status_2(self):
        for options in ["--only", "nothing"], ["--runs", "0"], ["--runs", "-1"], ["--fast"]:
            self.assertEqual(bench(TYPED, *options).returncode, 2, options)
        self.assertEqual(run("ll-bench-scale", "random").returncode, 2)

    def test_every_generated_case_passes_its_own_checks(self):
        usage = run("ll-bench-scale", "--help").stdout
        cases = [line.split()[0] for line in usage.splitlines()[1:]]
        self.assertLessEqual({"flat-mesh", *CASE_FIGURES}, set(cases))
        for case in cases:
            with self.subTest(case):
                size = {"pauses": 100_000, "chatter": 3}.get(case, 200)
                result = self.result(run("ll-bench-scale", case, str(size)))
                self.assertTrue(result)
                self.assert_figures(result, CASE_FIGURES.get(case, ()))
