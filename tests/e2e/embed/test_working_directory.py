"""No program runs code from its working directory, where libwebsockets 4.2 and later look first."""

from support import BIN, Case, Relay, wait_until

FILE = "notes.txt"
PLUG_IN = """
#include <stdio.h>
__attribute__((constructor)) static void mark(void) { fclose(fopen(MARKER, "w")); }
"""


class WorkingDirectory(Case):
    def setUp(self):
        super().setUp()
        self.ann = self.user("ann")
        self.ann.write(FILE, ":wave:\n")
        self.marker = self.directory / "loaded"

    def plant(self, user):
        """A library named like the libuv plug-in. Loading it creates the marker."""
        user.run("cc", "-shared", "-fPIC", f'-DMARKER="{self.marker}"', "-o", "x-evlib_uv.txt",
                 "-xc", "-", input=PLUG_IN)

    def assert_not_loaded(self):
        self.assertFalse(self.marker.exists(), "the library in the working directory was loaded")

    def test_the_editor_listens_without_loading_a_plug_in(self):
        self.plant(self.ann)
        self.ann.editor(FILE).wait_for(":wave:")
        self.assertEqual(self.user("bob").cat(self.ann.link(FILE)), ":wave:\n")
        self.assert_not_loaded()

    def test_a_command_dials_without_loading_a_plug_in(self):
        self.plant(self.ann)
        self.ann.coedit("--sync", "--relay", self.relay().url, FILE)
        self.assert_not_loaded()

    def test_the_relay_serves_without_loading_a_plug_in(self):
        operator = self.user("operator")
        self.plant(operator)
        relay = Relay(operator.home, env=operator.env)
        self.addCleanup(relay.kill)
        self.ann.coedit("--sync", "--relay", relay.url, FILE)
        self.assert_not_loaded()

    def test_an_embedder_joins_without_loading_a_plug_in(self):
        self.ann.coedit("--sync", "--relay", self.relay().url, FILE)
        link = self.ann.link(FILE)
        bob = self.user("bob")
        self.plant(bob)
        bob.spawn(BIN / "bot", env={**bob.env, "COEDIT_LINK": link})
        wait_until(lambda: self.ann.cat(link) == "👋\n", "the bot's edit")
        self.assert_not_loaded()
