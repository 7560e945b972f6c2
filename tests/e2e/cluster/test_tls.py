"""TLS between relays and PostgreSQL."""

import asyncio
import ssl
from contextlib import suppress

from support import Proxy
from support.cluster import ClusterCase, by_way_of, health, store_url
from support.room import MEGABYTE, noise


class Terminator(Proxy):
    """Ends TLS in front of the server. It fills its records, which PostgreSQL 15 does not."""

    def __init__(self, target_port, certificate, key):
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(certificate, key)
        super().__init__(target_port)

    async def _serve(self, reader, writer):
        await reader.readexactly(8)  # The request for TLS.
        writer.write(b"S")
        await writer.start_tls(self._tls)
        await super()._serve(reader, writer)

    async def _read(self, reader):
        start = await super()._read(reader)
        await asyncio.sleep(0.002)
        with suppress(asyncio.TimeoutError):
            start += await asyncio.wait_for(super()._read(reader), 0.001)
        return start


class Tls(ClusterCase):

    def setUp(self):
        super().setUp()
        self.certificate, self.key = self.certify("database", "IP:127.0.0.1")

    def url(self, port=None, **parameters):
        return store_url(self.database, port or self.postgres.port, **parameters)

    def test_large_pastes_cross_relays_that_require_or_verify_tls(self):
        self.postgres.serve_tls(self.certificate, self.key)
        self.store = self.url(sslmode="require")
        one, = self.relays(1)
        self.store = self.url(sslmode="verify-full", sslrootcert=self.certificate)
        two, = self.relays(1)
        self.assertEqual(self.sql("SELECT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) "
                                  "WHERE usename = 'relay'").split(), ["t", "t"])
        ann, link = self.share(one.url, "|")
        bob = self.join(by_way_of(two, link))
        before, after = noise(8 * MEGABYTE, 1), noise(8 * MEGABYTE, 2)
        ann.edit(0, 0, before)
        bob.type(after)
        for room in ann, bob:
            room.wait(lambda state: state.bytes == 1 + 16 * MEGABYTE)
        self.assertTrue(self.stored_text(link) == before + "|" + after)
        self.assertEqual(one.stderr() + two.stderr(), "")

    def test_a_server_that_cannot_be_verified_is_not_used_and_the_log_says_why(self):
        self.postgres.serve_tls(self.certificate, self.key)
        stranger, _ = self.certify("stranger", "IP:127.0.0.1")
        verifying = self.url(sslmode="verify-full", sslrootcert=self.certificate)
        for self.store, cause in [
                (self.url(sslmode="verify-full", sslrootcert=stranger), "verify failed"),
                (verifying.replace("127.0.0.1", "localhost") + "&hostaddr=127.0.0.1",
                 "does not match host name")]:
            relay, = self.relays(1)
            self.assertEqual(health(relay)[0], 503)
            self.assertIn(cause, relay.stderr())
            self.assertIn(cause, self.command("list", status=1).stderr)
        self.assertEqual(self.sql("SELECT to_regclass('coedit.format')"), "")

    def test_an_answer_whose_end_waits_inside_the_tls_library_is_read(self):
        terminator = Terminator(self.postgres.port, self.certificate, self.key)
        self.addCleanup(terminator.close)
        ann, link = self.share(self.relays(1)[0].url, ">", ack_delay_ms=60_000)
        self.store = self.url(terminator.port, sslmode="require", connect_timeout=3)
        # Half a row stays in libpq's buffer, which then cannot take a full TLS record.
        # libpq 15.18 then waits for ever unless it is asked again; 15.20 does not.
        text = ">"
        for seed in range(5):
            text += noise(8800, seed)
            ann.type(text[-8800:])
            ann.wait_stored()
            self.assertEqual(self.stored_text(link), text)
