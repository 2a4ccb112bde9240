"""Posts an encrypted notification to a browser's push service. `web/static/service-worker.js` shows it."""

import asyncio
import importlib
import re
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pipeline.alerts.scales import Severity
from pipeline.areas.catalogue import Catalogue
from pipeline.base.networks import Network
from pipeline.base.retry_after import retry_after
from pipeline.channels.contract import Message
from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.http import HttpClient
from pipeline.matching.destination import PUSH, Style
from pipeline.matching.notification import Notification
from pipeline.rendering.payload import Json, encode
from pipeline.rendering.renderer import Renderer
from pipeline.store.database import Database

if TYPE_CHECKING:
    from pipeline.channels.push.crypto import VapidKey

MOST_BYTES = 3993  # Of the text before encryption.
_OWN_BYTES = 200  # Room for what differs between browsers.
# How long a service keeps a message for a phone that is off. All messages get the same, so an older lift can never
# outlast a newer warning. For the same reason there is no `Topic`: each tells a change, and not the whole state.
_KEPT_SECONDS = 3 * 86400
_FAILURES = {404: Failure.GONE, 410: Failure.GONE, 429: Failure.THROTTLED, 400: Failure.REJECTED, 413: Failure.REJECTED}
_ORIGIN = re.compile(r"(https://[^/:]+):443(?=/)|(http://[^/:]+):80(?=/)|([a-z]+://[^/]+)")


class Content(NamedTuple):
    fields: Json
    urgency: str
    reach: frozenset[str]  # The areas that overlap its gravest change.


class PushSettings(NamedTuple):
    contact: str  # How a push service can reach the operator.
    timeout: float
    limit: int
    allowed: Sequence[Network] = ()
    proxy_guards: bool = False


class PushChannel:
    """Every endpoint came from a stranger, so each passes the address guard."""

    name = PUSH
    prepares_quickly = True
    opens_on_demand = True
    window = 256
    slow_threshold = 0.25

    def __init__(
        self, renderer: Renderer, catalogue: Catalogue, database: Callable[[], Database], given: PushSettings
    ) -> None:
        self.limit, self._contact = given.limit, given.contact
        self._renderer, self._catalogue, self._database = renderer, catalogue, database
        self._client = HttpClient(given.timeout, given.allowed, given.proxy_guards)
        self._key: VapidKey | None = None
        self._loading = asyncio.Lock()

    @property
    def saturated(self) -> bool:
        return self._client.saturated

    async def open(self) -> None:
        await asyncio.to_thread(importlib.import_module, "pipeline.channels.push.crypto")
        await self._client.open()

    def prepare(self, notification: Notification, style: Style) -> Content:
        title, body = self._renderer.push(notification, style.language, style.late)
        mark = self._renderer.wording(style.language).words["marks"]["late"]
        fields = {
            "title": title,
            "body": body,
            "lang": style.language.written_in,
            "at": int(notification.since.timestamp() * 1000),
            # A phone that was off gets it later, and then puts this mark in front, where a lock screen has room.
            "late_mark": "" if style.late else mark.strip() + " " * mark.isascii(),
            "hazards": sorted({change.alert.hazard for change in notification.changes if not notification.drill}),
            "stays": any(change.rank >= Severity.URGENT.rank for change in notification.changes),
        }
        while (excess := len(encode(fields)) + _OWN_BYTES - MOST_BYTES) > 0 and len(body) > 1:
            fields["body"] = body = body[: max(0, len(body) - 2 - excess // 6)] + "…"
        reach = notification.changes[0].alert.reach if notification.changes else ()
        return Content(fields, _urgency(notification), self._catalogue.overlapping(reach))

    async def send(self, message: Message, content: Content) -> float | None:
        from pipeline.channels.push.crypto import encrypted

        to, key = message.destination, self._key or await self._load_key()
        assert to.push
        area = next((ref for ref in to.push.areas if ref in content.reach), to.push.areas[0])
        own = {"id": message.id, "page": f"areas/{area}?lang={to.language}", "sent": int(time.time() * 1000)}
        text = encode(content.fields | own)
        headers = [
            "Content-Type: application/octet-stream",
            "Content-Encoding: aes128gcm",
            f"TTL: {_KEPT_SECONDS}",
            f"Urgency: {content.urgency}",
            f"Authorization: {key.authorization(origin_of(to.address), self._contact)}",
        ]
        reply = await self._client.post(to.address, headers, encrypted(text, to.push.p256dh, to.push.auth), True)
        if (status := reply.status) >= 300:
            failure, wait = _FAILURES.get(status, Failure.REFUSED), retry_after(reply.header("Retry-After"))
            raise SendError(failure, f"HTTP {status}", wait, maybe_received=status == 504)
        return None

    async def _load_key(self) -> "VapidKey":
        from pipeline.channels.push.crypto import VapidKey

        async with self._loading:
            self._key = self._key or await VapidKey.load(self._database())
            return self._key

    async def close(self) -> None:
        await self._client.close()


def origin_of(url: str) -> str:
    found = _ORIGIN.match(url)
    assert found
    return "".join(found.groups("")).lower()


def _urgency(notification: Notification) -> str:
    """Only `high` wakes a phone that is saving its battery. The end of a warning is `normal`."""
    if any(change.rank >= Severity.WARNING.rank for change in notification.changes):
        return "high"
    slight = notification.changes and all(each.peak_rank < Severity.ADVISORY.rank for each in notification.changes)
    return "low" if slight else "normal"
