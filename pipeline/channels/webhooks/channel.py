"""JSON by HTTP POST: Keiho's own payload, signed to Standard Webhooks, or a chat service's."""

import base64
import hmac
import re
import time
from collections.abc import Sequence
from urllib.parse import unquote

from yarl import URL

from pipeline.base.networks import Network
from pipeline.base.retry_after import retry_after
from pipeline.channels.contract import Message
from pipeline.channels.failure import Failure, SendError
from pipeline.channels.webhooks.chat import SERVICES
from pipeline.channels.webhooks.http import HttpClient, Reply
from pipeline.matching.destination import WEBHOOK, Style
from pipeline.matching.notification import Notification
from pipeline.rendering.payload import encode
from pipeline.rendering.renderer import Renderer
from pipeline.subscriptions.webhook import signing_key

# Any other status is REFUSED, and retried.
_FAILURES = {410: Failure.GONE, 429: Failure.THROTTLED} | dict.fromkeys((400, 413, 415, 422), Failure.REJECTED)
_ABOUT_THE_ENDPOINT = (401, 404, 405, 407, 408, 429, 503, 504)  # Keiho offers no other message after these.
_LONGEST_REASON = 160


class WebhookChannel:
    """Sends to webhooks and chat services. Any status from 300 up is a failure."""

    name = WEBHOOK
    prepares_quickly = True
    opens_on_demand = True
    window = 256
    slow_threshold = 0.25

    def __init__(
        self,
        renderer: Renderer,
        timeout: float,
        limit: int,
        allowed: Sequence[Network] = (),
        proxy_guards: bool = False,
    ) -> None:
        self.limit = limit
        self._renderer = renderer
        self._client = HttpClient(timeout, allowed, proxy_guards)

    @property
    def saturated(self) -> bool:
        return self._client.saturated

    async def open(self) -> None:
        await self._client.open()

    def prepare(self, notification: Notification, style: Style) -> bytes:
        return webhook_body(self._renderer, notification, style)

    async def send(self, message: Message, content: bytes) -> float | None:
        destination = message.destination
        service, url = SERVICES.get(destination.format), destination.address
        url = str(URL(url).update_query(service.query)) if service and service.query else url
        reply = await self._client.post(url, _signed_headers(message, content), content, destination.guarded)
        if reply.status >= 300:
            raise _refusal(reply, url, chat=service is not None)
        return service and max(service.pause, _rest_asked(reply))

    async def close(self) -> None:
        await self._client.close()


def webhook_body(renderer: Renderer, notification: Notification, style: Style) -> bytes:
    """The JSON to post: a chat service's own format, or else Keiho's payload."""
    if service := SERVICES.get(style.format):
        return renderer.chat(notification, style.language, style.late, service.body)
    return encode(renderer.payload(notification, style.late))


def _signed_headers(message: Message, content: bytes) -> list[str]:
    now, destination = time.time(), message.destination
    timestamp = str(int(now))
    headers = ["Content-Type: application/json", f"webhook-id: {message.id}", f"webhook-timestamp: {timestamp}"]
    if secrets := [*destination.secrets, *(secret for secret, until in destination.retiring if now < until)]:
        headers.append(
            "webhook-signature: " + " ".join(signature(key, message.id, timestamp, content) for key in secrets)
        )
    return headers


def signature(secret: str, message_id: str, timestamp: str, content: bytes) -> str:
    """Returns one entry of the `webhook-signature` header, as Standard Webhooks defines it."""
    digest = hmac.digest(signing_key(secret), f"{message_id}.{timestamp}.".encode() + content, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def _refusal(reply: Reply, url: str, chat: bool) -> SendError:
    status = reply.status
    failure = Failure.UNKNOWN_RECIPIENT if chat and status == 404 else _FAILURES.get(status, Failure.REFUSED)
    return SendError(
        failure,
        ": ".join(filter(None, (f"HTTP {status}", _reason(reply.body, url)))),
        retry_after(reply.header("Retry-After")),
        too_large=status == 413,
        maybe_content=status >= 400 and status not in _ABOUT_THE_ENDPOINT,
        maybe_received=status == 504,  # The gateway gave up waiting, but the program behind it may have the message.
    )


def _reason(body: bytes, url: str) -> str:
    """The start of the receiver's own explanation. It is logged, so whatever could be a credential is taken out."""
    text = re.sub(r"(?s)<(script|style)\b.*?</\1>|<[^<>]*>", " ", body.decode(errors="replace"))
    for piece in sorted(set(re.findall(r"[^/?&=:@#]{4,}", f"{url}/{unquote(url)}")), key=len, reverse=True):
        text = text.replace(piece, "…")
    text = re.sub(r"\S*(://|@|whsec_|v1,)\S*|[\w+=-]{32,}", "…", text, flags=re.ASCII)
    return "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_REASON]


def _rest_asked(reply: Reply) -> float:
    """Returns the seconds until the rate limit resets, if the reply says that it is used up (Discord does). Or 0."""
    spent = reply.header("X-RateLimit-Remaining") == "0"
    return (spent and retry_after(reply.header("X-RateLimit-Reset-After"))) or 0
