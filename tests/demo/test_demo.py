import subprocess

from playwright.async_api import expect

from tests.support.browser import overflows, phone
from tests.support.bulletins import FIXTURES, KAGAWA
from tests.support.command import KEIHO, environment
from tests.support.core import State
from tests.support.needs import free_port


async def test_a_mail_fits_a_phone_opens_with_the_worst_news_and_loads_nothing():
    state, requests = State((FIXTURES / "every-element.xml").read_bytes()), []
    async with phone() as page:
        page.on("request", requests.append)
        for language, name in (("ja", "レベル５高潮特別警報"), ("en", "Level 5 Emergency Warning (Storm Surge)")):
            await page.set_content(state.mail(KAGAWA, language).html)
            heading = page.get_by_role("heading").first
            await expect(heading).to_contain_text(name)
            await expect(heading).to_be_in_viewport(ratio=1)
            await expect(heading.locator("..")).to_have_css("background-color", "rgb(12, 0, 12)")
            assert not await overflows(page)
    assert requests == []


async def test_the_demo_page_shows_the_mail_and_the_demo_stops_on_sigterm():
    address = f"127.0.0.1:{free_port()}"
    command = [KEIHO, "demo", "--pace=0", "--stay", "--listen", address]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as demo:
        try:
            assert any(b"The storm is over" in line for line in demo.stderr)
            async with phone() as page:
                await page.goto(f"http://{address}/demo")
                await expect(page.get_by_text("This storm is made up")).to_be_visible()
                message = page.locator("details", has_text="【レベル５大雨特別警報】").first
                await message.locator("summary").click()
                await expect(message.frame_locator("iframe").get_by_text("これは訓練です")).to_be_visible()
                assert not await overflows(page)
        finally:
            demo.terminate()
        assert demo.wait(10) == 0
