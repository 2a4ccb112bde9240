import asyncio
import contextlib
import subprocess

import aiohttp
from playwright.async_api import expect

from tests.support.browser import overflows, phone
from tests.support.client import Client
from tests.support.command import KEIHO, environment
from tests.support.needs import free_port


async def test_the_demo_page_shows_the_mail_and_the_demo_stops_on_sigterm():
    address = f"127.0.0.1:{free_port()}"
    command = [KEIHO, "demo", "--earthquake", "--pace=0", "--stay", "--listen", address]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as demo:
        try:
            assert any(b"The earthquake is over" in line for line in demo.stderr)
            async with phone() as page:
                await page.goto(f"http://{address}/demo")
                await expect(page.get_by_text("All this is made up")).to_be_visible()
                message = page.locator("details:has(iframe)", has_text="【大津波警報 ５ｍ】").first
                await message.locator("summary").click()
                await expect(message.frame_locator("iframe").get_by_text("これは訓練です")).to_be_visible()
                assert not await overflows(page)
        finally:
            demo.terminate()
        assert demo.wait(10) == 0


async def test_the_map_is_never_out_of_date_although_the_storms_clock_jumps_by_hours():
    address, answers = f"127.0.0.1:{free_port()}", []
    command = [KEIHO, "demo", "--pace=0.1", "--listen", address]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as demo:
        assert any(b"Open http" in line for line in demo.stderr)
        async with Client(f"http://{address}") as web:
            with contextlib.suppress(aiohttp.ClientError):  # The demo ends with its storm.
                while True:
                    answers.append((await web.get("/api/v1/alerts?area=3920100")).json)
                    await asyncio.sleep(0.05)
    assert "emergency" in {alert["severity"] for answer in answers for alert in answer["items"]}
    assert not any(answer["stale"] for answer in answers)
