"""`python3 -m support FILE [unittest arguments]` runs one file of tests for ctest."""

import importlib
import sys
import unittest
from pathlib import Path

SKIPPED = 77


def main():
    path = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(path.parent))
    module = importlib.import_module(path.stem)
    result = unittest.main(module, argv=sys.argv[1:], verbosity=2, exit=False).result
    if not result.wasSuccessful():
        return 1
    # A class that skips itself while setting up is listed without being counted as run.
    skipped = [test for test, _ in result.skipped if type(test).__module__ == module.__name__]
    if result.testsRun > len(skipped):
        return 0
    if result.skipped:
        return SKIPPED
    print(f"{path} holds no test", file=sys.stderr)
    return 1


sys.exit(main())
