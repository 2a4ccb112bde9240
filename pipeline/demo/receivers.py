"""The demo's mailbox and webhook receiver."""

import hmac
import json
import secrets
from collections import deque
from email import message_from_bytes, policy
from typing import Any, NamedTuple

from aiosmtpd.smtp import Envelope
from fastapi import Request, Response

from pipeline.channels.webhooks.channel import signature
from pipeline.demo import company
from pipeline.matching.destination import EMAIL, WEBHOOK
from pipeline.subscriptions.webhook import SECRET_PREFIX


class Arrival(NamedTuple):
    channel: str
    recipient: str
    summary: str
    text: str
    html: str | None = None

    @property
    def record(self) -> dict[str, object]:
        content = {"subject": self.summary, "text": self.text} if self.html else {"payload": json.loads(self.text)}
        return {"channel": self.channel, "subscriptions": [self.recipient], **content}


class Receivers:
    def __init__(self) -> None:
        self.secret = SECRET_PREFIX + secrets.token_hex(16)
        self.arrivals: list[Arrival] = []
        self.visitors: deque[Arrival] = deque(maxlen=20)  # Mail for those who signed up on the pages.
        self.company: deque[Arrival] = deque(maxlen=20)

    async def handle_DATA(self, server: object, session: object, envelope: Envelope) -> str:
        """Called by aiosmtpd."""
        mail: Any = message_from_bytes(envelope.original_content or b"", policy=policy.default)
        text, html = (mail.get_body([form]).get_content() for form in ("plain", "html"))
        name, _, domain = envelope.rcpt_tos[0].partition("@")
        arrival = Arrival(EMAIL, name, mail["Subject"], text, html)
        if domain == "demo.invalid":
            self.arrivals.append(arrival)
        else:
            (self.company if domain == company.DOMAIN else self.visitors).append(arrival)
        return "250 OK"

    async def webhook(self, name: str, request: Request) -> Response:
        body, header = await request.body(), request.headers.get
        expected = signature(self.secret, header("webhook-id", ""), header("webhook-timestamp", ""), body)
        if not hmac.compare_digest(expected.encode(), header("webhook-signature", "").encode()):
            return Response(status_code=401)
        payload = json.loads(body)
        changes = (
            ", ".join(f"{c['change']} {c['hazard']} {c['severity'] or ''}" for c in payload["data"].get("changes", ()))
            or payload["type"]
        )
        text = json.dumps(payload, ensure_ascii=False, indent=2)
        self.arrivals.append(Arrival(WEBHOOK, name, f"{changes.strip()} (drill, signature verified)", text))
        return Response(status_code=204)
