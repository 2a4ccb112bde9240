"""The home page, pages that refresh themselves, and Web Push, in a real browser."""

import asyncio
import json

from playwright.async_api import expect

from tests.support.browser import PHONE, phone, sound
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, just_now, rain, summary
from tests.support.push import to_bytes
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
# Chromium can subscribe only at Google's service, so this takes its place.
STAND_IN = """
const stored = () => localStorage.key_ && {
  endpoint: %(given)s.endpoint,
  options: {applicationServerKey: new Uint8Array(JSON.parse(localStorage.key_))},
  toJSON: () => (%(given)s),
};
PushManager.prototype.getSubscription = async () => stored() || null;
PushManager.prototype.subscribe = async (options) => {
  localStorage.key_ = JSON.stringify([...options.applicationServerKey]);
  return stored();
};
"""


async def test_one_tap_turns_notifications_on_and_chromium_shows_what_the_service_received(make_rig, push_service):
    rig = await make_rig(webhook_allow="127.0.0.1")
    rig.clock.set(just_now())
    async with rig.serving() as web, phone(permissions=["notifications"]) as page:
        key = (await web.get("/api/v1/push/key")).json["key"]
        await page.add_init_script(STAND_IN % {"given": json.dumps(push_service.subscribe("phone", key))})
        devtools, workers, complaints = await page.context.new_cdp_session(page), [], []
        devtools.on("ServiceWorker.workerRegistrationUpdated", lambda event: workers.extend(event["registrations"]))
        page.on("console", lambda message: complaints.append(message.text))
        await devtools.send("ServiceWorker.enable")
        await page.goto(f"{web.url}/areas/{T}?lang=en")
        await page.get_by_role("button", name="Notify this device").click()
        await expect(page.get_by_role("status")).to_have_text(
            "Notifications are on for this place.", use_inner_text=True
        )
        assert bytes(json.loads(await page.evaluate("localStorage.key_"))) == to_bytes(key)
        assert (await devtools.send("Page.getAppManifest"))["errors"] == [] == complaints

        async def shown_after(text):
            target = {"origin": web.url, "registrationId": workers[0]["registrationId"]}
            await devtools.send("ServiceWorker.deliverPushMessage", target | {"data": text})
            listing = """async () => (await (await navigator.serviceWorker.ready).getNotifications())
                .map(({tag, title, body, data}) => ({tag, title, body, url: data.url}))"""

            async def own():
                found[:] = [each for each in await page.evaluate(listing) if each["tag"] == json.loads(text)["id"]]
                return found

            found = []
            await eventually(own)
            return found[0]

        await rig.process(rain(just_now(), {T: "43"}))
        await eventually(lambda: push_service.received)
        (push,) = push_service.received
        shown = await shown_after(push.text)
        assert "Level 4 Urgent Warning (Heavy Rain)" in shown["title"] and "Takamatsu" in shown["title"]
        assert (shown["body"], shown["url"]) == (push.message["body"], f"{web.url}/areas/{T}?lang=en")
        for hazard, mark in (("rain", "[LATE] "), ("tsunami", "")):
            older = push.message | {"id": hazard, "hazards": [hazard], "sent": push.message["sent"] - 1000}
            assert (await shown_after(json.dumps(older)))["title"] == mark + shown["title"]

        await page.goto(web.url)
        await expect(page.locator(".places")).to_contain_text("Followed")
        await page.locator(".places a").click()
        await page.get_by_role("button", name="Notification settings").click()
        await expect(page.get_by_role("main")).to_contain_text("Notifications on this device")
        await sound(page)
        await page.get_by_role("button", name="Stop all alerts").click()
        await expect(page.get_by_role("main")).to_contain_text("All alerts are stopped")
        await page.goto(f"{web.url}/areas/{T}")
        await expect(page.get_by_role("button", name="Notify this device")).to_be_visible()

        await page.get_by_role("button", name="Notify this device").click()
        await expect(page.get_by_role("button", name="Notification settings")).to_be_visible()
        await page.evaluate("localStorage.removeItem('key_')")  # The browser loses its subscription.
        async with page.expect_response("**/push/forget*"):
            await page.goto(web.url)
        await page.reload()
        await expect(page.locator(".places")).not_to_contain_text("Followed")


async def test_an_open_page_follows_the_weather_and_says_when_it_has_lost_contact(make_rig):
    async with (rig := await make_rig()).serving() as web, phone() as page:
        await rig.process(summary(0, {}))
        await page.clock.install()
        await page.add_init_script("delete window.PushManager")  # As in Safari on an iPhone.
        await page.goto(f"{web.url}/areas/{T}?lang=en")
        await page.get_by_text("on an iPhone").click()
        await expect(page.get_by_text("Choose Add to Home Screen.")).to_be_visible()

        async def within_seconds(seconds, locator, shown=True):
            for _ in range(seconds):
                await page.clock.run_for(1000)
                await asyncio.sleep(0.05)
            await expect(locator).to_be_visible(visible=shown)

        await page.context.request.get(f"{web.url}/?lang=ja")  # As in another tab.
        await rig.process(rain(1, {T: "43"}))
        await within_seconds(5, page.locator(".alert", has_text="Level 4 Urgent Warning"))
        assert {each["name"]: each["value"] for each in await page.context.cookies()}["keiho_lang"] == "ja"
        lost = page.get_by_text("This page has lost contact")
        for answer in ({"status": 503}, {"status": 200, "body": "<p>Sign in to this Wi-Fi"}):
            await page.route("**/areas/*", lambda route, _, answer=answer: route.fulfill(**answer))
            await within_seconds(7, lost)
            await expect(page.locator(".confirmed")).to_be_hidden()
            await expect(lost).to_be_in_viewport()
            await page.unroute_all()
            await within_seconds(5, lost, shown=False)
        rig.clock.set(at(40))
        await within_seconds(5, page.get_by_text("This is out of date"))


async def test_without_a_script_the_home_page_opens_with_the_search_and_the_places_last_looked_at(make_rig):
    async with (rig := await make_rig()).serving() as web, phone(java_script_enabled=False) as page:
        await rig.process(summary(0, {}), rain(1, {T: "33", M: "03"}))
        await page.goto(f"{web.url}/?lang=en")
        await page.get_by_role("searchbox").fill("763-0034")
        await page.get_by_role("button", name="Search").click()
        await page.get_by_role("link", name="Marugame").click()
        await expect(page.get_by_role("link", name="Get them by email")).to_be_visible()
        await page.goto(web.url)

        parts = [
            page.get_by_role("searchbox"),
            page.locator(".places a"),
            page.locator(".alert").first,
            page.locator(".map"),
        ]
        tops = [(await each.bounding_box())["y"] for each in parts]
        assert tops == sorted(tops) and tops[2] < PHONE["height"]
        await expect(parts[1]).to_contain_text("Marugame City")
        await expect(parts[2]).to_contain_text("Level 5")
        names = await page.locator(".map span").all_inner_texts()
        assert {"Fukui", "Fukuoka", "Yamagata"} <= set(names) and len(set(names)) == 47
