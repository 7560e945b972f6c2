"""The relay's command line, its commands, and what comes with it."""

import re
import shutil

from support import BIN, SOURCE, wait_until
from support.room import RoomCase, files_holding, get, key_of, metric, name_of

RELAY = BIN / "coedit-relay"


class CommandLine(RoomCase):

    def test_without_a_store_it_keeps_rooms_in_the_state_folder(self):
        ann = self.user("ann")
        relay = ann.spawn(RELAY, "--listen", "127.0.0.1:0")
        url = relay.wait_for_output(r"listening on (ws://127\.0\.0\.1:\d+)\n").group(1)
        _, link = self.share(url, name="bob")
        self.assertEqual(ann.run(RELAY, "export", name_of(link)).stdout, "hello")
        self.assertEqual((ann.state / "coedit-relay").stat().st_mode & 0o777, 0o700)
        self.assertEqual(relay.stop(), 0)

    def test_the_last_descriptor_that_it_lacks_gets_one_line(self):
        ann = self.user("ann")
        ann.env["ASAN_OPTIONS"] = "detect_leaks=0"  # which needs descriptors of its own
        for limit in range(12, 64):
            relay = ann.spawn("prlimit", f"--nofile={limit}", RELAY, "--listen", "127.0.0.1:0")
            wait_until(lambda: not relay.running() or "listening on" in relay.stdout())
            if relay.running():
                return
            self.assertEqual(relay.wait(), 1, relay.stderr())
            self.assertRegex(relay.stderr(), r"\Acoedit-relay: [^\n]+\n\Z")
        self.fail("the relay never started")

    def test_each_mistake_gets_one_line_with_the_cause(self):
        taken = self.relay().port
        for arguments, status, cause in [
                (["--expire", "30"], 2, "--expire takes a time"),
                (["--expire", "-1d"], 2, "--expire takes a time"),
                (["--max-document", "9G"], 2, "under 2G"),
                (["--listen", "7337"], 2, "ADDR:PORT"),
                (["--listen"], 2, "--listen needs a value"),
                (["--frob"], 2, "unknown option --frob"),
                (["frob\x1b"], 2, r"unknown command 'frob\x1b'"),
                (["export"], 2, "takes a room"),
                (["--public-url", "https://x"], 2, "bad public URL"),
                (["--listen", f"127.0.0.1:{taken}"], 1, "port is in use"),
                (["--store", "absent/relay.db"], 1, "No such file"),
                (["--store", "absent.db", "list"], 1, "No such file"),
                (["--cert", "absent.pem"], 1, "absent.pem: No such file"),
                (["export", "nowhere"], 1, "not in this store")]:
            with self.subTest(arguments):
                done = self.user("ann").run(RELAY, "--listen", "127.0.0.1:0", *arguments,
                                            status=status)
                self.assertRegex(done.stderr, rf"\Acoedit-relay: .*{re.escape(cause)}.*\n\Z")
                self.assertEqual(done.stdout, "")

    def test_every_option_and_command_is_in_the_manual_the_docs_and_the_completions(self):
        ann = self.user("ann")
        self.assertRegex(ann.run(RELAY, "--version").stdout, r"\Acoedit-relay \d+\.\d+\.\d+\n\Z")
        usage = ann.run(RELAY, "--help").stdout
        words = re.findall(r"^  (?:--)?([a-z-]+) ", usage, re.M)
        self.assertGreater(len(words), 30)
        self.assertLessEqual(max(map(len, usage.splitlines())), 80)
        completions = (SOURCE / "relay/completion").iterdir()
        for path in ["docs/relay.md", "relay/coedit-relay.1", *completions]:
            text = (SOURCE / path).read_text().replace("\\-", "-")
            self.assertEqual([word for word in words if word not in text], [], path)

    def test_systemd_accepts_the_unit(self):
        if not shutil.which("systemd-analyze"):
            self.skipTest("systemd-analyze is not installed")
        ann = self.user("ann")
        unit = (SOURCE / "relay/deploy/coedit-relay.service.in").read_text()
        unit = unit.replace("@CMAKE_INSTALL_FULL_BINDIR@", str(BIN))
        done = ann.run("systemd-analyze", "verify", "--man=no",
                       ann.write("coedit-relay.service", unit))
        self.assertNotIn("coedit-relay", done.stderr)


class WhileServing(RoomCase):

    def test_rooms_are_listed_exported_and_backed_up(self):
        relay = self.relay()
        _, first = self.share(relay.url, "Привет\n")
        _, second = self.share(relay.url, "other", name="cy")
        self.assertRegex(self.operate(relay, "list").stdout,
                         rf"\A{name_of(first)}\t\d+\t\d+\t20\S+Z\n{name_of(second)}\t.*\n\Z")
        self.assertEqual(self.operate(relay, "export", name_of(first)).stdout, "Привет\n")
        self.assertTrue(self.operate(relay, "export", first, "--snapshot").stdout)

        backup = self.directory / "backup.db"
        self.operate(relay, "backup", backup)
        self.assertEqual(backup.stat().st_mode & 0o777, 0o600)
        self.assertIn("File exists", self.operate(relay, "backup", backup, status=1).stderr)
        copy = self.relay(store=backup)
        self.assertEqual(self.join(second.replace(relay.url, copy.url)).text(), "other")

    def test_a_deleted_room_is_erased_and_its_editors_do_not_bring_it_back(self):
        relay = self.relay()
        ann, link = self.share(relay.url)
        ann.type("zq8-unwanted-7xk")
        wait_until(lambda: files_holding(relay.store, "zq8-unwanted-7xk"), "the text")
        self.operate(relay, "delete", link)
        ann.wait_for(state="ended", reason="deleted by the relay's operator")
        ann.connect(link)
        ann.wait(lambda state: [each["state"] for each in state.connections] == ["ended"] * 2)
        self.assertEqual(self.operate(relay, "list").stdout, "")
        wait_until(lambda: not files_holding(relay.store, "zq8-unwanted-7xk"), "the scrub")

    def test_the_operator_replaces_a_key_knowing_only_the_room(self):
        relay = self.relay()
        ann, link = self.share(relay.url)
        fresh = relay.url + self.operate(relay, "replace-key", name_of(link)).stdout.strip()
        ann.wait_for(state="ended", reason="key has been replaced")
        self.assertNotEqual(key_of(fresh), key_of(link))
        ann.type(" again")
        ann.connect(fresh)
        self.join(fresh).wait_text("hello again")

    def test_metrics_count_and_name_nothing(self):
        relay = self.relay()
        ann, link = self.share(relay.url)
        self.assertEqual(metric(relay, "rooms_loaded"), 1)
        self.assertEqual(metric(relay, "admitted_total"), 1)
        self.assertGreater(metric(relay, "commits_total"), 1)
        status, body = get(relay.port, "/metrics")
        self.assertRegex(body, r"\A(# HELP (\w+) .+\n# TYPE \2 (counter|gauge)\n\2 [\d.e+]+\n)+\Z")
        self.assertNotIn(name_of(link), body)
        self.assertEqual(get(relay.port, "/" + name_of(link))[0], 404)

    def test_what_a_client_wrote_stays_on_one_line_of_the_log(self):
        relay = self.relay()
        status, _ = get(relay.port, "/room", Connection="Upgrade", Upgrade="websocket",
                        Origin="\x1b[2Jfake\x85line")
        self.assertEqual(status, 403)
        relay.wait_for_output(r"refused 127\.0\.0\.1: .* \\x1b\[2Jfake\\x85line is not allowed\n")
