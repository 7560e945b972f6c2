"""The parts of tests/bench/run. Each part returns Markdown for docs/benchmarks.md."""
