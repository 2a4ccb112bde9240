"""The history of changes, as pages of JSON, as Server-Sent Events and as Atom."""

import contextlib
import json

from lxml import etree
from sqlalchemy import delete

from pipeline.store import tables
from pipeline.web.change_log import ChangeLog
from tests.support.bulletins import MARUGAME, TAKAMATSU, at, rain, summary
from tests.support.core import CATALOGUE
from tests.support.waiting import eventually

T, M = TAKAMATSU, MARUGAME
STORM = (rain(1, {T: "03", M: "10"}), rain(2, {T: "33"}, status="訓練"), rain(3, {T: "43", M: "10"}), rain(4, {}))


def briefly(items):
    return [f"{each['change']} {each['area']['code']}" for each in items]


@contextlib.asynccontextmanager
async def stream(web, query="", **headers):
    """Yields a function that returns the next event of a kind, as its id and its data."""
    async with web.session.get(f"{web.url}/api/v1/changes/stream{query}", headers=headers) as response:
        assert response.content_type == "text/event-stream"

        async def next_of(kind="message"):
            while True:
                lines = (await response.content.readuntil(b"\n\n")).decode().strip().split("\n")
                fields = dict(line.split(": ", 1) for line in lines)
                if "data" in fields and fields.get("event", "message") == kind:
                    return fields.get("id"), json.loads(fields["data"])

        yield next_of


async def test_a_cursor_gives_every_real_change_once_from_memory_and_from_the_store(rig, monkeypatch):
    monkeypatch.setattr("pipeline.web.change_log.KEPT", 2)
    monkeypatch.setattr("pipeline.web.change_log._AT_ONCE", 3)
    async with rig.serving() as web:

        async def everything(query, cursor=0):
            items, page = [], {"more": True, "next": cursor}
            while page["more"]:
                page = (await web.get(f"/api/v1/changes?after={page['next']}&{query}")).json
                items += page["items"]
                assert not page["gap"]
            return items, page["next"]

        seen, cursor = [], 0
        for raw in STORM:
            await rig.process(raw)
            new, cursor = await everything("", cursor)
            seen += new
        assert briefly(seen) == [f"issued {T}", f"issued {M}", f"upgraded {T}", f"lifted {T}", f"lifted {M}"]
        assert (await everything("limit=1"))[0] == (await everything("limit=100"))[0] == seen
        assert briefly((await everything("area=丸亀市"))[0]) == [f"issued {M}", f"lifted {M}"]
        assert (await web.get("/api/v1/changes?limit=1")).json["items"] == seen[-1:]
        assert (seen[0]["reported_at"], seen[0]["headline"]) == (at(1).isoformat(), "警戒してください。")

        async with rig.parts.database.write() as db:
            await db.execute(delete(tables.changes).where(tables.changes.c.id <= seen[2]["id"]))
        await rig.process(rain(5, {T: "03"}))
        for lost in (seen[0]["id"], 10**6):
            assert (await web.get(f"/api/v1/changes?after={lost}")).json["gap"]


async def test_a_cursor_from_a_process_that_is_ahead_is_no_gap_and_is_not_moved_back(make_rig):
    await (rig := await make_rig()).process(STORM[0])
    behind = ChangeLog(rig.parts.database, CATALOGUE, drill=False)
    async with rig.serving() as web:
        cursor = (await web.get("/api/v1/changes")).json["next"]
    assert await behind.after(cursor, (), 10) == ([], cursor, False, False)


async def test_a_stream_resumes_where_it_stopped_tells_of_staleness_and_is_refused_past_the_limit(make_rig):
    rig, other = await make_rig(stream_limit=1), await make_rig()
    async with rig.serving() as web:
        await rig.process(summary(0, {}), STORM[0])
        async with stream(web, f"?area={T}&aera=1") as next_of:
            assert "Did you mean area?" in (await next_of("warning"))[1]["warning"]
            assert (await next_of("status"))[1]["stale"] is False
            refused = await web.get("/api/v1/changes/stream")
            assert (refused.status, "Retry-After" in refused.headers, (await web.get("/")).status) == (503, True, 200)
            await other.process(*STORM[1:3])
            last, change = await next_of()
            assert briefly([change]) == [f"upgraded {T}"]

        async def free():
            return (await web.ask("HEAD", "/api/v1/changes/stream")).status == 200

        await eventually(free)
        await rig.process(STORM[3])
        async with stream(web, "?after=0", **{"Last-Event-ID": last}) as next_of:
            assert briefly([(await next_of())[1] for _ in range(2)]) == [f"lifted {T}", f"lifted {M}"]
            rig.clock.set(at(40))
            assert (await next_of("status"))[1]["stale"] or (await next_of("status"))[1]["stale"]


async def test_an_area_has_an_atom_feed_and_alerts_say_who_issued_them_and_when(make_rig):
    async with (rig := await make_rig()).serving() as web:
        await rig.process(rain(1, {T: "03", M: "03"}), rain(2, {T: "43", M: "03"}, headline="<b>&警戒"))
        answers = [await web.get(f"/areas/{T}/feed.atom?lang={language}") for language in ("ja", "en")]
        alerts = (await web.get(f"/api/v1/alerts?areas={T}")).json

    def texts(answer, path):
        feed = etree.fromstring(answer.text.encode())
        return feed.xpath(f"/a:feed/{path}/text()", namespaces={"a": "http://www.w3.org/2005/Atom"})

    assert answers[0].headers["Content-Type"].startswith("application/atom+xml")
    assert texts(answers[0], "a:entry/a:title") == [
        "レベル４大雨危険警報 引き上げ – 高松市",
        "レベル３大雨警報 発表 – 高松市",
    ]
    assert "<b>&警戒" in texts(answers[0], "a:entry/a:summary")[0] and texts(answers[0], "a:updated") == [
        at(2).isoformat()
    ]
    assert len({id_ for answer in answers for id_ in texts(answer, "a:entry/a:id")}) == 2
    assert alerts["warnings"] == ["areas: is not a parameter of this route, and was ignored. Did you mean area?"]
    worst = alerts["items"][0]
    assert (worst["reported_at"], worst["headline"], worst["office"][-3:]) == (at(2).isoformat(), "<b>&警戒", "気象台")
