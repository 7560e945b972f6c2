"""What the figures were taken on. Linux only."""

import os
import platform
import re
import time
from pathlib import Path

from .tools import output_of

BUSY_SHARE = 0.25


def setting(text: str, name: str) -> str:
    found = re.search(rf"^{name}\s*(?::\w+=|:) *(.*)$", text, re.MULTILINE)
    return found[1] if found else ""


def describe(build: Path) -> str:
    processor = setting(Path("/proc/cpuinfo").read_text(), "model name") or platform.machine()
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    cache = (build / "CMakeCache.txt").read_text()
    compiler = output_of(setting(cache, "CMAKE_C_COMPILER"), "--version").splitlines()[0]
    return (f"{processor}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB; {system}; "
            f"{compiler}; {setting(cache, 'CMAKE_BUILD_TYPE')} build.")


def is_busy() -> bool:
    """Whether other programs use much of the processors while this one sleeps."""
    def ticks() -> tuple[int, int]:
        fields = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
        return fields[3] + fields[4], sum(fields)

    idle_before, all_before = ticks()
    time.sleep(0.5)
    idle_after, all_after = ticks()
    return idle_after - idle_before < (1 - BUSY_SHARE) * (all_after - all_before)
