"""The pages, in a real browser."""

import re

from playwright.async_api import expect

from pipeline.alerts.scales import Hazard
from pipeline.web.pages.choices import HAZARD_GROUPS
from pipeline.web.pages.request import WORDS
from tests.support.browser import overflows, phone, sound
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, just_now, rain, summary
from tests.support.client import TOKEN, link_in
from tests.support.command import keiho, write
from tests.support.needs import free_port
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME


async def test_a_resident_subscribes_by_keyboard_is_warned_and_manages_it_all(start_service, mailbox):
    service = await start_service().logged("started")

    async def mail(count):
        await eventually(lambda: len(mailbox.received) == count)
        return mailbox.received[-1]

    async def press(name, then):
        await page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.press("Enter")
        await expect(page.get_by_role("main")).to_contain_text(then)
        await sound(page)

    async with phone() as page:
        asked, complaints = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        await page.goto(f"{service.url}/subscribe?lang=ja")
        await page.get_by_label("市区町村").press_sequentially("たかまつ")
        await press("探す", "地域を選んでください")
        await press("香川県高松市", "【レベル３大雨警報】香川県高松市 発表")
        await page.get_by_label("警報から（おすすめ）").press("ArrowUp")
        await page.get_by_label("メールアドレス").press_sequentially("a..b.@example.test")
        await press("確認メールを送る", "確認のメールを送ります")
        await page.goto(service.url + link_in(await mail(1), "confirm"))
        await press("登録する", "登録しました")

        keiho("publish", write("a.xml", rain(just_now(), {T: "10"})))
        assert (await mail(2)).subject == "【レベル２大雨注意報】香川県高松市 発表"
        await press("テストを送る", "【レベル２大雨注意報】")
        assert "【テスト】" in (await mail(3)).subject
        await press("変更: 香川県高松市", "どの段階から")
        await page.get_by_text("おやすみ時間、解除").press("Enter")
        await page.get_by_label("開始").select_option("22:00")
        await page.get_by_label("終了").select_option("07:00")
        await press("保存する", "おやすみ時間 22:00-07:00")
        await press("一時停止", "停止中")
        await service.counts(0, "destinations", channel="email", state="active")
        await page.get_by_text("登録をすべて削除する").press("Enter")
        await press("削除を実行する", "登録と履歴をすべて削除しました")

    assert all(url.startswith(service.url) for url in asked)
    assert [text for text in complaints if "connect-src" not in text and "Fetch API" not in text] == []


async def test_the_map_leads_to_a_town_and_never_shows_doubt_as_no_warnings(make_rig):
    async with (rig := await make_rig()).serving() as web, phone() as page:

        async def tiles(tone):
            await page.goto(web.url)
            return await page.get_by_role("list", name="Prefectures").get_by_role("link", name=tone).count()

        assert await tiles("Unknown") == 47
        await expect(page.get_by_role("alert")).to_contain_text("not been confirmed")
        await sound(page)

        await rig.process(summary(0, {T: "03"}), rain(1, {T: "43", M: "10"}, headline="<b>警戒</b>"))
        assert await tiles("None issued") == 46
        await sound(page)
        tile = page.get_by_role("link", name="Kagawa Prefecture: Urgent Warning")
        await expect(tile).to_have_css("background-color", "rgb(170, 0, 170)")
        await expect(tile).to_contain_text("U")
        await tile.click()
        await sound(page)
        await page.get_by_role("link", name="Takamatsu City").click()
        await expect(page.locator("ol.rows li")).to_have_text(
            [re.compile("upgraded.*<b>警戒</b>", re.S), re.compile("issued")]
        )
        await sound(page)

        rig.clock.set(at(31))
        assert (await tiles("Unknown"), await tiles("Urgent Warning")) == (46, 1)
        await expect(page.get_by_role("alert")).to_contain_text("out of date")
        await page.goto(f"{web.url}/areas/0110000")
        await expect(page.get_by_role("main")).to_contain_text("It is not known whether")


async def test_the_operator_signs_in_and_sees_what_fails_and_a_developer_reads_the_api(make_rig, hooks):
    rig = await make_rig(api_token=TOKEN)
    hooks.replies["gone"] = [410]
    await rig.subscribe(rig.hook("gone", T))
    await rig.play(rain(0, {T: "03"}))
    async with rig.serving() as web, phone() as page:
        await page.goto(f"{web.url}/operator")
        for token, shown in (("wrong", "That is not the token"), (TOKEN, "Disabled: HTTP 410")):
            await page.get_by_label("KEIHO_API_TOKEN").fill(token)
            await page.get_by_role("button", name="Open").click()
            await expect(page.get_by_role("main")).to_contain_text(shown)
        await sound(page)
        assert hooks.url("") not in await page.content()
        rig.clock.set(at(13 * 60))
        assert (await page.reload()).status == 401

        await page.goto(f"{web.url}/docs")
        await expect(page.get_by_role("heading", name="POST /api/v1/subscriptions", exact=True)).to_be_visible()
        assert not await overflows(page)


async def test_without_its_store_a_page_says_that_nothing_is_known(start_service):
    service = start_service(database_url=f"postgresql://keiho@127.0.0.1:{free_port()}/none")
    await service.answers("/", 503)
    assert "警報が出ているかどうかは分かりません" in (await service.get("/"))[1]


def test_both_languages_have_every_phrase_and_the_form_offers_every_hazard():
    def shape(words):
        return {key: shape(value) for key, value in words.items()} if isinstance(words, dict) else None

    assert shape(WORDS["ja"]) == shape(WORDS["en"])
    assert sorted(hazard for group in HAZARD_GROUPS.values() for hazard in group) == sorted(Hazard)
