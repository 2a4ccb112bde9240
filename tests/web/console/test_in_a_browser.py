"""From the upload to the tally, in a real browser."""

import csv
from pathlib import Path

from playwright.async_api import expect

from tests.support.browser import PHONE, phone, sound
from tests.support.bulletins import MARUGAME, TAKAMATSU, rain, summary
from tests.support.client import TOKEN, link_in
from tests.support.waiting import eventually

SHEET = """拠点名,郵便番号,住所,メールアドレス,タグ,安否確認,予備の宛先,面積
高松本社,〒760-8571,香川県高松市番町1-8-15,hq@example.test,香川、事務所,警報,safety@example.test,120
丸亀工場,,丸亀市大手町２丁目４−２１,plant@example.test,香川、工場,警報,safety@example.test,900
<b>敦賀</b>倉庫,9140051,,depot@example.test,福井,,,40
合計,,,,,,,1060
"""


async def test_an_office_uploads_its_sheet_and_sees_who_was_told_and_who_needs_help(make_rig, mailbox):
    rig = await make_rig(api_token=TOKEN)
    Path("拠点一覧.csv").write_bytes(SHEET.encode("cp932"))

    async def press(name, then):
        await page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()
        await expect(page.get_by_role("main")).to_contain_text(then)

    async with rig.serving() as web, phone() as page:
        await page.goto(f"{web.url}/operator/sites?lang=ja")
        await page.get_by_label("KEIHO_API_TOKEN").fill(TOKEN)
        await press("開く", "拠点はまだ登録されていません")
        await press("名簿をアップロード", "お手元の一覧")
        await page.get_by_label("ファイル", exact=True).set_input_files("拠点一覧.csv")
        await press("変更内容を確認する", "まだ反映していません")
        await expect(page.get_by_role("main")).to_contain_text("面積")
        await sound(page)
        assert (await web.api("GET", "/sites")).json["total"] == 0
        await press("反映する", "名簿に反映しました")

        await rig.process(summary(0, {}), rain(1, {TAKAMATSU: "03", MARUGAME: "43"}))
        await eventually(lambda: len(mailbox.received) == 2)
        (mail,) = (each for each in mailbox.received if each.recipient == "plant@example.test")
        assert mail.subject.endswith("［丸亀工場］")
        await page.goto(web.url + link_in(mail, "answer"))
        await sound(page)
        await page.get_by_label("ひとこと").fill("=1階が浸水")
        await press("支援が必要です", "回答を記録しました")
        await eventually(lambda: mailbox.subjects("safety@example.test") == ["【支援が必要】丸亀工場"])

        await page.set_viewport_size({"width": 1280, "height": 800})
        await page.goto(f"{web.url}/operator/sites")
        await expect(page.locator(".list li b")).to_have_text(["丸亀工場", "高松本社", "<b>敦賀</b>倉庫"])
        await page.get_by_label("タグ").select_option("工場")
        await press("絞り込む", "レベル４大雨危険警報")
        await expect(page.locator(".list li")).to_have_count(1)
        await sound(page)

        await press("配信と回答", "拠点のある地域に変化")
        await press("レベル４大雨危険警報", "回答の集計")
        rows = [row.split() for row in await page.get_by_role("row").all_inner_texts()]
        assert rows[1:] == [
            ["すべての拠点", "1", "0", "0", "1"],
            ["事務所", "0", "0", "0", "1"],
            ["工場", "1", "0", "0", "0"],
            ["香川", "1", "0", "0", "1"],
        ]
        await page.set_viewport_size(PHONE)
        await sound(page)
        async with page.expect_download() as download:
            await page.get_by_role("link", name="CSV").click()
        table = list(csv.DictReader((await (await download.value).path()).read_text("utf-8-sig").splitlines()))
        assert [(row["拠点名"], row["結果"], row["回答"], row["ひとこと"]) for row in table] == [
            ("丸亀工場", "送信済み", "支援が必要", "'=1階が浸水"),
            ("高松本社", "送信済み", "未回答", ""),
        ]
