"""Relays, listeners and commands as ways to a peer; keys and members."""

import signal
import subprocess

from files import COEDIT, FILE, FileCase, append, contents, pipe_to, sed
from support import wait_until
from support.cluster import free_port


class ThroughARelay(FileCase):
    def test_an_unreachable_relay_fails_the_sync_and_the_edit_goes_out_later(self):
        self.share("keep\ndelete\n")
        self.server.stop()
        sed(self.ann, "s/delete/del/")
        self.assert_fails(self.ann, "--sync", FILE, saying=f"{self.server.port}.*recorded")
        self.assertEqual(self.ann.status(FILE)["unsent"], "3")
        self.server.start()
        self.sync(self.ann, self.bob)
        self.assertEqual(self.bob.read(FILE), "keep\ndel\n")
        self.assertEqual(self.ann.status(FILE)["unsent"], "0")

    def test_a_damaged_link_is_refused_and_does_not_move_a_copy_to_another_room(self):
        self.share("text\n")
        link = self.ann.link(FILE)
        mistyped = link[:-1] + ("b" if link.endswith("a") else "a")
        self.assert_fails(self.bob, "--sync", mistyped, FILE, saying="wrong key")
        self.assert_fails(self.bob, "--sync", link.split("#")[0], FILE, saying="part after #")
        self.assert_fails(self.bob, "--cat", link.replace("ws:", "wss:"), saying="takes ws://")
        self.assertEqual(self.bob.link(FILE), link)

    def test_a_relay_that_was_never_reached_is_remembered_until_disconnected(self):
        relay = self.relay()
        relay.stop()
        self.ann.write(FILE, "text\n")
        self.assert_fails(self.ann, "--sync", "--relay", relay.url, FILE, saying="recorded")
        self.assertEqual(self.ann.status(FILE)["unsent"], "5")
        relay.start()
        self.sync(self.ann)
        self.assertEqual(self.bob.cat(self.ann.link(FILE)), "text\n")
        relay.stop()
        self.ann.coedit("--disconnect", FILE)
        self.sync(self.ann)

    def test_a_peer_that_is_gone_does_not_hide_that_another_has_the_edits(self):
        self.share("text\n")
        self.server.stop()
        other = self.relay()
        self.ann.coedit("--sync", "--relay", other.url, FILE)
        append(self.ann, "more\n")
        self.assert_fails(self.ann, "--sync", FILE,
                          saying=f"{self.server.port}.*another peer has.*--disconnect")
        self.assertEqual(self.bob.cat(self.ann.link(FILE)), "text\nmore\n")
        editor = self.open(self.ann, showing="partly offline  file saved  all edits stored")
        other.stop()
        editor.wait_for_absence("partly")
        editor.wait_for(" offline ")

    def test_a_copy_keeps_its_name_until_it_is_given_another(self):
        def names():
            self.sync(self.bob, self.ann)
            lines = self.ann.coedit("--status", FILE).stdout.splitlines()
            return sorted(line.split(" (")[0] for line in lines if line.endswith(", editor"))

        self.share("text\n")
        for name in "Bob Brown", "Róbert":
            self.bob.coedit("--sync", "--name", name, FILE)
            self.assertEqual(names(), [f"member: {name}"])

        # A second terminal's name is its own, even once it has taken the file over.
        first = self.open(self.bob, showing="text")
        second = self.open(self.bob, "--name", "visitor", FILE, showing="Róbert")
        self.quit(first)
        second.type("x")
        second.press("C-s")
        self.wait_for_file(self.bob, "xtext\n")
        self.quit(second)
        self.assertEqual(names(), ["member: Róbert"])

    def test_a_token_file_makes_the_room_and_joining_needs_none(self):
        token = self.directory / "token"
        relay = self.relay("--token-file", token)
        self.ann.write(FILE, "text\n")
        self.assert_fails(self.ann, "--sync", "--relay", relay.url, FILE, saying="--token-file")
        self.ann.coedit("--sync", "--relay", relay.url, "--token-file", token, FILE)
        self.assertEqual(self.bob.cat(self.ann.link(FILE)), "text\n")

    def test_a_link_that_does_not_work_makes_neither_file_nor_state(self):
        self.share("text\n")
        eve = self.user("eve")
        eve.write("own.txt", "")
        stranger = eve.link("own.txt").split("/", 3)[3]
        eve.coedit("--forget", "own.txt")
        wrong_key = self.link[:-4] + ("AAAA" if not self.link.endswith("AAAA") else "BBBB")
        for link in (wrong_key, f"{self.server.url.rstrip('/')}/{stranger}", self.server.url,
                     self.link.replace(f":{self.server.port}", ":1")):
            with self.subTest(link):
                for arguments in (["--sync", link, FILE], ["--cat", link]):
                    done = self.assert_fails(eve, *arguments, saying=".")
                    self.assertNotIn(self.link[-20:-4], done.stderr)
        self.assertEqual(list(contents(eve.home)), [eve.home / "own.txt"])

    def test_a_file_of_another_document_is_not_joined_and_keeps_its_own_link(self):
        self.share("text\n")
        self.bob.write("own.txt", "own\n")
        own = self.bob.link("--relay", self.server.url, "own.txt")
        self.assert_fails(self.bob, "--sync", self.link, "own.txt", saying="document.*--forget")
        self.assertEqual(self.bob.link("own.txt"), own)
        self.bob.coedit("--sync", "own.txt")
        self.assertEqual((self.bob.read("own.txt"), self.ann.cat(self.link)), ("own\n", "text\n"))

    def test_a_viewer_follows_and_its_own_changes_are_neither_sent_nor_overwritten(self):
        self.share("text\n")
        eve = self.user("eve")
        view = self.ann.link("--view", FILE)
        eve.coedit("--sync", view, FILE)
        append(self.ann, "more\n")
        self.sync(self.ann, eve)
        self.assertEqual(eve.read(FILE), "text\nmore\n")
        self.assertEqual(eve.link("--view", FILE), view)
        self.assert_fails(eve, "--link", FILE, saying="only view")
        append(eve, "scribble\n")
        self.assert_fails(eve, "--sync", FILE, saying="only lets you view")
        self.assertEqual(eve.read(FILE), "text\nmore\nscribble\n")
        self.assertEqual(eve.cat(view), "text\nmore\n")
        self.assertEqual(self.ann.status(FILE)["members"], "3")

    def test_replacing_the_key_cuts_off_its_holders_and_the_new_link_lets_them_back(self):
        self.share("text\n")
        watcher = self.watch(self.bob)
        wait_until(lambda: "connected" in self.bob.status(FILE)["peer"])
        new = self.ann.coedit("--replace-key", FILE).stdout.strip()
        self.assertNotEqual(new, self.link)
        self.assertEqual(watcher.wait(), 1)
        append(self.bob, "offline\n")
        self.assert_fails(self.bob, "--sync", FILE, saying="key")
        self.bob.coedit("--sync", new, FILE)
        self.sync(self.bob, self.ann)
        self.assertEqual(self.ann.read(FILE), "text\noffline\n")
        self.assertEqual((self.ann.link(FILE), self.bob.link(FILE)), (new, new))

    def test_a_sync_that_fails_tells_of_its_rejoin_in_the_same_line(self):
        self.share("one\n\ntwo three\n\nfour\n")
        sed(self.bob, "s/two/two AND A HALF/")
        sed(self.ann, "3,4d")
        self.sync(self.ann)
        self.ann.coedit("--remove-member", "bob", FILE)
        wait_until(lambda: self.sync(self.ann) or self.ann.status(FILE)["tombstones"] == "0")
        gone = self.relay()
        gone.stop()
        self.assert_fails(self.bob, "--sync", "--relay", self.server.url, "--relay", gone.url, FILE,
                          saying="refused.*Rejoined")

    def test_a_removed_member_stops_holding_collection_back_and_is_told_of_its_rejoin(self):
        self.share("one\n\ntwo three\n\nfour\n")
        sed(self.bob, "s/two/two AND A HALF/")
        sed(self.ann, "3,4d")
        self.sync(self.ann)
        status = self.ann.status(FILE)
        self.assertEqual(status["tombstones"], "11")
        self.assertRegex(status["waiting for"], "^bob ")
        self.assert_fails(self.ann, "--remove-member", "eve", FILE, saying="no member")
        self.ann.coedit("--remove-member", "bob", FILE)
        wait_until(lambda: self.sync(self.ann) or self.ann.status(FILE)["tombstones"] == "0")

        self.assertIn("Rejoined", self.bob.coedit("--sync", FILE).stderr)
        self.sync(self.ann)
        for user in (self.ann, self.bob):
            self.assertEqual(user.read(FILE).split(), "one AND A HALF four".split())

    def test_a_guest_leaves_on_exit_and_keeps_nothing(self):
        self.share("text\n")
        eve = self.user("eve")
        guest = self.open(eve, self.link, showing="text")
        guest.type("guest \x11\x11")
        self.assertEqual(guest.wait(), 0)
        self.sync(self.ann)
        self.assertEqual(self.ann.read(FILE), "guest text\n")
        self.assertEqual(self.ann.status(FILE)["members"], "3")
        self.assertEqual(contents(eve.home), {})

    def test_a_guest_that_is_ended_while_offline_leaves_its_text_in_a_recovery_file(self):
        self.share("text\n")
        eve = self.user("eve")
        guest = self.open(eve, self.link, showing="text")
        self.server.kill()
        guest.wait_for("offline")
        guest.type("stranded ")
        guest.wait_for("stranded text")
        guest.signal(signal.SIGHUP)
        guest.wait()
        self.assertEqual(list(contents(eve.state).values()), [b"stranded text\n"])


class Directly(FileCase):
    def setUp(self):
        super().setUp()
        self.ann.write(FILE, "text\n")

    def test_a_listener_with_a_given_certificate_is_trusted_through_a_ca_file(self):
        self.ann.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                     "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=test", "-addext",
                     "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "cert.pem")
        self.watch(self.ann, "--listen", "127.0.0.1:0", "--cert", "cert.pem", "--cert-key",
                   "key.pem")
        link = self.ann.link(FILE).split("&pin=")[0]
        self.assertRegex(link, "^wss://")
        self.assert_fails(self.bob, "--cat", link, saying="certificate")
        self.bob.coedit("--sync", "--ca-file", self.ann.home / "cert.pem", link, FILE)
        append(self.bob, "more\n")
        self.sync(self.bob)
        self.wait_for_file(self.ann, "text\nmore\n")

    def test_a_plain_listener_behind_a_proxy_gives_links_with_its_public_url(self):
        proxy = self.proxy(free_port())
        public = f"ws://127.0.0.1:{proxy.port}"
        self.watch(self.ann, "--listen", f"127.0.0.1:{proxy.target_port}", "--plain",
                   "--public-url", public)
        link = self.ann.link(FILE)
        self.assertRegex(link, f"^{public}/")
        self.bob.coedit("--sync", link, FILE)
        append(self.bob, "more\n")
        self.sync(self.bob)
        self.wait_for_file(self.ann, "text\nmore\n")
        self.assertGreater(proxy.bytes_up, 0)

    def test_a_host_expires_a_silent_member_which_then_rejoins(self):
        self.watch(self.ann, "--expire", "1000ms")
        self.bob.coedit("--sync", self.ann.link(FILE), FILE)
        append(self.bob, "offline\n")
        sed(self.ann, "s/text/tet/")

        def expired():
            status = self.ann.status(FILE)
            return (status["members"], status["deleted"], status["tombstones"]) == ("1", "1", "0")
        wait_until(expired)
        self.sync(self.bob)
        self.wait_for_file(self.ann, "tet\noffline\n")

    def test_replacing_a_hosts_key_shuts_out_the_old_link(self):
        self.watch(self.ann)
        old = self.ann.link(FILE)
        self.bob.coedit("--sync", old, FILE)
        self.assert_fails(self.bob, "--replace-key", FILE, saying="replace the key there")
        new = self.ann.coedit("--replace-key", FILE).stdout.strip()
        self.assert_fails(self.bob, "--cat", old, saying="key")
        self.assertEqual(self.bob.cat(new), "text\n")

    def test_via_pushes_to_a_new_file_and_then_syncs_both_ways(self):
        self.ann.coedit("--sync", "--via", pipe_to(self.bob), FILE)
        self.assertEqual(self.bob.read(FILE), "text\n")
        self.ann.write(FILE, "ann\ntext\n")
        append(self.bob, "bob\n")
        self.ann.coedit("--sync", "--via", pipe_to(self.bob), FILE)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)), ("ann\ntext\nbob\n",) * 2)

    def test_via_pulls_into_a_new_file_or_joins_an_equal_one(self):
        self.bob.coedit("--sync", "--via", pipe_to(self.ann), FILE)
        self.bob.write("same.txt", "text\n")
        self.bob.coedit("--sync", "--via", pipe_to(self.ann), "same.txt")
        self.assertEqual([self.bob.read(FILE), self.bob.cat("same.txt"), self.ann.cat(FILE)],
                         ["text\n"] * 3)
        self.assertEqual(self.bob.coedit("--cat", "--via", pipe_to(self.ann)).stdout, "text\n")

    def test_via_and_pipe_work_while_editors_have_both_files_open(self):
        theirs = self.open(self.ann, showing="text")
        ours = self.open(self.bob, "--via", pipe_to(self.ann), FILE, showing="text")
        ours.type("bob ")
        theirs.wait_for("bob text")
        self.quit(theirs)
        append(self.ann, "disk\n")
        ours.wait_for("disk")
        self.bob.coedit("--sync", "--via", pipe_to(self.ann), FILE)
        self.assertEqual((self.ann.read(FILE), self.bob.read(FILE)), ("bob text\ndisk\n",) * 2)

    def test_a_command_can_ask_for_a_password_before_the_screen_is_up(self):
        self.bob.coedit("--sync", "--via", pipe_to(self.ann), FILE)
        asking = "printf Password: >/dev/tty; read -r word </dev/tty; " + pipe_to(self.ann)
        editor = self.open(self.bob, "--via", asking, FILE, showing="Password:")
        editor.type("secret\n")
        editor.wait_for("connected")
        self.assertEqual(self.bob.cat(FILE), "text\n")

    def test_a_pipe_without_a_file_passes_a_link_on(self):
        self.watch(self.ann)
        eve = self.user("eve")
        self.bob.env["COEDIT_LINK"] = self.ann.link(FILE)
        self.bob.coedit("--sync", "--via", pipe_to(eve, "-"), FILE)
        self.assertEqual(self.bob.read(FILE), "text\n")
        self.assertEqual(contents(eve.home), {})

    def test_a_command_that_fails_is_reported_in_its_own_words(self):
        self.sync(self.ann)
        self.assert_fails(self.ann, "--sync", "--via", "echo no route >&2; exit 255", FILE,
                          saying="no route")

    def test_a_pipe_saves_on_request_and_ends_with_its_input(self):
        pipe = self.ann.spawn(COEDIT, "--pipe", FILE, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(pipe.popen.stdout.close)
        self.assertTrue(pipe.popen.stdout.read(1))
        pipe.signal(signal.SIGUSR1)
        pipe.wait_for_output("^saved\n")
        pipe.popen.stdin.close()
        self.assertEqual(pipe.wait(), 0)

    def test_a_pipe_that_is_sent_nonsense_changes_nothing(self):
        done = self.ann.coedit("--pipe", FILE, input="Welcome to the server!\n" * 9, status=1)
        self.assertRegex(done.stderr, r"\Acoedit: [^\n]+\n\Z")
        self.assertEqual(self.ann.cat(FILE), "text\n")
