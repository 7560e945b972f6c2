"""Opening the PostgreSQL store, its commands, and moving into it."""

import sqlite3
from contextlib import closing

from support import BIN
from support.cluster import PASSWORD, ClusterCase, by_way_of, free_port, store_url
from support.room import greet, name_of


class Store(ClusterCase):

    def test_it_passes_the_suite_of_all_stores(self):
        self.user("tester").run(BIN / "test_postgres_store", self.store)

    def test_relays_that_start_at_once_make_one_schema(self):
        owner = self.user("owner")
        for relay in [owner.spawn(BIN / "coedit-relay", "--listen", "127.0.0.1:0", "--store",
                                  self.store) for _ in range(4)]:
            relay.wait_for_output("listening on")
            self.assertEqual(relay.stop(), 0)
        self.assertEqual(self.sql("TABLE coedit.format"), "1")

    def test_a_newer_or_missing_schema_is_refused_and_left_alone(self):
        self.assertIn("no relay has used", self.command("list", status=1).stderr)
        self.relays(1)[0].stop()
        self.sql("UPDATE coedit.format SET version = 2")
        self.assertIn("format version 2, and this release reads up to 1",
                      self.command("--listen", "127.0.0.1:0", status=1).stderr)
        self.assertEqual(self.sql("TABLE coedit.format"), "2")

    def test_no_message_shows_a_password(self):
        port, operator = self.postgres.port, self.user("operator")

        def with_password(password, port=port):
            return "--store", store_url(self.database, port, password=password)

        for arguments, expected in [
            (with_password(PASSWORD + "x"), "password authentication failed"),
            ((*with_password(PASSWORD, free_port()), "list"), "refused"),
            (with_password(f"{PASSWORD}%zz"), "not a valid"),
            (with_password(f"x@{PASSWORD}"), "%40"),
            (with_password(f"{PASSWORD}/{PASSWORD}"), "%2F"),
            (("--store", f"{self.store}nonsense=1"), "not a valid"),
            (("--store", self.store.replace("postgresql", "pg")), "scheme postgresql"),
            (("--store", f"host=127.0.0.1 password={PASSWORD}"), "scheme postgresql"),
            ((f"--stroe={self.store}",), "unknown option"),
            ((self.store,), "unknown command"),
            (("--store", "rooms.db", "migrate", self.store), "PostgreSQL URL as --store"),
        ]:
            with self.subTest(expected):
                done = operator.run(BIN / "coedit-relay", "--listen", "127.0.0.1:0", *arguments,
                                    status=None)
                self.assertIn(done.returncode, (1, 2))
                self.assertIn(expected, done.stderr)
                self.assertNotIn(PASSWORD, done.stdout + done.stderr)
                self.assertEqual(done.stderr.count("\n"), 1)

    def test_the_commands_work_and_a_backup_is_left_to_pg_dump(self):
        one, two = self.relays(2)
        ann, link = self.share(one.url)
        bob = self.join(by_way_of(two, link))
        self.assertEqual(self.command("list").stdout.split("\t")[0], name_of(link))
        self.assertEqual(self.stored_text(link), "hello")
        self.assertIn("pg_dump", self.command("backup", "copy", status=2).stderr)
        self.command("delete", link)
        for room in ann, bob:
            room.wait_for(state="ended", reason="deleted")
        self.assertEqual(self.sql("SELECT count(*) FROM coedit.records"), "0")


class Migration(ClusterCase):

    def test_rooms_move_with_their_links_members_and_revocations(self):
        old = self.relay()
        ann, link = self.share(old.url, "secret text")
        bob = self.join(link)
        bob.close()
        ann.edit(0, 7)
        ann.wait_stored()
        cy, revoked = self.share(old.url, "rekeyed", "cy")
        cy.close()
        renewed = self.operate(old, "replace-key", revoked).stdout.strip()
        old.stop()
        ann.type(" typed meanwhile")

        self.assertIn("rooms copied: 2; retired names copied: 1; already there: 0",
                      self.command("migrate", old.store).stdout)
        self.assertEqual(self.command("list").stdout, self.operate(old, "list").stdout)
        file, old.store = old.store, self.store
        old.start()
        ann.wait_stored()
        self.assertEqual(ann.wait(lambda state: state.waiting_for == "bob").rejoins, 0)
        self.assertEqual(self.join(renewed, "dan").text(), "rekeyed")
        self.assertIn("revoked", greet(revoked))

        self.assertIn("rooms copied: 0; retired names copied: 0; already there: 3",
                      self.command("migrate", file).stdout)
        self.assertEqual(self.stored_text(link), "text typed meanwhile")

    def test_a_store_that_cannot_be_read_to_the_end_moves_nothing(self):
        old = self.relay()
        self.share(old.url)
        _, damaged = self.share(old.url, name="bob")
        old.kill()
        with closing(sqlite3.connect(old.store, isolation_level=None)) as database:
            database.execute("INSERT INTO records VALUES (2, 1000, 0, x'00')")
        self.assertIn(name_of(damaged), self.command("migrate", old.store, status=1).stderr)
        self.assertEqual(self.command("list").stdout, "")
        self.assertIn("nowhere.db", self.command("migrate", "nowhere.db", status=1).stderr)
