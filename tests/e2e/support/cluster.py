"""PostgreSQL and HAProxy on loopback, and relays that share a database."""

import os
import pwd
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import unittest
from itertools import count
from pathlib import Path

from .paths import BIN, SOURCE
from .process import Process
from .room import RoomCase, get
from .waiting import PATIENCE, wait_until

PASSWORD = "sesame4711"


def find_program(name, *folders):
    """The last one in `folders`, or else one on the PATH."""
    found = shutil.which(name, path=":".join([*map(str, reversed(folders)), os.environ["PATH"]]))
    if not found:
        raise FileNotFoundError(f"{name} is not installed; see .ci/packages")
    return found


def postgres_program(name):
    return find_program(name, *sorted(Path("/usr/lib/postgresql").glob("*/bin")))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Postgres:
    """A server in a folder of its own: a new one, or a standby of `primary`. Relays log in as an
    ordinary role with a password. Only a `durable` one syncs its disk, which no kill can tell."""

    def __init__(self, primary=None, durable=False):
        self.directory = Path(tempfile.mkdtemp(prefix="coedit-postgres-"))
        self.data = self.directory / "data"
        self.port = free_port()
        self.durable = durable
        self.process = None
        self._numbers = count()
        self._as_owner = {"cwd": self.directory,
                          "env": {"LC_ALL": "C", "HOME": str(self.directory)}}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            owner = pwd.getpwnam("nobody")
            os.chown(self.directory, owner.pw_uid, owner.pw_gid)
            self._as_owner.update(user=owner.pw_uid, group=owner.pw_gid, extra_groups=[])
        try:
            self._copy(primary) if primary else self._create()
        except BaseException:
            self.close()
            raise

    def _create(self):
        self._run("initdb", "--no-sync", "--encoding=UTF8", "--username=admin", self.data)
        (self.data / "pg_hba.conf").write_text("host all,replication admin 127.0.0.1/32 trust\n"
                                               "host all relay 127.0.0.1/32 scram-sha-256\n")
        self.start()
        self.sql(f"CREATE ROLE relay LOGIN PASSWORD '{PASSWORD}'")

    def _copy(self, primary):
        self._run("pg_basebackup", "--no-sync", "--checkpoint=fast", "--write-recovery-conf",
                  *primary._address(), "--pgdata", self.data)
        self.start()

    def _address(self):
        return ["--host=127.0.0.1", f"--port={self.port}", "--username=admin"]

    def _run(self, program, *arguments, check=True):
        done = subprocess.run([postgres_program(program), *map(str, arguments)], text=True,
                              capture_output=True, timeout=PATIENCE, **self._as_owner)
        assert done.returncode == 0 or not check, f"{program}: {done.stderr}"
        return done

    def start(self):
        settings = {"listen_addresses": "127.0.0.1", "port": self.port,
                    "unix_socket_directories": "", "fsync": self.durable,
                    "wal_retrieve_retry_interval": 100}
        self.process = Process(
            [postgres_program("postgres"), "-D", self.data,
             *(f"--{name}={value}" for name, value in settings.items())],
            self.directory, **self._as_owner)
        self.process.wait_for_output(r"ready to accept (read-only )?connections")

    def sql(self, statement, database="postgres"):
        """Runs it as the superuser, without waiting for a standby, and returns its output."""
        return self._run("psql", *self._address(), "-XqAt", "-v", "ON_ERROR_STOP=1", "-d", database,
                         "-c", "SET synchronous_commit = local", "-c", statement).stdout.strip()

    def new_database(self):
        name = f"rooms{next(self._numbers)}"
        self.sql(f"CREATE DATABASE {name} OWNER relay")
        return name

    def dump(self, database):
        """As SQL for `restore`, without comments or the commands that only some psql know."""
        lines = self._run("pg_dump", *self._address(), "--no-owner", "--inserts", database).stdout
        return re.sub(r"(?m)^(--.*|\\.*|)\n", "", lines)

    def restore(self, database, dump):
        self.sql("SET ROLE relay;" + dump, database)

    def require_standby(self, names="*"):
        self.sql(f"ALTER SYSTEM SET synchronous_standby_names = '{names}'")
        self.sql("SELECT pg_reload_conf()")
        wait_until(lambda: self.sql("SHOW synchronous_standby_names") == names, "the setting")

    def serve_tls(self, certificate, key):
        for source, name in (certificate, "server.crt"), (key, "server.key"):
            shutil.copy(source, self.data / name)
            os.chown(self.data / name, self.data.stat().st_uid, -1)
        self.sql("ALTER SYSTEM SET ssl = on")
        self.kill()
        self.start()

    def add_standby(self, **options):
        """A synchronous standby, which the caller closes."""
        standby = Postgres(self, **options)
        try:
            self.require_standby()
            wait_until(lambda: self.sql("SELECT sync_state FROM pg_stat_replication") == "sync",
                       "the standby to be synchronous")
        except BaseException:
            standby.close()
            raise
        return standby

    def promote(self):
        assert self.sql("SELECT pg_promote()") == "t"

    def children(self):
        pid = self.process.pid
        return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]

    def kill(self):
        """SIGKILL for all that does any work. Their parent only frees the shared memory."""
        if not (self.process and self.process.running()):
            return
        self.process.pause()
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED)  # so that no id is reaped and reused
        for pid in self.children():
            os.kill(pid, signal.SIGKILL)
        self.process.signal(signal.SIGQUIT)
        self.process.resume()
        self.process.wait()

    def close(self):
        self.kill()
        shutil.rmtree(self.directory)


def store_url(database, *ports, password=PASSWORD, **parameters):
    hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
    query = "&".join(f"{name}={value}" for name, value in parameters.items())
    return f"postgresql://relay:{password}@{hosts}/{database}?{query}"


class Balancer:
    """HAProxy with the example configuration, less TLS, in front of `relays`."""

    def __init__(self, case, relays):
        ports = iter(relay.port for relay in relays)
        with socket.create_server(("127.0.0.1", 0)) as listener:
            text = (SOURCE / "relay/deploy/haproxy.cfg").read_text()
            text = re.sub(r"bind .*", f"bind fd@{listener.fileno()}", text)
            text = re.sub(r"[\d.]+:7337$", lambda _: f"127.0.0.1:{next(ports)}", text, flags=re.M)
            path = case.directory / "haproxy.cfg"
            path.write_text(text)
            self.process = case.spawn(find_program("haproxy", "/usr/sbin"), "-db", "-n", 200, "-f",
                                      path, pass_fds=[listener.fileno()])
            self.port = listener.getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}"


def health(relay):
    return get(relay.port, "/healthz")


def wait_healthy(*relays):
    for relay in relays:
        wait_until(lambda: health(relay)[0] == 200, lambda: f"health: {relay.stderr()}")


def by_way_of(relay, link):
    """The same room at another relay."""
    return re.sub(r"^\w+://[^/]+", relay.url, link)


def skip_without_postgres():
    asked = subprocess.run([BIN / "coedit-relay", "--store", "postgresql://@@", "list"],
                           capture_output=True, text=True, timeout=PATIENCE)
    if "built without PostgreSQL" in asked.stderr:
        raise unittest.SkipTest(asked.stderr.strip())


class ClusterCase(RoomCase):
    """The tests of one file share `self.postgres`, which must run whenever a test begins. Each has
    a `self.database` of its own, at the URL `self.store`."""

    postgres = None

    @classmethod
    def setUpClass(cls):
        skip_without_postgres()
        if not ClusterCase.postgres:
            ClusterCase.postgres = Postgres()
            unittest.addModuleCleanup(ClusterCase.postgres.close)

    def setUp(self):
        super().setUp()
        self.database = self.postgres.new_database()
        self.store = store_url(self.database, self.postgres.port)

    def relays(self, number, *arguments):
        relays = [self.relay(*arguments, store=self.store) for _ in range(number)]
        for relay in relays:
            self.addCleanup(lambda relay=relay: self.assertNotIn(PASSWORD, relay.stderr()))
        return relays

    def sql(self, statement):
        return self.postgres.sql(statement, self.database)

    def command(self, *arguments, **options):
        """One of the relay's commands, on `self.store`."""
        return self.operate(self, *arguments, **options)

    def stored_text(self, link):
        return self.command("export", link).stdout
