"""Samples of every stored format and of the wire, in one folder for each release."""

import hashlib
import re
import shutil

import wire
from headers import SOURCE
from support import BIN
from support.cluster import Postgres, store_url
from support.room import RoomCase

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
    case = RoomCase()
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
    write_drafts(alone)
    keep_editor_state(alone, made / "editor-alone")
    fill_relay(sharing, relay, made / "relay")
    shutil.copy(relay.store, made / "relay/store")
    keep_editor_state(sharing, made / "editor-sharing")
    (made / "editor-sharing/link").write_text(sharing.link(FILE_NAME))

    postgres = Postgres()
    case.addCleanup(postgres.close)
    database = postgres.new_database()
    fill_relay(case.user("clustered"), case.relay(store=store_url(database, postgres.port)),
               made / "postgres")
    (made / "postgres/dump").write_text(postgres.dump(database))

    wire.make(case, made / "wire")
    return made


def write_drafts(user, *options):
    for draft in DRAFTS:
        user.write(FILE_NAME, on_disk(draft))
        user.coedit("--sync", *options, FILE_NAME)


def fill_relay(user, relay, target):
    """Shares a file through it, stops it, and notes what its store must go on serving."""
    write_drafts(user, "--relay", relay.url)
    links = f"{user.link(FILE_NAME)}\n{user.link('--view', FILE_NAME)}\n"
    assert relay.stop() == 0
    target.mkdir()
    (target / "links").write_text(links.replace(relay.url, ""))
    (target / "text").write_text(DRAFTS[-1])
