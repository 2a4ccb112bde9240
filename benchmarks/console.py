"""The operator's console with ten thousand sites, in a storm."""

import random
import re
import time
from statistics import median

import aiohttp

from benchmarks.keiho import gale, installed
from benchmarks.report import Plan, Table, require
from benchmarks.sink import Sink
from pipeline.areas.catalogue import NATION, load_catalogue
from tests.support.needs import free_port

_TOKEN = "the-benchmark-s-own-token"


def _sheet(count: int) -> bytes:
    catalogue, dice = load_catalogue(), random.Random(1)
    towns = sorted(catalogue.towns(NATION))
    rows = (
        f"拠点{n},{catalogue.full_name(catalogue[dice.choice(towns)])}本町{n}-1,s{n}@example.test,班{n % 20},警報"
        for n in range(count)
    )
    return "\n".join(["拠点名,住所,メールアドレス,タグ,安否確認", *rows]).encode("cp932", "replace")


async def _timed(web: aiohttp.ClientSession, path: str, data: object = None) -> tuple[float, str]:
    began = time.monotonic()
    async with web.request("POST" if data else "GET", path, data=data) as response:
        text = await response.text()
    require(response.status == 200, f"{path} answered {response.status}")
    return time.monotonic() - began, text


async def _upload(web: aiohttp.ClientSession, count: int) -> dict[str, float]:
    csrf = re.findall('name="csrf" value="(.*?)"', (await _timed(web, "/operator/upload"))[1])[0]
    form = aiohttp.FormData({"csrf": csrf})
    form.add_field("file", _sheet(count), filename="sites.csv")
    previewing, preview = await _timed(web, "/operator/upload", form)
    token = re.findall('name="token" value="(.*?)"', preview)[0]
    return {
        "Previewing the sheet": previewing,
        "Applying it": (await _timed(web, "/operator/apply", {"csrf": csrf, "token": token}))[0],
    }


async def console(plan: Plan) -> None:
    count, catalogue = plan.scaled(10_000), load_catalogue()
    table = Table("On", f"With {count:,} sites", "Median", "Slowest")
    for name, cluster in plan.stacks.items():
        address, headers = f"127.0.0.1:{free_port()}", {"Authorization": f"Bearer {_TOKEN}"}
        web = aiohttp.ClientSession(f"http://{address}", headers=headers, cookie_jar=aiohttp.CookieJar(unsafe=True))
        async with Sink() as sink, web:
            with installed([], sink, cluster) as installation:
                del installation.settings["subscriptions"]
                installation.settings.update(listen=address, api_token=_TOKEN)
                async with installation.started() as service:
                    times = {what: [seconds] for what, seconds in (await _upload(web, count)).items()}
                    for prefecture in range(30, 48):
                        await service.publish(gale(dict.fromkeys(catalogue.towns(f"{prefecture}0000"), "05")))
                    await sink.wait(count // 50)
                    times["The board, while the mail goes out"] = [
                        (await _timed(web, "/operator/sites"))[0] for _ in range(5)
                    ]
                    await sink.settle()
                    event = re.findall(r'"(/operator/events/\w+)"', (await _timed(web, "/operator/events"))[1])[0]
                    for what, path in (
                        ("The board", "/operator/sites"),
                        ("All sites from the API", f"/api/v1/sites?limit={count}"),
                        ("The report of one event", event),
                    ):
                        times[what] = [(await _timed(web, path))[0] for _ in range(5)]
        for what, seconds in times.items():
            table.row(name, what, f"{median(seconds):.2f} s", f"{max(seconds):.2f} s")
