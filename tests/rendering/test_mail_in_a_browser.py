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
            assert not await overflows(page)
    assert requests == []
