"""Where the sources, the programs and the optional data are."""

import os
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[3]
BIN = Path(os.environ.get("COEDIT_BIN", SOURCE / "build/tests/bin")).resolve()
SHARED = Path(os.environ.get("COEDIT_SHARED", SOURCE.parent / "shared"))
