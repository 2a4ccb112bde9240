from pipeline.store.tables import acknowledgements
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain
from tests.support.client import TOKEN, field, link_in
from tests.support.core import subscription

T, M = TAKAMATSU, MARUGAME
SPARE = "spare@example.test"


def site(name, area=T, **fields):
    return subscription(area, id=name, name=name, **{"acknowledge_from": "urgent", "fallback": SPARE, **fields})


async def follow_up(rig, minute):
    """Returns the mail that is sent by then."""
    rig.clock.set(at(minute))
    rig.mailbox.received.clear()
    while await rig.parts.reminders.step():
        pass
    await rig.drain()
    return sorted((mail.recipient.partition("@")[0], mail.subject) for mail in rig.mailbox.received)


async def test_who_has_not_answered_is_reminded_once_and_then_their_fallback_is_told(rig, mailbox):
    await rig.subscribe(site("quick"), site("slow"), site("silent"), site("unasked", acknowledge_from=None))
    await rig.play(rain(0, {T: "03"}))
    assert not any("/answer/" in mail.body() for mail in mailbox.received)
    await rig.play(rain(10, {T: "43"}))
    links = {mail.recipient: link_in(mail, "answer") for mail in mailbox.received if "/answer/" in mail.body()}
    assert len(set(links.values())) == 3 and "unasked@example.test" not in links
    async with rig.serving() as web:
        assert (await web.get(links["silent@example.test"] + "&answer=safe")).status == 200
        forged = links["silent@example.test"].replace("/answer/", "/answer/x")
        assert (await web.ask("POST", forged, data={"answer": "safe"})).status == 404
        for wrong in ({"answer": "fine"}, {"answer": "safe", "remark": "x" * 201}):
            assert (await web.ask("POST", links["silent@example.test"], data=wrong)).status == 422
        await web.ask("POST", links["quick@example.test"], data={"answer": "seen"})

    assert await follow_up(rig, 24) == []
    assert await follow_up(rig, 26) == [
        (name, f"【再確認】{name}の状況を回答してください") for name in ("silent", "slow")
    ]
    (reminder,) = (mail for mail in mailbox.received if mail.recipient == "slow@example.test")
    async with rig.serving() as web:
        await web.ask("POST", link_in(reminder, "answer"), data={"answer": "safe"})
    assert await follow_up(rig, 40) == []
    assert await follow_up(rig, 42) == [("spare", "【回答なし】silent")]
    assert await follow_up(rig, 120) == []


async def test_one_answer_covers_earlier_mail_and_a_mailbox_can_answer_for_one_of_its_sites(make_rig, mailbox):
    rig = await make_rig(api_token=TOKEN)
    await rig.subscribe(site("A", email="hq@example.test"), site("B", M, email="hq@example.test"))
    await rig.play(rain(0, {T: "43", M: "43"}), rain(5, {T: "33", M: "43"}))
    async with rig.serving() as web:
        page = await web.get(link := link_in(mailbox.received[-1], "answer"))
        for _ in range(2):
            await web.ask("POST", link, data={"answer": "help", "sites": field(page, "sites"), "remark": "浸水\0"})
        answers = {each["name"]: each["answer"] for each in (await web.api("GET", "/sites")).json["items"]}
    await rig.drain()
    assert answers == {"A": "help", "B": "unanswered"}
    assert sorted(map(str, await rig.column(acknowledgements.c.answer))) == ["None", "help", "help"]
    assert mailbox.subjects(SPARE) == ["【支援が必要】A"] and "浸水" in mailbox.received[-1].body()
    assert await follow_up(rig, 21) == [("hq", "【再確認】Bの状況を回答してください")]


async def test_the_answer_given_last_counts_whichever_mail_it_came_from(make_rig, mailbox):
    rig = await make_rig(api_token=TOKEN)
    await rig.subscribe(site("A"))
    await rig.play(rain(0, {T: "43"}), rain(5, {T: "33"}))
    older, newer = (link_in(mail, "answer") for mail in mailbox.received)
    async with rig.serving() as web:

        async def board_after(minute, link, answer):
            rig.clock.set(at(minute))
            await web.ask("POST", link, data={"answer": answer})
            return (await web.api("GET", "/sites")).json["items"][0]["answer"]

        assert await board_after(6, older, "seen") == "seen"
        assert await rig.column(acknowledgements.c.waiting_since) == [None, None]
        assert await board_after(7, newer, "safe") == "safe"
        assert await board_after(8, older, "help") == "help"
        assert await board_after(30 * 60, newer, "help") == "help"


async def test_a_mailbox_that_has_unsubscribed_is_not_said_to_be_reminded(make_rig, mailbox):
    rig = await make_rig(public_url="http://127.0.0.1/")
    await rig.subscribe(site("A"))
    await rig.play(rain(0, {T: "43"}))
    async with rig.serving() as web:
        await web.ask("POST", link_in(mailbox.received[0], "unsubscribe"))
    assert ("spare", "【回答なし】A") in await follow_up(rig, 16)
    assert await rig.column(acknowledgements.c.reminded_at) == [None]
