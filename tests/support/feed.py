"""A stand-in for JMA's feed host, on loopback."""

import asyncio
import gzip
import hashlib
from collections import Counter, defaultdict
from html import escape

from aiohttp import web

from pipeline.products import parse_bulletin
from pipeline.store.bulletins import feeds
from pipeline.store.messages import outbox
from tests.support.bulletins import START
from tests.support.needs import free_port
from tests.support.waiting import eventually

JMA = "https://www.data.jma.go.jp/developer/xml/"


class FeedHost:
    """`files` holds what is served, and `replies` the next answers in its place.

    A reply is a status, a status with headers, bytes or "hang". A `naive` host neither compresses nor answers 304.
    """

    def __init__(self):
        self.port = free_port()
        self.root = f"http://127.0.0.1:{self.port}/"
        self.url = self.root + "feed/"
        self.files, self.replies, self.requests = {}, defaultdict(list), []
        self.naive = False
        self.list("extra"), self.list("regular"), self.list("other"), self.list("eqvol")

    def list(self, feed, updated=START, **documents):
        """Rebuild a feed with these documents, by name."""
        entries = []
        for name, raw in documents.items():
            envelope, self.files[f"data/{name}"] = parse_bulletin(raw).envelope, raw
            entries.append(
                f"<entry><title>{escape(envelope.title)}</title><id>urn:{name}</id>"
                f"<updated>{envelope.sent_at.isoformat()}</updated>"
                f"<author><name>{envelope.editorial_office}</name></author>"
                f'<link href="{self.root}data/{name}"/></entry>'
            )
        head = f'<feed xmlns="http://www.w3.org/2005/Atom"><updated>{updated.isoformat()}</updated>'
        self.files[f"feed/{feed}.xml"] = (head + "".join(reversed(entries)) + "</feed>").encode()

    def list_titles(self, feed, *titles, updated=START):
        """Rebuild a feed with an entry for each title. Their documents are not served."""
        entries = (
            f"<entry><title>{escape(title)}</title><id>urn:{number}</id><updated>{updated.isoformat()}</updated>"
            f'<link href="{self.root}data/{number}"/></entry>'
            for number, title in enumerate(titles)
        )
        head = f'<feed xmlns="http://www.w3.org/2005/Atom"><updated>{updated.isoformat()}</updated>'
        self.files[f"feed/{feed}.xml"] = (head + "".join(entries) + "</feed>").encode()

    def play(self, feed, real):
        self.files[f"feed/{feed}.xml"] = real.replace(JMA.encode(), self.root.encode())

    def answers(self, path):
        return [status for asked, status, _ in self.requests if asked == path]

    def fetched(self):
        return Counter(path.removeprefix("data/") for path, _, _ in self.requests if path.startswith("data/"))

    async def start(self):
        self._runner = web.ServerRunner(web.Server(self._answer, handler_cancellation=True), shutdown_timeout=0.01)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()
        return self

    async def stop(self):
        await self._runner.cleanup()

    async def _answer(self, request):
        path = request.path.lstrip("/")
        reply = self.replies[path].pop(0) if self.replies.get(path) else self.files.get(path, 404)
        status, body, headers = reply, None, {"Location": self.root + "elsewhere"}
        if isinstance(reply, tuple):
            status, headers = reply
        elif isinstance(reply, bytes) and self.naive:
            status, body = 200, reply
        elif isinstance(reply, bytes):
            headers = {"ETag": f'W/"{hashlib.sha1(reply).hexdigest()}"', "Content-Encoding": "gzip"}
            unchanged = request.headers.get("If-None-Match") == headers["ETag"]
            status, body = (304, None) if unchanged else (200, gzip.compress(reply, 1))
        self.requests.append((path, status, request.headers))
        if status == "hang":
            await asyncio.Event().wait()
        return web.Response(status=status, body=body, headers=headers)


async def rounds(host, count=3, feed="extra"):
    before = len(host.answers(f"feed/{feed}.xml"))
    await eventually(lambda: len(host.answers(f"feed/{feed}.xml")) >= before + count)


async def settled(rig, host):
    async def quiet():
        async with rig.parts.database.read() as db:
            return not (
                await feeds.count_waiting(db) or await outbox.any_unprocessed(db) or await outbox.any_waiting(db)
            )

    await rounds(host)
    await eventually(quiet)
