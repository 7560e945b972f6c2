"""The programs in liblist/examples do what they say."""

import re
import signal

from support import BIN, SOURCE, Case, wait_until


class ExamplesTest(Case):
    def test_two_replicas_agree_in_at_most_twelve_calls(self):
        self.assertEqual(self.user("ann").run(BIN / "two_replicas").stdout, "Hello, wörld!\n")
        calls = re.findall(r"\bll_\w+\(", (SOURCE / "liblist/examples/two_replicas.c").read_text())
        self.assertLessEqual(len(calls), 12)

    def test_a_custom_transport_carries_edits_both_ways(self):
        output = self.user("ann").run(BIN / "custom_transport").stdout
        for name in ("host", "guest"):
            self.assertIn(f"{name}: Is anyone there?\nYes, over a socket.\n", output)

    def test_the_bot_edits_a_room_and_leaves_it_when_interrupted(self):
        ann = self.user("ann")
        ann.write("notes.txt", ":wave::wave: é :wave:\n")
        ann.coedit("--sync", "--relay", self.relay().url, "notes.txt")
        link = ann.link("notes.txt")
        members = ann.status("notes.txt")["members"]
        bot = ann.spawn(BIN / "bot", env={**ann.env, "COEDIT_LINK": link})
        wait_until(lambda: ann.cat(link) == "👋👋 é 👋\n", "the bot's edits")
        bot.signal(signal.SIGINT)
        self.assertEqual(bot.wait(), 0)
        ann.coedit("--sync", "notes.txt")
        self.assertEqual(ann.status("notes.txt")["members"], members)

    def test_the_bot_says_why_it_cannot_join(self):
        bot = self.spawn(BIN / "bot", env={"COEDIT_LINK": "notes.txt"})
        self.assertEqual(bot.wait(), 1)
        self.assertIn("ws://", bot.stderr())

    def test_the_code_in_the_guide_compiles(self):
        blocks = re.findall(r"```c\n(.*?)```", (SOURCE / "docs/embedding.md").read_text(), re.S)
        self.assertTrue(blocks)
        self.user("ann").run(
            "cc", "-std=c11", "-Wall", "-Werror", "-Wno-unused-function", "-fsyntax-only", "-xc",
            "-", f"-I{SOURCE}/liblist/include",
            input="#include <liblist/liblist.h>\n#include <stdio.h>\n" + "".join(blocks))
