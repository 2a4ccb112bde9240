"""The Compose file and Prometheus's configuration, checked without starting a container."""

import asyncio
import json
import re
import shutil
import subprocess
import sys

import yaml

from pipeline.settings import load_settings
from tests.support.needs import ROOT, free_port, missing, program

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def compose_command():
    """A program on PATH may not work: the docker client comes without its compose plugin on some systems."""
    for command in (["docker-compose"], ["docker", "compose"]):
        if shutil.which(command[0]) and subprocess.run([*command, "version"], capture_output=True).returncode == 0:
            return command
    return missing("docker-compose, or docker with its compose plugin")


def test_compose_accepts_the_file():
    done = subprocess.run([*compose_command(), "config", "--services"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.split()) >= {"kafka", "postgres", "keiho", "mailpit", "prometheus", "grafana"}


def test_every_port_is_on_loopback_and_every_mounted_file_exists():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        mounted = [volume.partition(":")[0] for volume in service.get("volumes", ()) if volume.startswith(".")]
        assert all((ROOT / path).exists() for path in mounted)


def test_keihos_settings_are_valid_and_name_the_other_containers(monkeypatch):
    for name, value in SERVICES["keiho"]["environment"].items():
        monkeypatch.setenv(name, "" if value.startswith("${") else value)
    settings = load_settings()
    assert f"://{settings.kafka_servers[0]}" in SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert settings.smtp_url.endpoint == ("mailpit", 1025)
    assert "@postgres/" in settings.database_url.get_secret_value()


def test_promtool_accepts_the_configuration():
    command = [program("promtool"), "check", "config", ROOT / "deploy" / "prometheus.yml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


async def test_the_images_health_check_passes_a_proxy_by(hooks):
    _, *arguments = json.loads(re.search("^HEALTHCHECK CMD (.*)", (ROOT / "Dockerfile").read_text(), re.M)[1])
    arguments = [each.replace(":8080", f":{hooks.port}") for each in arguments]
    check = await asyncio.create_subprocess_exec(
        sys.executable, *arguments, env={"http_proxy": f"http://127.0.0.1:{free_port()}"}
    )
    assert (await check.wait(), [call.name for call in hooks.calls]) == (0, ["healthz"])
