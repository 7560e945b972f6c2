"""Programs written against a release keep working, and whatever it stored keeps opening."""

import asyncio
import json
import shutil
import sys
import threading

import websockets
from support import BIN, PATIENCE, SOURCE, Case, wait_until
from support.cluster import Postgres, skip_without_postgres, store_url
from support.room import RoomCase, greet, name_of

sys.path.append(str(SOURCE / "tests/compat"))
import generated  # noqa: E402
import headers  # noqa: E402
import samples  # noqa: E402
import surface  # noqa: E402
import wire  # noqa: E402

ADVICE = f"run {generated.COMMAND}; see docs/compatibility.md"


class SurfaceTest(Case):
    maxDiff = None

    def test_nothing_recorded_is_changed_or_gone(self):
        self.assertEqual(surface.lost(surface.current(headers.read_all(), BIN.parent)), [])

    def test_everything_public_is_recorded(self):
        facts = surface.current(headers.read_all(), BIN.parent)
        self.assertEqual(sorted(set(facts) - set(surface.recorded())), [], ADVICE)

    def test_what_is_generated_from_the_headers_is_current(self):
        for path, content in generated.files(headers.read_all()).items():
            self.assertTrue(path.read_text() == content, f"{path} is stale: {ADVICE}")

    def test_a_change_to_a_header_loses_a_fact_exactly_if_it_breaks_programs(self):
        def facts(source):
            path = self.directory / "sample.h"
            path.write_text(source)
            return {fact for item in headers.read(path).items for fact in surface.facts_of(item)}

        source = """
            #define LL_MOST 5
            typedef enum ll_e { LL_A = 0, LL_B = 1 } ll_e;
            typedef struct ll_fixed { int x; } ll_fixed;
            typedef struct ll_sized { size_t size; int y; char z; } ll_sized;
            LL_API int ll_f(const ll_fixed *name, void (*callback)(int n));"""
        for old, new, breaks in [
                ("5", "6", True), ("B = 1", "B = 2", True), ("int x;", "int x; int w;", True),
                ("int y; char z;", "char z; int y;", True), ("int y", "long y", True),
                ("const ", "", True), ("(int n)", "(long n)", True), ("ll_f(", "ll_g(", True),
                ("B = 1", "B = 1, LL_C = 2", False), ("char z;", "char z; int w;", False),
                ("*name", "*other", False)]:
            with self.subTest(new):
                self.assertEqual(bool(facts(source) - facts(source.replace(old, new))), breaks)


class SamplesTest(RoomCase):
    def each(self, kind):
        """A user of their own and a copy of the sample, for each release."""
        self.assertTrue((samples.CURRENT / kind).exists(), ADVICE)
        for sample in sorted(samples.FOLDER.glob(f"*/{kind}")):
            user = self.user(f"{kind}-{sample.parent.name}")
            shutil.copytree(sample, user.home, dirs_exist_ok=True)
            yield user

    def each_editor(self, kind):
        for user in self.each(kind):
            shutil.copytree(user.home / "folder", samples.state_folder(user))
            yield user

    def test_updates_snapshots_marks_states_and_journals_open_whole(self):
        for user in self.each("library"):
            self.assertEqual(user.run(BIN / "ll-samples", "read").stdout, user.read("report"))

    def test_an_editors_state_keeps_its_text_and_link(self):
        for user in self.each_editor("editor-sharing"):
            (user.home / samples.FILE_NAME).unlink()
            self.assertEqual(user.cat(samples.FILE_NAME), user.read("text"))
            self.assertEqual(user.link(samples.FILE_NAME), user.read("link"))

    def test_an_editors_state_goes_on_taking_edits(self):
        for user in self.each_editor("editor-alone"):
            typed = int(user.status(samples.FILE_NAME)["typed"])
            text = user.read("text") + "\nmoré"
            user.write(samples.FILE_NAME, samples.on_disk(text))
            user.coedit("--sync", samples.FILE_NAME)
            self.assertEqual(user.cat(samples.FILE_NAME), text)
            self.assertGreater(typed, 0)
            self.assertEqual(int(user.status(samples.FILE_NAME)["typed"]), typed + 5)

    def assert_serves(self, user, store):
        relay = self.relay(store=store)
        link, view_link = (relay.url + path for path in user.read("links").split())
        self.assertEqual(user.cat(view_link), user.read("text"))
        user.coedit("--sync", link, "copy.txt")
        user.write("copy.txt", b"new " + (user.home / "copy.txt").read_bytes())
        user.coedit("--sync", "copy.txt")
        self.assertEqual(user.cat(view_link), "new " + user.read("text"))

        renewed = self.operate(relay, "replace-key", link).stdout.strip()
        self.assertIn("revoked", greet(link))
        self.assertEqual(self.operate(relay, "export", renewed).stdout, "new " + user.read("text"))
        _, fresh = self.share(relay.url, keep=False)
        self.operate(relay, "delete", renewed)
        self.assertRegex(self.operate(relay, "list").stdout, rf"\A{name_of(fresh)}\t.*\n\Z")

    def test_a_relays_store_serves_its_links_and_takes_edits_and_commands(self):
        for user in self.each("relay"):
            self.assert_serves(user, user.home / "store")

    def test_a_database_in_postgresql_serves_its_links_and_takes_edits_and_commands(self):
        skip_without_postgres()
        postgres = Postgres()
        self.addCleanup(postgres.close)
        for user in self.each("postgres"):
            database = postgres.new_database()
            postgres.restore(database, user.read("dump"))
            self.assert_serves(user, store_url(database, postgres.port))

    def watch(self, url, expected, moment_passed):
        """A viewer at `url` gets to what the sample promises, and then sees its editor leave."""
        try:
            viewer = self.room("vi", keep=False, viewer=True)
            viewer.connect(f"{url}/{expected['room']}#key={expected['view_key']}")
            viewer.wait_text(expected["text"])
            viewer.wait(lambda state: state.selections == expected["selections"])
        finally:
            moment_passed.set()
        viewer.wait(lambda state: not state.peers)
        return viewer

    def assert_understood(self, said, sample):
        """What was `said` opens as the same side's `sample` does, so an old peer takes it."""
        def names(message):
            return {line.partition(" ")[0] for line in message.splitlines()}
        self.assertEqual(said[0].splitlines()[0], sample[0].splitlines()[0])
        self.assertLessEqual(names(sample[0]) - {"create"}, names(said[0]))
        ours, theirs = wire.stream_of(said), wire.stream_of(sample)
        self.assertEqual(ours[:4], theirs[:4])
        self.assertLessEqual(ours[4], theirs[5], "the oldest version spoken")

    def test_an_old_editor_is_understood_by_the_relay(self):
        async def replay(user, relay):
            expected, moment_passed = json.loads(user.read("expected.json")), threading.Event()
            (hello, *stream), farewell = wire.load(user.home / "editor")
            async with websockets.connect(f"{relay.url}/{expected['room']}") as socket:
                await socket.send(hello)
                said = [await socket.recv()]
                await asyncio.gather(
                    wire.play(socket, (stream, farewell), moment_passed),
                    asyncio.to_thread(self.watch, relay.url, expected, moment_passed))
                return said + [message async for message in socket]

        for user in self.each("wire"):
            relay = self.relay()
            said = asyncio.run(asyncio.wait_for(replay(user, relay), 2 * PATIENCE))
            self.assert_understood(said, wire.load(user.home / "relay")[0])
            self.assertNotIn(wire.BYE, wire.kinds_in(said))

    def test_an_old_relay_is_understood_by_a_viewer(self):
        for user in self.each("wire"):
            said, moment_passed = [], threading.Event()

            async def serve(socket):
                said.append(await socket.recv())
                await wire.play(socket, wire.load(user.home / "relay"), moment_passed)
                async for message in socket:
                    said.append(message)

            viewer = self.watch(wire.Server(self, serve).url,
                                json.loads(user.read("expected.json")), moment_passed)
            viewer.wait_for(state="ended", reason="deleted by the relay's operator")
            self.assertEqual((viewer.state().tombstones, viewer.state().rejoins), (0, 0))
            wait_until(lambda: len(said) > 1, "what the viewer said")
            self.assert_understood(said, wire.load(user.home / "editor")[0])
