"""A PostgreSQL server of the tests' own on loopback, its standby, and PgBouncer."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import trustme

from tests.support.needs import free_port, program

PASSWORD = "db-password"
_USER = "nobody" if os.geteuid() == 0 else None  # Neither server will run as root.


def _new_folder():
    folder = Path(tempfile.mkdtemp(prefix="keiho-postgres-"))
    if _USER:
        shutil.chown(folder, _USER)
    return folder


def at_port(url, *ports):
    """The URL of the same database on one or more other servers."""
    login, _, rest = url.partition("@")
    return f"{login}@{','.join(f'127.0.0.1:{port}' for port in ports)}/{rest.partition('/')[2]}"


class Postgres:
    def __init__(self, durable=True, standby_of=None, secure=False):
        """Without `durable` it skips fsync. It then still survives `stop`, but not a power cut.

        A `secure` server takes only TLS and a password, as a hosted one does. `ca_file` vouches for it.
        """
        self._fsync = "on" if durable else "off"
        debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")), reverse=True)
        self._bin = Path(program("pg_ctl", *debian)).resolve().parent
        self._folder, self.port = _new_folder(), free_port()
        if standby_of:
            self._run("pg_basebackup", *standby_of._login(), "-D", "data", "-R", "-c", "fast", "--no-sync")
        else:
            self._run("initdb", "-D", "data", "-U", "keiho", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        if secure:
            self._insist_on_tls()
        self.start()
        if secure:
            self.sql(f"ALTER ROLE keiho PASSWORD '{PASSWORD}'")

    def _insist_on_tls(self):
        authority, self.ca_file, data = trustme.CA(), self._folder / "ca.pem", self._folder / "data"
        authority.cert_pem.write_to_path(self.ca_file)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(data / "server.pem")
        (data / "server.pem").chmod(0o600)
        if _USER:
            shutil.chown(data / "server.pem", _USER)
        (data / "postgresql.auto.conf").write_text("ssl=on\nssl_cert_file='server.pem'\nssl_key_file='server.pem'\n")
        (data / "pg_hba.conf").write_text("host postgres all 127.0.0.1/32 trust\nhostssl all all all scram-sha-256\n")

    def _login(self):
        return "-h", "127.0.0.1", "-p", str(self.port), "-U", "keiho"

    def _run(self, name, *arguments):
        command = [self._bin / name, *arguments]
        done = subprocess.run(command, cwd=self._folder, user=_USER, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync={self._fsync}"
        self._run("pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", options)

    def stop(self):
        """As a crash would: no checkpoint and no goodbye."""
        self._run("pg_ctl", "stop", "-w", "-D", "data", "-m", "immediate")

    def promote(self):
        self._run("pg_ctl", "promote", "-w", "-D", "data")

    def sql(self, statement):
        self._run("psql", *self._login(), "-X", "-d", "postgres", "-c", statement)

    def new_database(self, copy_of=None):
        name = f"test_{uuid.uuid4().hex}"
        self._run("createdb", *self._login(), *(["-T", copy_of.rpartition("/")[2]] if copy_of else []), name)
        return f"postgresql://keiho:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def remove(self):
        if (self._folder / "data" / "postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self._folder)


class PgBouncer:
    """In transaction mode. It takes its server connections in turn, so a client seldom gets the same one twice."""

    def __init__(self, server_port, pool_size=3):
        command = [program("pgbouncer", "/usr/sbin/pgbouncer"), "pgbouncer.ini"]
        self._folder, self.port = _new_folder(), free_port()
        (self._folder / "users").write_text(f'"keiho" "{PASSWORD}"\n')
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server_port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\n"
            f"pool_mode = transaction\ndefault_pool_size = {pool_size}\nserver_round_robin = 1\n"
        )
        with (self._folder / "log").open("w") as log:
            self._process = subprocess.Popen(command, cwd=self._folder, user=_USER, stderr=log)
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            assert self._process.poll() is None, (self._folder / "log").read_text()
            time.sleep(0.02)

    def remove(self):
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder)
