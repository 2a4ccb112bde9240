"""JSON by HTTP POST, signed to Standard Webhooks."""

import base64
import errno
import hmac
import os
import time
from email.utils import parsedate_to_datetime
from importlib.metadata import version

import aiohttp

from pipeline.channels.contract import Failure, Message, SendError
from pipeline.matching.audience import WEBHOOK
from pipeline.matching.notification import Notification
from pipeline.matching.subscription import Language, signing_key
from pipeline.rendering.payload import encode
from pipeline.rendering.renderer import Renderer

_REPLY_BYTES = 4096
_OUR_ERRNOS = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM, errno.EADDRNOTAVAIL)


class WebhookChannel:
    name = WEBHOOK
    window = 256

    def __init__(self, renderer: Renderer, timeout: float, limit: int) -> None:
        self.limit = limit
        self._renderer, self._timeout = renderer, timeout
        self._session: aiohttp.ClientSession | None = None

    def prepare(self, notification: Notification, language: Language, late: bool) -> bytes:
        return encode(self._renderer.payload(notification, late))

    async def send(self, message: Message, content: bytes) -> None:
        headers = _signed_headers(message, content)
        try:
            async with self._client().post(
                message.destination.address, data=content, headers=headers, allow_redirects=False
            ) as response:
                if not 200 <= response.status < 300:
                    raise _refusal(response)
                # The status has settled it. A reply that is all here is read, so that the connection can be reused.
                if not response.content.exception():
                    response.content.read_nowait(_REPLY_BYTES)
        except TimeoutError:
            raise SendError(Failure.TIMEOUT, f"no answer in {self._timeout:g} s") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            # aiohttp's own messages hold the URL.
            number = error.errno if isinstance(error, OSError) else None
            known = number in errno.errorcode and not isinstance(error, aiohttp.ClientSSLError)
            detail = os.strerror(number) if number and known else type(error).__name__
            raise SendError(
                Failure.INTERNAL if known and number in _OUR_ERRNOS else Failure.UNREACHABLE, detail
            ) from None

    def _client(self) -> aiohttp.ClientSession:
        self._session = self._session or aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=4),
            timeout=aiohttp.ClientTimeout(total=self._timeout),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            headers={"User-Agent": f"Keiho/{version('keiho')}", "Content-Type": "application/json"},
        )
        return self._session

    async def close(self) -> None:
        if self._session:
            await self._session.close()


def _signed_headers(message: Message, content: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    headers = {"webhook-id": message.id, "webhook-timestamp": timestamp}
    if secrets := message.destination.secrets:
        headers["webhook-signature"] = " ".join(signature(key, message.id, timestamp, content) for key in secrets)
    return headers


def signature(secret: str, message_id: str, timestamp: str, content: bytes) -> str:
    digest = hmac.digest(signing_key(secret), f"{message_id}.{timestamp}.".encode() + content, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _refusal(response: aiohttp.ClientResponse) -> SendError:
    failure = {410: Failure.GONE, 429: Failure.THROTTLED}.get(response.status, Failure.REFUSED)
    return SendError(failure, f"HTTP {response.status}", _retry_after(response.headers.get("Retry-After", "")))


def _retry_after(header: str) -> float | None:
    try:
        return float(header) if header.isdigit() else parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return None
