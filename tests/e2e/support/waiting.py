"""Waiting on conditions."""

import time

# Seconds. Only a failing test waits this long, so it can suit the slowest machine.
PATIENCE = 60


def wait_until(condition, what="a condition", timeout=PATIENCE):
    """Returns the first true result of `condition()`. `what` is a string or makes one."""
    deadline = time.monotonic() + timeout
    pause = 0.005
    while True:
        expired = time.monotonic() > deadline
        result = condition()
        if result:
            return result
        if expired:
            raise AssertionError(f"waited {timeout} s for {what() if callable(what) else what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.1)
