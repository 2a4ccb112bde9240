import contextlib

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import async_playwright

from tests.support.needs import program

PHONE = {"width": 360, "height": 740}
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextlib.asynccontextmanager
async def phone(**options):
    """A page of a real Chromium that can reach only loopback."""
    path = program("chromium", "chromium-browser", "google-chrome")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        yield await (await browser.new_context(viewport=PHONE, **options)).new_page()
        await browser.close()


async def overflows(page):
    return await page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")


async def sound(page):
    """It fits a phone, and axe finds nothing against it."""
    assert not await overflows(page)
    violations = (await Axe().run(page)).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == []
