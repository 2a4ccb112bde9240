"""A Postfix of the tests' own on loopback. It passes all mail on to one other loopback port."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.needs import free_port, missing, program

_SERVICES = """
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
smtp unix - - n - - smtp
anvil unix - - n - 1 anvil
scache unix - - n - 1 scache
proxymap unix - - n - - proxymap
postlog unix-dgram n - n - 1 postlogd
"""


class Postfix:
    def __init__(self, next_port, **settings):
        self._command = program("postfix", "/usr/sbin/postfix")
        if os.geteuid():
            missing("root, to start Postfix")
        self._folder, self.port = Path(tempfile.mkdtemp(prefix="keiho-postfix-")), free_port()
        self._folder.chmod(0o755)
        (self._folder / "queue").mkdir()
        self.url = f"smtp://127.0.0.1:{self.port}"
        given = {
            "compatibility_level": "3.6",
            "queue_directory": self._folder / "queue",
            "data_directory": self._folder / "data",
            "maillog_file": self._folder / "log",
            "maillog_file_prefixes": self._folder,
            "myhostname": "relay.test",
            "mydestination": "",
            "alias_maps": "",
            "inet_interfaces": "127.0.0.1",
            "inet_protocols": "ipv4",
            "mynetworks": "127.0.0.1/32",
            "relayhost": f"[127.0.0.1]:{next_port}",
            "smtp_dns_support_level": "disabled",
            "smtpd_peername_lookup": "no",
            "smtpd_error_sleep_time": 0,
            "in_flow_delay": 0,
        } | settings
        (self._folder / "main.cf").write_text("".join(f"{name} = {value}\n" for name, value in given.items()))
        (self._folder / "master.cf").write_text(f"127.0.0.1:{self.port} inet n - n - - smtpd{_SERVICES}")
        self._run("start")

    @property
    def log(self):
        return (self._folder / "log").read_text()

    def _run(self, action):
        done = subprocess.run([self._command, "-c", self._folder, action], stdout=subprocess.DEVNULL)
        assert done.returncode == 0, self.log

    def remove(self):
        self._run("abort")
        shutil.rmtree(self._folder, ignore_errors=True)
