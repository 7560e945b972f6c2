"""Samples of every stored format, in one folder for each release."""

import hashlib
import re
import shutil

from headers import SOURCE
from support import BIN, Case

FOLDER = SOURCE / "tests/compat/samples"
CURRENT = FOLDER / ".".join(re.findall(
    r"#define LL_VERSION_\w+ (\d+)", (SOURCE / "liblist/include/liblist/core.h").read_text()))

FILE_NAME = "notes.txt"
DRAFTS = ["first\nto be deleted\n", "first\ncafé\n", "first line\ncafé\nlast"]


def on_disk(text):
    """Not the default form, so that the state has something to remember."""
    return text.replace("\n", "\r\n").encode("cp1252")


def state_folder(user):
    """Where coedit looks for a file's state is part of the format, so it is spelled out here."""
    digest = hashlib.sha256(bytes(user.home / FILE_NAME)).hexdigest()
    return user.state / "coedit" / digest[:32]


def keep_editor_state(user, target):
    shutil.copytree(state_folder(user), target / "folder")
    shutil.copy(user.home / FILE_NAME, target)
    (target / "text").write_text(DRAFTS[-1])


def write():
    """Replaces this release's samples with ones that the real programs make."""
    case = Case()
    case.setUp()
    try:
        made = make(case)
        shutil.rmtree(CURRENT, ignore_errors=True)
        shutil.copytree(made, CURRENT)
    finally:
        case.doCleanups()


def make(case):
    made = case.directory / "samples"
    author = case.user("author")
    report = author.run(BIN / "ll-samples", "write").stdout
    (author.home / "report").write_text(report)
    shutil.copytree(author.home, made / "library")

    alone, sharing, relay = case.user("alone"), case.user("sharing"), case.relay()
    for draft in DRAFTS:
        for user in (alone, sharing):
            user.write(FILE_NAME, on_disk(draft))
        alone.coedit("--sync", FILE_NAME)
        sharing.coedit("--sync", "--relay", relay.url, FILE_NAME)
    keep_editor_state(alone, made / "editor-alone")
    link = sharing.link(FILE_NAME)
    view_link = sharing.link("--view", FILE_NAME)
    assert relay.stop() == 0
    keep_editor_state(sharing, made / "editor-sharing")
    (made / "editor-sharing/link").write_text(link)

    (made / "relay").mkdir()
    shutil.copy(relay.store, made / "relay/store")
    (made / "relay/links").write_text(f"{link}\n{view_link}\n".replace(relay.url.rstrip("/"), ""))
    (made / "relay/text").write_text(DRAFTS[-1])
    return made
