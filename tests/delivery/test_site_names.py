"""A message names the reader's sites that it concerns, and only those."""

import json

import jsonschema

from pipeline.rendering.schema import webhook_schema
from tests.support.bulletins import MARUGAME, SAKAIDE, TAKAMATSU, rain
from tests.support.client import TOKEN
from tests.support.core import subscription

T, M = TAKAMATSU, MARUGAME
SITES = {"本社": (T, {}), "<工場>": (M, {}), "倉庫": (SAKAIDE, {}), "店舗": (T, {"hazards": ["wind"]})}


def sites(prefix, **to):
    return [
        subscription(area, id=f"{prefix}{n}", name=name, tags="香川", **own, **to)
        for n, (name, (area, own)) in enumerate(SITES.items())
    ]


async def test_in_mail_chat_the_payload_and_the_record(make_rig, mailbox, hooks):
    rig = await make_rig(api_token=TOKEN)
    await rig.subscribe(
        *sites("m", email="hq@example.test"),
        *sites("j", webhook=hooks.url("json")),
        *sites("c", webhook={"url": hooks.url("chat"), "format": "discord"}),
        subscription([T, M, SAKAIDE], id="nameless"),
    )
    await rig.play(rain(0, {T: "43", M: "03"}), rain(10, {T: "43", M: "33"}))

    first, second = (mail for mail in mailbox.received if mail.recipient == "hq@example.test")
    assert first.subject.endswith("［本社、<工場>］") and second.subject.endswith("［<工場>］")
    assert "&lt;工場&gt;" in second.body("html") and "本社" not in second.body()
    chat = hooks.accepted("chat")[0].body.decode()
    for text in (first.body(), chat):
        assert "該当する拠点：本社" in text and "倉庫" not in text and "店舗" not in text
    assert not any("［" in subject for subject in mailbox.subjects("nameless@example.test"))

    call = hooks.accepted("json")[0]
    jsonschema.validate(json.loads(call.body), webhook_schema())
    assert [[site["name"] for site in change["sites"]] for change in call.data["changes"]] == [["本社"], ["<工場>"]]
    assert call.data["sites"][0] == {"id": "j0", "name": "本社", "tags": ["香川"]}
    async with rig.serving() as web:
        for id_, expected in (("m0", [["本社", "<工場>"]]), ("m1", [["<工場>"], ["本社", "<工場>"]]), ("m2", [])):
            items = (await web.api("GET", f"/deliveries?subscription={id_}")).json["items"]
            assert [each["sites"] for each in items] == expected
