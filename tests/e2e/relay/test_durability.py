"""What is acknowledged stays, and what is collected goes."""

import os
import random
import resource
import sqlite3
import time
from contextlib import closing

from support import wait_until
from support.room import RoomCase, files_holding, get, greet, key_of, metric, name_of, noise

KILLS = int(os.environ.get("COEDIT_KILLS", "4"))


def run_sql(store, statement, *parameters):
    with closing(sqlite3.connect(store, isolation_level=None, timeout=60)) as database:
        return database.execute(statement, parameters).fetchall()


class Crashes(RoomCase):

    def test_sigkill_under_typing_loses_no_acknowledged_character(self):
        chance = random.Random(1)
        relay = self.relay("--commit-interval", "5ms")
        ann, link = self.share(relay.url, ">")
        ann.close()
        ann, typed, acknowledged = self.room("ann"), ">", 1
        for _ in range(KILLS):
            connection = ann.connect(link)
            ann.wait_stored()
            stop = time.monotonic() + chance.uniform(0.005, 0.15)
            while time.monotonic() < stop:
                typed += chance.choice("abcdefgh")
                ann.type(typed[-1])
            relay.kill()
            # Every acknowledgement that left the relay is in by the time that the link is down.
            ann.wait_for(state="offline")
            ann.do("disconnect", id=connection)
            acknowledged = len(typed) - ann.state().unsent

            relay.start()
            fresh = self.join(ann.link(relay.url, key_of(link), view=True), keep=False, viewer=True)
            stored = fresh.text()
            fresh.close()
            self.assertEqual(stored, typed[:len(stored)])
            self.assertGreaterEqual(len(stored), acknowledged)
        self.assertGreater(acknowledged, 1)

    def test_joining_just_as_the_last_client_leaves_finds_everything(self):
        relay = self.relay("--idle", "0s", "--commit-interval", "5ms")
        last, link = self.share(relay.url, "0", keep=False)
        for turn in range(1, 8):
            following = self.room("guest", keep=False)
            last.process.popen.stdin.close()
            time.sleep(turn * 0.003)
            following.connect(link)
            following.wait_for(state="live")
            self.assertEqual(following.text(), "01234567"[:turn])
            following.type(str(turn))
            following.wait_stored()
            last.close()
            last = following
        last.close()
        wait_until(lambda: metric(relay, "rooms_loaded") == 0, "the idle room to leave memory")

    def test_sigterm_commits_and_acknowledges_what_had_arrived(self):
        relay = self.relay("--commit-interval", "1h")
        ann = self.room("ann")
        ann.type("hello")
        link = ann.link(relay.url)
        ann.connect(link)
        ann.wait_for(state="live")
        bob = self.join(link)
        ann.type(", world")
        bob.wait_text("hello, world")
        self.assertEqual(relay.stop(), 0)
        ann.wait_for(state="offline")
        self.assertEqual(ann.state().unsent, 0)
        self.assertEqual(self.operate(relay, "export", link).stdout, "hello, world")

    def test_the_same_links_work_through_three_restarts_and_a_lost_store(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "0")
        viewer = self.join(ann.link(relay.url, key_of(link), view=True), "vi", viewer=True)
        for turn in "123":
            ann.process.pause()
            self.assertEqual(relay.stop(), 0)
            if turn == "2":
                relay.store.unlink()
            relay.start()
            if turn == "2":
                viewer.wait_for(state="offline", reason="no such room")
            ann.process.resume()
            ann.type(turn)
            viewer.wait_text("0123"[:int(turn) + 1])
        self.assertEqual(self.join(link).text(), "0123")

    def test_a_relay_restored_from_a_backup_gets_the_rest_from_its_editors(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "old text")
        self.operate(relay, "backup", self.directory / "backup.db")
        ann.edit(0, 3, "new")
        ann.wait(lambda state: state.tombstones == 0 and state.unsent == 0)
        self.assertEqual(relay.stop(), 0)
        (self.directory / "backup.db").replace(relay.store)
        self.assertEqual(self.operate(relay, "export", link).stdout, "old text")
        relay.start()
        self.join(link).wait_text("new text")
        self.assertEqual(ann.text(), "new text")

    def test_two_relays_may_overlap_on_one_store(self):
        first = self.relay()
        second = self.relay(store=first.store)
        ann, link = self.share(first.url, "|")
        bob = self.join(link.replace(first.url, second.url))
        for _ in range(20):
            ann.edit(0, 0, "a")
            bob.type("b")
        for room in ann, bob:
            room.wait_text("a" * 20 + "|" + "b" * 20)


class BadStores(RoomCase):

    def test_a_full_disk_acknowledges_nothing_says_so_and_recovers(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "hello")
        bob = self.join(link)
        resource.prlimit(relay.pid, resource.RLIMIT_FSIZE, (200_000, resource.RLIM_INFINITY))
        ann.type(noise(1_000_000, 0))
        self.assertFalse(ann.wait_for(state="live", reason="cannot store")["stored"])
        bob.wait_text(ann.text())
        wait_until(lambda: get(relay.port, "/healthz")[0] == 503, "/healthz to say so")
        self.assertIn("nothing is acknowledged", relay.stderr())
        self.assertEqual(self.operate(relay, "export", link).stdout, "hello")
        self.assertGreaterEqual(ann.state().unsent, 1_000_000)
        self.assertEqual(self.user("vi").cat(link), ann.text())

        resource.prlimit(relay.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        ann.wait_for(stored=True, status="connected")
        self.assertEqual(self.operate(relay, "export", link).stdout, ann.text())
        wait_until(lambda: get(relay.port, "/healthz")[0] == 200, "health")

    def test_a_damaged_room_is_refused_untouched_and_the_others_go_on(self):
        relay = self.relay()
        ann, bad = self.share(relay.url, "doomed")
        cy, good = self.share(relay.url, "fine", name="cy")
        ann.close()
        self.assertEqual(relay.stop(), 0)
        mine = "room = (SELECT id FROM rooms WHERE name = ?)"
        run_sql(relay.store, "UPDATE records SET data = substr(data, 1, length(data) - 1) WHERE "
                + mine, name_of(bad))
        before = run_sql(relay.store, "SELECT * FROM records WHERE " + mine, name_of(bad))
        relay.start()

        ann = self.room("ann")
        ann.connect(bad)
        ann.wait_for(state="ended", reason="damaged")
        cy.type("!")
        self.join(good).wait_text("fine!")
        self.assertIn("damaged", self.operate(relay, "export", bad, status=1).stderr)
        self.assertEqual(run_sql(relay.store, "SELECT * FROM records WHERE " + mine, name_of(bad)),
                         before)

    def test_a_room_that_lacks_its_first_record_is_damaged_and_not_empty(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "first", ack_delay_ms=60_000)
        ann.type(" second")
        ann.wait_stored()
        relay.kill()
        ann.process.kill()
        run_sql(relay.store, "DELETE FROM records WHERE sequence = "
                             "(SELECT min(sequence) FROM records HAVING count(*) > 1)")
        self.operate(relay, "export", link, status=1)
        relay.start()
        self.assertRegex(greet(link), "^refused damaged")

    def test_a_newer_store_stops_the_relay_with_both_versions(self):
        relay = self.relay()
        relay.stop()
        run_sql(relay.store, "PRAGMA user_version = 2")
        before = relay.store.read_bytes()
        self.assertRegex(self.operate(relay, "--listen", "127.0.0.1:0", status=1).stderr,
                         r"\Acoedit-relay: .*version 2, .* up to 1; upgrade.*\n\Z")
        self.assertEqual(relay.store.read_bytes(), before)


class Forgetting(RoomCase):
    SECRET = "zq8-the-password-is-swordfish-7xk"

    def test_collected_text_leaves_every_file_of_editor_and_relay_while_they_run(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "keep ")
        bob = self.join(link)
        ann.type(self.SECRET)
        stores = ann.store, bob.store, relay.store
        wait_until(lambda: all(files_holding(each, self.SECRET) for each in stores), "the secret")
        bob.edit(5, len(self.SECRET))
        wait_until(lambda: not any(files_holding(each, self.SECRET) for each in stores),
                   lambda: [files_holding(each, self.SECRET) for each in stores])
        self.assertEqual(ann.text(), "keep ")

    def test_a_killed_member_is_named_then_expires_and_stays_expired(self):
        relay = self.relay("--expire", "1h")
        ann, link = self.share(relay.url, "keep")
        cy = self.join(link, "cy")
        cy.wait_stored()
        cy.process.kill()
        ann.type("x" * 100_000)
        ann.edit(4, 100_000)
        ann.wait_stored()
        state = ann.wait(lambda state: state.waiting_for == "cy")
        self.assertEqual(state.tombstones, 100_000)

        relay.arguments = ("--expire", "3s")
        relay.restart()
        ann.wait(lambda state: "cy" not in state.members and state.tombstones == 0)
        relay.arguments = ("--expire", "1h")
        relay.restart()
        ann.type("!")
        ann.wait_stored()
        self.assertCountEqual(ann.state().members, ["ann", "relay"])
        self.assertEqual(metric(relay, "tombstones"), 0)

    def test_a_room_that_nobody_visits_still_forgets_once_its_members_expire(self):
        relay = self.relay()
        ann, link = self.share(relay.url, "keep ")
        self.join(link, "cy").close()
        ann.type(self.SECRET)
        ann.wait_stored()
        ann.edit(5, len(self.SECRET))
        ann.close()
        self.assertEqual(relay.stop(), 0)
        self.assertEqual(run_sql(relay.store, "SELECT settled FROM rooms"), [(0,)])

        relay.arguments = ("--expire", "1s")
        relay.start()
        wait_until(lambda: run_sql(relay.store, "SELECT settled FROM rooms") == [(1,)], "a sweep")
        wait_until(lambda: not files_holding(relay.store, self.SECRET), "the scrub")
        self.assertEqual(self.operate(relay, "export", link).stdout, "keep ")
