"""Certificates, what changes off loopback, and nginx in front."""

import os
import random
import re
import shutil
import signal
import socket
import ssl
import struct
import subprocess
import sys
from pathlib import Path

from support import BIN, PATIENCE, SOURCE, wait_until
from support.room import RoomCase, key_of, name_of

# Set in a network namespace that has no route out, where this is an address of its own.
OWN_ADDRESS = os.environ.get("COEDIT_OWN_ADDRESS")


class CertificateCase(RoomCase):

    def dial(self, link, **options):
        room = self.room("visitor", keep=False)
        room.connect(link, create=True, **options)
        return room


class Certificates(CertificateCase):

    def test_a_client_checks_the_chain_and_the_name(self):
        certificate, key = self.certify("relay", "DNS:localhost")
        relay = self.relay("--cert", certificate, "--cert-key", key)
        self.assertRegex(relay.url, r"^wss://127\.0\.0\.1:\d+$")
        by_address = self.room("ann").link(relay.url)
        by_name = by_address.replace("127.0.0.1", "localhost")

        self.dial(by_name).wait_for(state="offline", reason="not trusted: self-signed")
        self.dial(by_name).wait_for(state="offline", reason="in quotes")
        self.dial(by_address, ca_file=str(certificate)).wait_for(reason="IP address mismatch")
        self.assertEqual(self.operate(relay, "list").stdout, "")
        self.dial(by_name, ca_file=str(certificate)).wait_for(state="live")

    def test_sighup_brings_in_a_new_certificate_and_a_bad_one_changes_nothing(self):
        certificate, key = self.certify("relay", "IP:127.0.0.1")
        relay = self.relay("--cert", certificate, "--cert-key", key)
        old = shutil.copy(certificate, self.directory / "old.crt")
        link = self.room("ann").link(relay.url)
        early = self.dial(link, ca_file=str(old))
        early.wait_for(state="live")

        key.write_text("half written")
        relay.signal(signal.SIGHUP)
        relay.wait_for_output("cannot reload.*relay.key")
        self.dial(link, ca_file=str(old)).wait_for(state="live")

        self.certify("relay", "IP:127.0.0.1")
        relay.signal(signal.SIGHUP)
        relay.wait_for_output("reloaded")
        self.dial(link, ca_file=str(certificate)).wait_for(state="live")
        self.dial(link, ca_file=str(old)).wait_for(reason="not trusted")
        self.assertNotIn("offline", early.state().statuses)

    def test_a_room_that_listens_reloads_its_certificate_too(self):
        certificate, key = self.certify("host", "IP:127.0.0.1")
        old = shutil.copy(certificate, self.directory / "old.crt")
        host = self.room("host")
        link = host.listen(certificate=str(certificate), private_key=str(key))
        key.write_text("half written")
        self.assertRaisesRegex(Exception, "host.key", host.do, "reload")
        self.dial(link, ca_file=str(old)).wait_for(state="live")

        self.certify("host", "IP:127.0.0.1")
        host.do("reload")
        self.dial(link, ca_file=str(certificate)).wait_for(state="live")
        self.assertEqual(host.state().connection_count, 2)

    def test_the_nginx_example_carries_a_room_and_hides_the_metrics(self):
        nginx = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
        if not nginx:
            self.skipTest("nginx is not installed")
        certificate, key = self.certify("nginx", "DNS:localhost")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        url = f"wss://localhost:{port}/coedit"
        relay = self.relay("--trust-proxy", "--public-url", url, "--verbose")

        site = (SOURCE / "relay/deploy/nginx.conf").read_text()
        for pattern, value in [(r"listen 443", f"listen 127.0.0.1:{port}"),
                               (r":7337", f":{relay.port}"),
                               (r"/etc/\S+/fullchain.pem", certificate),
                               (r"/etc/\S+/privkey.pem", key)]:
            site, count = re.subn(pattern, str(value), site)
            self.assertEqual(count, 1, pattern)
        temporary = "".join(f"{kind}_temp_path {self.directory};" for kind in
                            ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.directory / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; events {{}}\n"
            f"http {{ access_log access.log; {temporary}\n{site}}}")
        self.spawn(nginx, "-p", self.directory, "-c", "nginx.conf", "-e", "stderr")

        ann, bob = self.room("ann"), self.room("bob")
        ann.type("through nginx " * 20_000)
        link = ann.link(url)
        token = relay.store.with_name("relay.db.token").read_text().strip()
        ann.connect(link, ca_file=str(certificate), token=token)
        ann.wait_stored()
        bob.connect(ann.wait_for()["invitation"], ca_file=str(certificate))
        bob.wait_text(ann.text())
        bob.close()

        fetch = ("import ssl, http.client as h, sys; c = h.HTTPSConnection('localhost', "
                 f"{port}, context=ssl.create_default_context(cafile='{certificate}')); "
                 "c.request('GET', sys.argv[1]); print(c.getresponse().status)")
        for path, status in ("/coedit/healthz", "200\n"), ("/coedit/metrics", "403\n"):
            self.assertEqual(self.user("ann").run(sys.executable, "-c", fetch, path).stdout, status)
        log = self.directory / "access.log"
        wait_until(lambda: name_of(link) in log.read_text(), "nginx to log the visit")
        self.assertNotIn(key_of(link), log.read_text())


class RudeClients(CertificateCase):

    def test_clients_that_vanish_or_garble_at_any_byte_harm_nobody(self):
        certificate, key = self.certify("relay", "IP:127.0.0.1")
        trust = ssl.create_default_context(cafile=certificate)
        chance = random.Random(1)
        for options in [], ["--cert", certificate, "--cert-key", key]:
            relay = self.relay("--idle", "0s", *options)
            ann = self.room("ann", keep=False)
            link, other = ann.link(relay.url), ann.link(relay.url)
            ann.connect(link, ca_file=str(certificate), create=True)
            hello = f"hello 1\nkey {key_of(other)}\ncreate yes\n".encode()
            script = (f"GET /{name_of(other)} HTTP/1.1\r\nHost: x\r\nUpgrade: websocket\r\n"
                      "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
                      "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n").encode()
            script += bytes([0x81, 0x80 | len(hello), 0, 0, 0, 0]) + hello

            for length in [*range(0, len(script), 7), *[len(script)] * 20]:
                client = socket.create_connection(("127.0.0.1", relay.port), PATIENCE)
                if chance.random() < 0.5:
                    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                if options and chance.random() < 0.8:
                    client = trust.wrap_socket(client, server_hostname="127.0.0.1")
                client.sendall(script[:length] + chance.randbytes(chance.choice([0, 0, 40])))
                self.addCleanup(client.close)
                if chance.random() < 0.8:
                    client.close()

            ann.type("still here")
            ann.wait_stored()
            self.assertEqual(relay.stop(), 0, relay.stderr())
            self.assertEqual(self.operate(relay, "export", link).stdout, "still here")
            ann.close()


class Binding(RoomCase):

    def test_a_loopback_listener_is_bound_to_loopback_alone(self):
        tables = [Path("/proc/net/tcp"), Path("/proc/net/tcp6")]
        if not tables[0].exists():
            self.skipTest("there is no /proc/net/tcp")
        port = self.relay().port
        rows = [line.split() for table in tables if table.exists()
                for line in table.read_text().splitlines()]
        bound = [row[1] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == "0A"]
        self.assertEqual(bound, [f"0100007F:{port:04X}"])

    def test_off_loopback_policy_in_a_network_of_its_own(self):
        isolate = ["unshare", "--map-root-user", "--net"]
        network = ("PATH=$PATH:/usr/sbin; ip link set lo up && ip link add own type veth && "
                   "ip address add 192.0.2.1/24 dev own && ip link set veth0 up && "
                   "ip link set own up")
        if OWN_ADDRESS or not shutil.which("unshare") or subprocess.run(
                [*isolate, "sh", "-c", network], capture_output=True).returncode:
            self.skipTest("a network namespace cannot be made here")
        done = subprocess.run(
            [*isolate, "sh", "-c", network + ' && exec "$@"', "sh", sys.executable, "-m", "support",
             __file__, "-k", "OffLoopback"], env={**os.environ, "COEDIT_OWN_ADDRESS": "192.0.2.1"},
            capture_output=True, text=True, timeout=4 * PATIENCE)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertRegex(done.stdout + done.stderr, r"Ran 5 tests")


if OWN_ADDRESS:
    class OffLoopback(RoomCase):

        def serve(self, *arguments):
            relay = self.spawn(BIN / "coedit-relay", "--store", "relay.db", *arguments)
            return relay, relay.wait_for_output(r"listening on (\S+)\n").group(1)

        def test_a_wildcard_relay_is_pinned_needs_a_token_and_keeps_both(self):
            relay, url = self.serve("--listen", "0.0.0.0:7337")
            self.assertRegex(url, rf"^wss://{OWN_ADDRESS}:7337/#pin=[0-9a-f]{{64}}$")
            eve = self.room("eve")
            eve.connect(eve.link(url), create=True)
            eve.wait_for(state="offline", reason="operator's token")
            token = (self.directory / "relay.db.token").read_text().strip()
            _, link = self.share(url, token=token)

            self.assertEqual(relay.stop(), 0)
            self.assertEqual(self.serve("--listen", ":7337")[1], url)
            self.assertEqual(self.join(link).text(), "hello")

        def test_plain_takes_a_flag(self):
            _, url = self.serve("--listen", f"{OWN_ADDRESS}:0", "--plain", "--open")
            self.assertRegex(url, rf"^ws://{OWN_ADDRESS}:\d+$")
            self.share(url)

        def test_a_plain_editor_takes_the_same_flag(self):
            ann = self.user("ann")
            ann.write("notes.txt", "text\n")
            ann.spawn(BIN / "coedit", "--watch", "--listen", f"{OWN_ADDRESS}:0", "--plain",
                      "notes.txt").wait_for_output("watching")
            link = ann.link("notes.txt")
            self.assertRegex(link, rf"^ws://{OWN_ADDRESS}:\d+/")
            self.assertEqual(self.user("bob").cat(link), "text\n")

        def test_a_direct_link_needs_no_set_up_and_outlasts_a_restart(self):
            ann = self.room("ann")
            ann.type("hello")
            link = ann.listen(address=":7400")
            self.assertRegex(link, rf"^wss://{OWN_ADDRESS}:7400/\w+#key=\w+&pin=[0-9a-f]{{64}}$")
            bob = self.join(link)
            ann.close()
            ann = self.room("ann")
            self.assertEqual(ann.listen(key_of(link), address=":7400"), link)
            bob.type("!")
            ann.wait_text("hello!")

        def test_a_closed_port_is_offline_with_the_cause(self):
            ann = self.room("ann")
            ann.connect(ann.link(f"ws://{OWN_ADDRESS}:1"))
            ann.wait_for(state="offline", reason="connection refused")
            ann.close()
