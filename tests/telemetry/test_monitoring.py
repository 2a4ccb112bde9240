"""The alert rules and the dashboard, under promtool and under a real Prometheus."""

import json
import re
import subprocess

import aiohttp
import pytest
import yaml

from tests.support.bulletins import TAKAMATSU, just_now, rain, summary
from tests.support.command import keiho, write, write_subscriptions
from tests.support.dmdata import KEY
from tests.support.needs import ROOT, free_port, program
from tests.support.waiting import eventually

DEPLOY = ROOT / "deploy"
RULES = yaml.safe_load((DEPLOY / "rules.yml").read_text())["groups"][0]["rules"]
PANELS = json.loads((DEPLOY / "grafana/dashboards/keiho.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel["targets"]]


def test_every_rule_passes_its_tests_and_has_a_runbook_entry():
    done = subprocess.run([program("promtool"), "test", "rules", DEPLOY / "rules.test.yml"], capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    names = [rule["alert"] for rule in RULES]
    assert re.findall(r"- eval_time.*\n +alertname: (\w+)", (DEPLOY / "rules.test.yml").read_text()) == names
    assert re.findall(r"## (\w+)", (ROOT / "docs/runbook.md").read_text("utf-8")) == names


@pytest.fixture
def prometheus():
    started = []

    def start(target):
        config = yaml.safe_load((DEPLOY / "prometheus.yml").read_text())
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        config["rule_files"] = [str(DEPLOY / name) for name in config["rule_files"]]
        config["scrape_configs"][0]["static_configs"][0]["targets"] = [target]
        address = f"127.0.0.1:{free_port()}"
        options = f"--config.file={write('prometheus.yml', yaml.safe_dump(config))}", f"--web.listen-address={address}"
        command = [program("prometheus"), *options, "--storage.tsdb.path=data"]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

        async def ask(path, **parameters):
            try:
                async with aiohttp.request("GET", f"http://{address}/api/v1/{path}", params=parameters) as response:
                    return (await response.json())["data"]
            except aiohttp.ClientError:
                return {}

        return ask

    yield start
    for process in started:
        process.kill()
        process.wait()


async def test_prometheus_evaluates_every_rule_and_query_on_the_real_service(
    start_service, prometheus, host, hooks, dmdata
):
    host.list("regular", just_now(), newest=summary(just_now(), {TAKAMATSU: "03"}))
    listing = write_subscriptions({"id": "town", "areas": [TAKAMATSU], "webhook": hooks.url("town")})
    sources = {"feed_url": host.url, "dmdata_url": dmdata.url, "dmdata_api_key": KEY}
    service = await start_service(subscriptions=listing, **sources).logged("bulletin applied")
    ask = prometheus(service.settings["listen"])

    async def found(query):
        return (await ask("query", query=query)).get("result")

    async def firing():
        return {alert["labels"]["alertname"] for alert in (await ask("alerts"))["alerts"] if alert["state"] == "firing"}

    async def fires():
        return await firing() == {"KeihoUnknownCodes"}

    await eventually(lambda: found("count_over_time(keiho_store_up[1m]) > 2"), 40)
    assert await firing() == set()
    keiho("publish", write("a.xml", rain(just_now(1), {"3799900": "03", TAKAMATSU: "43"})))
    await eventually(fires)

    (group,) = (await ask("rules"))["groups"]
    assert [rule["health"] for rule in group["rules"]] == ["ok"] * len(RULES)
    assert [query for query in QUERIES if not await found(query)] == []
    selectors = {each for rule in RULES for each in re.findall(r"keiho_\w+(?:\{.*?\})?", rule["expr"])}
    assert [selector for selector in selectors if not await found(selector)] == []
