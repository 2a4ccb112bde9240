from playwright.async_api import expect

from tests.support.browser import overflows, phone
from tests.support.bulletins import FIXTURES, KAGAWA
from tests.support.core import State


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
            await expect(page.locator(".shade b").first).to_be_in_viewport(ratio=1)
            assert not await overflows(page)
        await page.emulate_media(color_scheme="dark")
        await expect(page.locator("body")).to_have_css("background-color", "rgb(22, 24, 28)")
        await expect(page.locator(".shade b").first).to_have_css("color", "rgb(236, 238, 241)")
    assert requests == []
