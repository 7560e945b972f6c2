"""Real processes for end-to-end tests. Start from `Case`."""

from .case import Case, User
from .paths import BIN, SHARED, SOURCE
from .process import Process, Relay
from .proxy import Proxy
from .terminal import Terminal
from .waiting import PATIENCE, wait_until

__all__ = [
    "BIN", "PATIENCE", "SHARED", "SOURCE",
    "Case", "Process", "Proxy", "Relay", "Terminal", "User", "wait_until",
]
