"""A database that is away, silent, without its standby, or back in time."""

import time

from support import wait_until
from support.cluster import ClusterCase, by_way_of, health, store_url, wait_healthy


class Outages(ClusterCase):

    def pair(self, **bob):
        self.one, self.two = self.relays(2)
        self.ann, self.link = self.share(self.one.url, "start")
        self.bob = self.join(by_way_of(self.two, self.link), **bob)
        self.bob.wait_stored()

    def assert_unacknowledged(self, room, relay):
        self.assertFalse(room.wait_for(state="live", reason="cannot store")["stored"])
        self.assertGreater(room.state().unsent, 0)
        wait_until(lambda: health(relay)[0] == 503, "/healthz to say so")

    def assert_catches_up(self, expected):
        wait_healthy(self.one, self.two)
        for room in self.ann, self.bob:
            room.wait_for(stored=True, state="live")
            room.wait_text(expected)
        self.assertEqual(self.stored_text(self.link), expected)

    def test_while_the_database_is_away_all_say_so_and_afterwards_all_catch_up(self):
        self.pair()
        idle, = self.relays(1)
        self.postgres.kill()
        try:
            wait_until(lambda: health(idle)[0] == 503, "an idle relay to notice")
            self.assertEqual(idle.stop(), 0)
            self.ann.edit(0, 0, "ann ")
            self.bob.type(" bob")
            self.assert_unacknowledged(self.ann, self.one)
            self.assert_unacknowledged(self.bob, self.two)
            self.assertEqual(health(self.one)[1], "cannot store: the database is away\n")
            late = self.room("cy")
            late.connect(self.link)
            late.wait_for(state="offline", reason="the database is away")
        finally:
            self.postgres.start()
        self.assert_catches_up("ann start bob")
        late.wait_text("ann start bob")
        self.ann.wait(lambda state: sorted(state.peers) == ["bob", "cy"])
        self.assertNotIn("offline", self.ann.state().statuses)
        self.assertEqual((self.one.stop(), self.two.stop()), (0, 0))

    def test_a_relay_that_starts_before_its_database_says_so_and_waits(self):
        self.postgres.kill()
        try:
            relay, impatient = self.relays(2)
            self.assertEqual(health(relay), (503, "cannot store: the database is away\n"))
            self.assertIn("refused", relay.stderr())
            self.assertEqual(impatient.stop(), 0)
            self.assertIn("refused", self.command("list", status=1).stderr)
            ann = self.room("ann")
            ann.type("early")
            link = ann.link(relay.url)
            ann.connect(link)
            ann.wait_for(state="offline", reason="the database is away")
        finally:
            self.postgres.start()
        wait_healthy(relay)
        ann.wait_stored()
        self.assertEqual(self.stored_text(link), "early")

    def test_a_relay_that_starts_during_a_failover_waits_for_a_primary(self):
        self.sql(f"ALTER DATABASE {self.database} SET default_transaction_read_only = on")
        relay, = self.relays(1)
        self.assertEqual(health(relay)[0], 503)
        self.postgres.sql(f"ALTER DATABASE {self.database} RESET default_transaction_read_only")
        wait_healthy(relay)

    def test_a_silent_database_is_given_up_for_a_new_connection(self):
        proxy = self.proxy(self.postgres.port)
        self.store = store_url(self.database, proxy.port, connect_timeout=3)
        self.pair()
        proxy.drop()
        self.ann.type(" ann")
        self.assert_unacknowledged(self.ann, self.one)
        proxy.restore()
        self.assert_catches_up("start ann")

    def test_a_relay_that_was_held_up_does_not_take_that_for_the_databases_silence(self):
        self.store = store_url(self.database, self.postgres.port, connect_timeout=3)
        relay, = self.relays(1)
        ann, _ = self.share(relay.url)
        time.sleep(0.5)  # Past the first sweep, whose request may take longer.
        self.postgres.require_standby("absent")
        try:
            ann.type("!")
            wait_until(self.waiting_commits, "a commit to wait")
            relay.pause()
            before = relay.stderr()
        finally:
            self.postgres.require_standby("")
        time.sleep(3)
        relay.resume()
        ann.wait_stored()
        self.assertEqual(relay.stderr().count("does not confirm"), before.count("does not confirm"))

    def waiting_commits(self):
        return self.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'")

    def cancel_waits(self):
        """Each commit that waited for a standby becomes visible, and is reported as a success."""
        return self.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity "
                        "WHERE wait_event = 'SyncRep'")

    def commit_without_a_standby(self):
        """Types, and says whether that got in: a record that was due anyway may come first."""
        self.postgres.require_standby("")
        self.assert_catches_up(self.ann.text())
        self.postgres.require_standby("absent")
        wait_until(self.waiting_commits, "commits to wait")
        self.ann.type("!")
        wait_until(lambda: self.cancel_waits() and self.ann.state().connections[0]["reason"],
                   "the relay to refuse")
        return self.stored_text(self.link) == self.ann.text()

    def test_a_commit_that_no_standby_has_is_never_acknowledged_or_passed_on(self):
        self.store = store_url(self.database, self.postgres.port, connect_timeout=600)
        self.pair(viewer=True)
        try:
            wait_until(self.commit_without_a_standby, "an edit to be visible but unreplicated")
            for _ in range(8):
                wait_until(self.cancel_waits, "the relays to try again")
            self.assert_unacknowledged(self.ann, self.one)
            self.assertEqual(self.bob.text() + "!", self.ann.text())
            self.assertIn("canceling wait for synchronous replication", self.one.stderr())
        finally:
            self.postgres.require_standby("")
        self.assert_catches_up(self.ann.text())

    def test_waiting_for_a_standby_leaves_no_server_processes_behind(self):
        self.store = store_url(self.database, self.postgres.port, connect_timeout=2)
        relay, = self.relays(1)
        self.postgres.require_standby("absent")
        try:
            seen = set()

            def replaced():
                now = self.sql("SELECT pid FROM pg_stat_activity WHERE usename = 'relay' "
                               "AND datname = current_database()").split()
                seen.update(now)
                return len(seen) > 1 and len(now) == 1
            wait_until(replaced, "a new connection to end the old")
            self.assertEqual(health(relay),
                             (503, "cannot store: the database does not confirm commits\n"))
        finally:
            self.postgres.require_standby("")
        wait_healthy(relay)

    def test_a_database_that_went_back_in_time_gets_the_rest_from_the_editors(self):
        self.pair()
        self.sql("CREATE TABLE old_rooms AS TABLE coedit.rooms;"
                 "CREATE TABLE old_records AS TABLE coedit.records")
        self.ann.type(" lost")
        self.bob.wait_text("start lost")
        self.bob.close()
        self.two.kill()
        self.one.pause()
        last = int(self.sql("SELECT last FROM coedit.rooms"))
        self.sql("TRUNCATE coedit.rooms, coedit.records;"
                 "INSERT INTO coedit.rooms TABLE old_rooms;"
                 "INSERT INTO coedit.records TABLE old_records")

        # Other records take the numbers of the lost ones before the first relay can notice.
        self.two.start()
        self.bob = self.join(by_way_of(self.two, self.link), "cy")
        typed = ""
        while not typed or int(self.sql("SELECT last FROM coedit.rooms")) <= last:
            typed += "-"
            self.bob.edit(0, 0, "-")
            self.bob.wait_stored()
        self.one.resume()
        self.ann.type("!")
        self.bob.wait_text(typed + "start lost!")
        self.assert_catches_up(typed + "start lost!")
