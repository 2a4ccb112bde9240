"""JSON by HTTP POST: Keiho's own payload, signed to Standard Webhooks, or a chat service's."""

import base64
import errno
import hmac
import ipaddress
import os
import re
import socket
import time
from collections.abc import Sequence
from email.utils import parsedate_to_datetime
from importlib.metadata import version

import aiohttp
from yarl import URL

from pipeline.channels.chat import SERVICES
from pipeline.channels.contract import Failure, Message, SendError
from pipeline.matching.destination import WEBHOOK, Style
from pipeline.matching.notification import Notification
from pipeline.matching.webhook import signing_key
from pipeline.networks import Network, permitted
from pipeline.rendering.payload import encode
from pipeline.rendering.renderer import Renderer

_REPLY_BYTES = 4096
_OUR_ERRNOS = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM, errno.EADDRNOTAVAIL)


class _NotPublicError(OSError):
    pass


class WebhookChannel:
    name = WEBHOOK
    window = 256

    def __init__(self, renderer: Renderer, timeout: float, limit: int, allowed: Sequence[Network] = ()) -> None:
        self.limit = limit
        self._renderer, self._timeout, self._allowed = renderer, timeout, allowed
        self._sessions: dict[bool, aiohttp.ClientSession] = {}

    def prepare(self, notification: Notification, style: Style) -> bytes:
        if service := SERVICES.get(style.format):
            return self._renderer.chat(notification, style.language, style.late, service.body)
        return encode(self._renderer.payload(notification, style.late))

    async def send(self, message: Message, content: bytes) -> float | None:
        destination, headers = message.destination, _signed_headers(message, content)
        service = SERVICES.get(destination.format)
        try:
            url = URL(destination.address)
            url = url.update_query(service.query) if service and service.query else url
            posting = self._client(destination.guarded).post(url, data=content, headers=headers, allow_redirects=False)
            async with posting as response:
                if not 200 <= response.status < 300:
                    raise _refusal(response, chat=service is not None)
                # The status has settled it. A reply that is all here is read, so that the connection can be reused.
                if not response.content.exception():
                    response.content.read_nowait(_REPLY_BYTES)
                return service and max(service.pause, _rest_asked(response))
        except TimeoutError:
            raise SendError(Failure.TIMEOUT, f"no answer in {self._timeout:g} s") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            if isinstance(getattr(error, "os_error", None), _NotPublicError):
                raise SendError(Failure.UNREACHABLE, "its address is not public: see KEIHO_WEBHOOK_ALLOW") from None
            # aiohttp's own messages hold the URL.
            number = error.errno if isinstance(error, OSError) else None
            known = number in errno.errorcode and not isinstance(error, aiohttp.ClientSSLError)
            detail = os.strerror(number) if number and known else type(error).__name__
            raise SendError(
                Failure.INTERNAL if known and number in _OUR_ERRNOS else Failure.UNREACHABLE, detail
            ) from None

    def _guarded_socket(self, target: aiohttp.AddrInfoType) -> socket.socket:
        """The check is on the address that is about to be connected to, so no answer from DNS can get round it."""
        family, kind, protocol, _, address = target
        if not permitted(ipaddress.ip_address(address[0]), self._allowed):
            raise _NotPublicError
        return socket.socket(family, kind, protocol)

    def _client(self, guarded: bool) -> aiohttp.ClientSession:
        """Two pools, so that a guarded URL never inherits a trusted one's connection."""
        if session := self._sessions.get(guarded):
            return session
        sockets = self._guarded_socket if guarded else None
        session = self._sessions[guarded] = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=4, socket_factory=sockets),
            timeout=aiohttp.ClientTimeout(total=self._timeout),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            headers={"User-Agent": f"Keiho/{version('keiho')}", "Content-Type": "application/json"},
        )
        return session

    async def close(self) -> None:
        for session in self._sessions.values():
            await session.close()


def _signed_headers(message: Message, content: bytes) -> dict[str, str]:
    now, destination = time.time(), message.destination
    timestamp = str(int(now))
    headers = {"webhook-id": message.id, "webhook-timestamp": timestamp}
    if secrets := [*destination.secrets, *(secret for secret, until in destination.retiring if now < until)]:
        headers["webhook-signature"] = " ".join(signature(key, message.id, timestamp, content) for key in secrets)
    return headers


def signature(secret: str, message_id: str, timestamp: str, content: bytes) -> str:
    digest = hmac.digest(signing_key(secret), f"{message_id}.{timestamp}.".encode() + content, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _refusal(response: aiohttp.ClientResponse, chat: bool) -> SendError:
    failure = {410: Failure.GONE, 429: Failure.THROTTLED}.get(response.status, Failure.REFUSED)
    failure = Failure.GONE if chat and response.status == 404 else failure
    return SendError(failure, f"HTTP {response.status}", _retry_after(response.headers.get("Retry-After", "")))


def _rest_asked(response: aiohttp.ClientResponse) -> float:
    """Discord says when its allowance is spent, and when the next begins."""
    spent = response.headers.get("X-RateLimit-Remaining") == "0"
    return (spent and _retry_after(response.headers.get("X-RateLimit-Reset-After", ""))) or 0


def _retry_after(header: str) -> float | None:
    try:
        return (
            float(header)
            if re.fullmatch(r"\d{1,12}(\.\d+)?", header)
            else parsedate_to_datetime(header).timestamp() - time.time()
        )
    except (ValueError, OverflowError):
        return None
