import json

import jsonschema

from pipeline.rendering.schema import webhook_schema
from pipeline.store.tables import changes, slot_states
from tests.support.bulletins import TAKAMATSU, rain
from tests.support.client import TOKEN, field, link_in
from tests.support.core import subscription
from tests.support.waiting import eventually


async def send(web, kind, preview, *pairs):
    confirmation = ("id", field(preview, "id")), ("send", field(preview, "send"))
    return await web.post(f"/operator/send/{kind}", [*pairs, *confirmation])


async def test_a_drill_reaches_those_in_its_preview_once_is_marked_and_changes_nothing(
    make_rig, database_url, mailbox, hooks
):
    rig = await make_rig(database_url, api_token=TOKEN)
    await rig.subscribe(
        subscription("高松市", id="a", name="A", tags="plants", drills=True),
        subscription("丸亀市", id="b", name="B", tags="plants"),
        subscription("高松市", id="shop", tags="shops", drills=True),
        subscription("福井市", id="far", tags="plants", drills=True),
        rig.hook("asked", "高松市", tags="plants", drills=True),
        rig.hook("siren", "高松市", tags="plants"),
    )
    form = [("scenario", "rain-emergency"), ("tags", "plants"), ("place", "香川県"), ("asking", "on")]
    async with rig.serving() as web:
        await web.sign_in()
        assert "Recipients: 2<" in (await web.post("/operator/send/drill?lang=en", form)).text
        preview = await web.post("/operator/send/drill", form := [*form, ("all_staff", "on")])
        assert "Recipients: 3<" in preview.text and "Left out: 1. It does not take drills" in preview.text
        assert await rig.idle() and not mailbox.received
        for _ in range(2):
            event = (await send(web, "drill", preview, *form)).path
            await eventually(rig.idle)

        assert sorted(mail.recipient for mail in mailbox.received) == ["a@example.test", "b@example.test"]
        for mail in mailbox.received:
            assert mail.subject.startswith("【訓練】") and all(
                "これは訓練です" in mail.body(it) for it in ("plain", "html")
            )
        (call,) = hooks.calls
        jsonschema.validate(payload := json.loads(call.body), webhook_schema())
        assert (call.name, payload["type"], call.data["drill"]) == ("asked", "drill", True)
        link = link_in(mailbox.received[0], "answer")
        assert "【訓練】" in (await web.get(link)).text
        await web.ask("POST", link, data={"answer": "help"})
        assert '<td class="help">1</td>' in (await web.get(event)).text
        assert {each["answer"] for each in (await web.api("GET", "/sites")).json["items"]} == {None}
        assert await rig.column(slot_states.c.slot) == await rig.column(changes.c.id) == []

        await rig.process(rain(1, {TAKAMATSU: "33"}))
        await eventually(lambda: len(mailbox.subjects("a@example.test")) == 2)
        assert mailbox.subjects("a@example.test")[1] == "【レベル５大雨特別警報】香川県高松市 発表［A］"


async def test_a_notice_says_whose_it_is_and_its_text_stays_text(console, mailbox, hooks):
    rig, web = console
    slack = subscription("高松市", id="chat", webhook={"url": hooks.url("chat"), "format": "slack"})
    await rig.subscribe(subscription("高松市", id="a"), slack)
    form = [("subject", "【大雨特別警報】\r\nBcc: x@example.test"), ("text", "<!channel> <script>{relay}{{ 7*7 }}")]
    assert (await web.post("/operator/send/notice", form[:1])).status == 422
    preview = await web.post("/operator/send/notice", form)
    assert "<script>{" not in preview.text
    assert (await send(web, "notice", preview, form[0], ("text", "Not previewed"))).status == 422
    await send(web, "notice", preview, *form)
    await eventually(rig.idle)

    (mail,), (call,) = mailbox.received, hooks.calls
    assert mail.subject == "【Test Relayからのお知らせ】【大雨特別警報】 Bcc: x@example.test" and not mail.mail["Bcc"]
    assert "<script>{relay}{{ 7*7 }}" in mail.body() and "<script>" not in mail.body("html")
    assert all("気象庁の発表ではありません" in it for it in (mail.body(), mail.body("html"), call.body.decode()))
    assert "出典" not in mail.body() and b"<!channel>" not in call.body


async def test_a_broadcast_that_was_cut_off_is_finished_by_another_process(console, make_rig, hooks, monkeypatch):
    rig, web = console
    monkeypatch.setattr("pipeline.accounts.broadcasts._AT_ONCE", 2)
    await rig.subscribe(*(rig.hook(f"h{n}", "高松市") for n in range(5)))
    form = [("subject", "休業"), ("text", "本日は休業します")]
    await send(web, "notice", await web.post("/operator/send/notice", form), *form)
    await eventually(lambda: len(hooks.calls) == 2)
    other = await make_rig()
    while await other.parts.broadcaster.step():
        pass
    await eventually(rig.idle)
    assert sorted(call.name for call in hooks.calls) == [f"h{n}" for n in range(5)]
