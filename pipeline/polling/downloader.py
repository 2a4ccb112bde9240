"""Makes HTTP requests to the feed's host, within the daily download budget."""

import asyncio
from collections.abc import Callable
from importlib.metadata import version
from typing import NamedTuple
from urllib.parse import urlsplit

import aiohttp

from pipeline.base.clock import Clock
from pipeline.base.errors import BulletinError
from pipeline.base.retry_after import retry_after
from pipeline.bulletins.document import MAX_BYTES, unpack
from pipeline.feed.position import Validators
from pipeline.store.bulletins import feeds
from pipeline.store.database import Database
from pipeline.telemetry.metrics import Metrics, start_at_zero

KINDS = ("feed", "long_feed", "document")
_OUTCOMES = ("ok", "unchanged", "failed", "over_budget")
LOOPBACK = ("127.0.0.1", "::1", "localhost")


class DownloadError(Exception):
    """A download failed or was not attempted. The message goes into the log."""

    status: int | None = None  # The server's, if it refused.
    retry_after: float | None = None  # The seconds that it asked Keiho to wait.


class NotFoundError(DownloadError):
    pass


class OverBudgetError(DownloadError):
    pass


class Download(NamedTuple):
    data: bytes | None  # None if the server answered 304 Not Modified.
    validators: Validators


class Downloader:
    """Downloads feeds and documents. It counts the bytes in the store, so all pollers share one budget."""

    def __init__(
        self, base: str, budget: int, timeout: float, database: Database, metrics: Metrics, clock: Clock
    ) -> None:
        self.base, self.metrics = base, metrics
        self.unspent = budget  # What was left of the day's budget at the last request.
        self._budget, self._timeout = budget, timeout
        self._database, self._clock = database, clock
        self._session: aiohttp.ClientSession | None = None
        self._unrecorded = 0
        start_at_zero(metrics.feed_requests, KINDS, _OUTCOMES)

    async def get(
        self,
        kind: str,
        url: str,
        share: float,
        known: Validators = Validators(),  # noqa: B008
        received: Callable[[int], object] = lambda _: None,
    ) -> Download:
        """Downloads a URL, conditionally if there are `known` validators.

        Raises DownloadError. If the fraction `share` of today's budget is spent, it raises OverBudgetError without
        making a request. `kind` labels the metric. `received` is told the size of each piece as it arrives.
        """
        await self._record()  # This raises if earlier bytes still cannot be counted, which stops further downloads.
        async with self._database.read() as db:
            spent = await feeds.downloaded(db, self._clock())
        self.unspent = self._budget - spent
        if spent >= share * self._budget:
            self.metrics.feed_requests.labels(kind, "over_budget").inc()
            raise OverBudgetError(f"{share:.0%} of today's KEIHO_FEED_BUDGET is spent")
        try:
            download = await self._request(url, known, received)
        except (aiohttp.ClientError, OSError, ValueError, BulletinError, DownloadError) as error:
            self.metrics.feed_requests.labels(kind, "failed").inc()
            if isinstance(error, DownloadError):
                raise
            raise DownloadError(str(error)[:200] or type(error).__name__) from None
        finally:
            await self._record()
        self.metrics.feed_requests.labels(kind, "unchanged" if download.data is None else "ok").inc()
        return download

    async def _request(self, url: str, known: Validators, received: Callable[[int], object]) -> Download:
        asked = {"If-None-Match": known.etag, "If-Modified-Since": known.modified}
        headers = {name: value for name, value in asked.items() if value}
        async with self._client().get(url, headers=headers, allow_redirects=False) as response:
            if response.status == 304 and headers:
                return Download(None, known)
            if response.status != 200:
                raise _refusal(response)
            data = bytearray()
            async for chunk in response.content.iter_any():
                data += chunk
                self._unrecorded += len(chunk)
                received(len(chunk))
                if len(data) > MAX_BYTES:
                    break
            given = (response.headers.get(name, "") for name in ("ETag", "Last-Modified"))
            etag, modified = (value if value.isascii() and value.isprintable() else None for value in given)
            return Download(await asyncio.to_thread(unpack, bytes(data)), Validators(etag=etag, modified=modified))

    async def _record(self) -> None:
        size, self._unrecorded = self._unrecorded, 0
        try:
            if size:
                async with self._database.write() as db:
                    await feeds.add_download(db, size, self._clock())
        except BaseException:
            self._unrecorded += size
            raise

    def _client(self) -> aiohttp.ClientSession:
        agent = f"Keiho/{version('keiho')} (relays JMA bulletins to subscribers)"
        self._session = self._session or aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=6 * self._timeout, connect=self._timeout, sock_read=self._timeout),
            headers={"User-Agent": agent, "Accept-Encoding": "gzip"},
            auto_decompress=False,  # The budget counts what crosses the wire, and `unpack` has a limit.
            cookie_jar=aiohttp.DummyCookieJar(),
            trust_env=urlsplit(self.base).hostname not in LOOPBACK,  # HTTPS_PROXY
        )
        return self._session

    async def close(self) -> None:
        if self._session:
            await self._session.close()


def _refusal(response: aiohttp.ClientResponse) -> DownloadError:
    error = (NotFoundError if response.status in (404, 410) else DownloadError)(f"HTTP {response.status}")
    error.status, error.retry_after = response.status, retry_after(response.headers.get("Retry-After", ""))
    return error
