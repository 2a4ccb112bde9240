"""The commands know sites by their names and addresses."""

from tests.support.bulletins import MARUGAME, TAKAMATSU, just_now, rain
from tests.support.command import keiho, write
from tests.support.core import subscription


async def test_status_deliveries_and_why_name_the_sites_that_are_concerned(make_rig):
    rig = await make_rig()
    rig.clock.set(just_now(-10))
    places = {"本社": (TAKAMATSU, "事務所"), "工場": (MARUGAME, "生産"), "倉庫": ("敦賀市", "生産")}
    await rig.subscribe(
        *(
            subscription(area, id=f"row-{n}", name=name, tags=tag, email="hq@example.test")
            for n, (name, (area, tag)) in enumerate(places.items())
        )
    )
    await rig.play(raw := rain(just_now(), {TAKAMATSU: "03", MARUGAME: "43"}))

    assert [each["name"] for each in keiho("status").records[0]["sites"]] == ["工場", "本社"]
    tagged = keiho("status", "--tag", "生産").records
    assert [(each["name"], each["severity"], each["unknown"]) for each in tagged] == [
        ("工場", "urgent", False),
        ("倉庫", None, True),
    ]
    (sent,) = keiho("deliveries", "-s", "丸亀市大手町2-4-21").records
    assert (sent["subscriptions"], sent["sites"]) == (["row-0", "row-1"], ["本社", "工場"])
    assert keiho("deliveries", "-s", "倉庫").records == []
    assert {each["name"] for each in keiho("why", "hq@example.test", write("a.xml", raw)).records} == {"本社", "工場"}
