"""Builds and starts the programs that measure."""

import json
import os
import shutil
import subprocess
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
SHARED = Path(os.environ.get("COEDIT_SHARED", ROOT.parent / "shared"))
BUILDS = Path(os.environ.get("COEDIT_BUILDS", ROOT / "build")).resolve()
PATIENCE_S = 1200
# Freed memory stays with the process, so that a time does not depend on the cost of page faults.
KEEP_PAGES = {"MALLOC_TRIM_THRESHOLD_": "1000000000", "MALLOC_MMAP_THRESHOLD_": "1000000000"}

Result = dict[str, Any]


class Failed(Exception):
    """A program did not build, did not run, or found a wrong result."""


class Unavailable(Exception):
    """Something that a measurement needs is not on this machine."""


def output_of(*command: object, cwd: Path = ROOT, **environment: str) -> str:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, cwd=cwd, env=os.environ | environment, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Failed(str(error)) from error
    if done.returncode != 0:
        said = (done.stdout + done.stderr).strip()
        raise Failed(f"`{' '.join(words)}` ended with status {done.returncode}: {said}")
    return done.stdout


def result_of(*command: object, cwd: Path = ROOT, **environment: str) -> Result:
    print("  " + " ".join(Path(str(word)).name for word in command), file=sys.stderr)
    return dict(json.loads(output_of(*command, cwd=cwd, **environment)))


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        raise Unavailable(f"there is no {path} in the shared folder (COEDIT_SHARED)")
    return (SHARED / path).resolve()


def trace_file(name: str) -> Path:
    return shared(f"data/traces/{name}.json.gz")


def set_up(script: str) -> None:
    """Runs `script` with the functions of .ci/setup.sh, which report their own failures."""
    if subprocess.run(["bash", "-c", f"source .ci/setup.sh && {script}", "run"], cwd=ROOT,
                      env=os.environ | {"COEDIT_BUILDS": str(BUILDS)}).returncode != 0:
        raise Failed("the set-up failed")


class Tools:
    def __init__(self, build: Path | None) -> None:
        self.build = build.resolve() if build else BUILDS / "bench"
        if build:
            output_of("cmake", "--build", self.build, "--target", "benchmarks")
        else:
            set_up("install_packages build test && build bench benchmarks")

    def ours(self, program: str, *arguments: object, **environment: str) -> Result:
        return result_of(self.build / "bin" / program, *arguments, **environment)

    def bench(self, *arguments: object) -> Result:
        return self.ours("ll-bench", *arguments, **KEEP_PAGES)

    def scale(self, case: str, size: int) -> Result:
        return self.ours("ll-bench-scale", case, size)

    def node(self, script: str, *arguments: object, **environment: str) -> Result:
        return result_of("node", script, *arguments, cwd=self._peers, **environment)

    @cached_property
    def _peers(self) -> Path:
        """A writable copy of the peers' scripts, with their packages installed."""
        sources = [path for path in shared("peers").iterdir() if path.is_file()]
        if not all(map(shutil.which, ("node", "npm", "zstd"))):
            set_up("install_packages bench")
        folder = self.build / "peers"
        folder.mkdir(exist_ok=True)
        for source in (*sources, *(ROOT / "tests/bench").glob("*.mjs")):
            shutil.copyfile(source, folder / source.name)
        installed = folder / "installed"
        wanted = (folder / "package.json").read_text()
        if not installed.exists() or installed.read_text() != wanted:
            output_of("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", cwd=folder)
            installed.write_text(wanted)
        return folder
