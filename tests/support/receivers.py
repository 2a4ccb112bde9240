"""A real SMTP server and a real HTTP server, on loopback and in the test's own event loop."""

import asyncio
import json
import time
from collections import defaultdict
from email import message_from_bytes, policy
from typing import NamedTuple

from aiohttp import web
from aiosmtpd.smtp import SMTP

from tests.support.needs import free_port

SECRET = "whsec_a2VpaG8tdGVzdC1zZWNyZXQtMDEyMzQ1Njc4OQ=="


class Received(NamedTuple):
    recipient: str
    raw: bytes

    @property
    def mail(self):
        return message_from_bytes(self.raw, policy=policy.default)

    @property
    def subject(self):
        return str(self.mail["Subject"])

    def body(self, form="plain"):
        return self.mail.get_body([form]).get_content()


class Mailbox:
    """`replies` holds what to answer to the next MAIL, RCPT or DATA commands in place of accepting.

    `delays` holds, by command and recipient, how many seconds to wait before answering. `judge` is given each RCPT and
    DATA with its recipient, and may return a refusal.
    """

    def __init__(self, pipelining=False):
        self.port, self.pipelining = free_port(), pipelining
        self.judge = lambda command, recipient: None
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.received, self.sessions, self.replies = [], [], defaultdict(list)
        self.delays = {}

    async def start(self, ssl=None, **options):
        def connected():
            self.sessions.append(SMTP(self, hostname="relay.test", **options))
            return self.sessions[-1]

        self._server = await asyncio.get_running_loop().create_server(connected, "127.0.0.1", self.port, ssl=ssl)
        return self

    def hang_up(self):
        for session in self.sessions:
            if session.transport:
                session.transport.abort()

    def stop(self):
        self._server.close()
        self.hang_up()

    def subjects(self, recipient=None):
        return [mail.subject for mail in self.received if recipient in (None, mail.recipient)]

    async def handle_EHLO(self, server, session, envelope, name, lines):
        session.host_name = name
        return [lines[0], *["250-PIPELINING"] * self.pipelining, *lines[1:]]

    async def handle_MAIL(self, server, session, envelope, address, options):
        if self.replies["MAIL"]:
            return self.replies["MAIL"].pop(0)
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.replies["RCPT"]:
            return self.replies["RCPT"].pop(0)
        if refusal := self.judge("RCPT", address):
            return refusal
        await asyncio.sleep(self.delays.get(("RCPT", address), 0))
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.replies["DATA"]:
            return self.replies["DATA"].pop(0)
        if refusal := self.judge("DATA", envelope.rcpt_tos[0]):
            return refusal
        self.received += [Received(recipient, envelope.original_content) for recipient in envelope.rcpt_tos]
        await asyncio.sleep(self.delays.get(("DATA", envelope.rcpt_tos[0]), 0))
        return "250 OK"


class Call(NamedTuple):
    name: str
    headers: dict
    body: bytes
    status: object
    at: float
    query: dict

    @property
    def id(self):
        return self.headers["webhook-id"]

    @property
    def data(self):
        return json.loads(self.body)["data"]

    @property
    def changes(self):
        return [f"{c['change']} {c['hazard']} {c['severity'] or '-'} {c['area']['code']}" for c in self.data["changes"]]


class Hooks:
    """`replies[name]` holds the next answers: a status, a status with headers, or "hang".

    After those, `judge` is asked. Given a body, it may return a status and a text in place of accepting.
    """

    def __init__(self):
        self.port = free_port()
        self.calls, self.replies = [], defaultdict(list)
        self.judge = lambda body: None

    def url(self, name):
        return f"http://127.0.0.1:{self.port}/{name}"

    async def start(self, ssl=None):
        self._runner = web.ServerRunner(web.Server(self._answer, handler_cancellation=True), shutdown_timeout=0.01)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port, backlog=4096, ssl_context=ssl).start()
        return self

    async def stop(self):
        await self._runner.cleanup()

    async def _answer(self, request):
        name, body = request.path.lstrip("/"), await request.read()
        reply, text = (self.replies[name].pop(0), None) if self.replies.get(name) else self.judge(body) or (204, None)
        status, headers = reply if isinstance(reply, tuple) else (reply, {})
        self.calls.append(
            Call(
                name,
                {k.lower(): v for k, v in request.headers.items()},
                body,
                status,
                time.monotonic(),
                dict(request.query),
            )
        )
        if status == "hang":
            await asyncio.Event().wait()
        return web.Response(status=status, headers=headers, text=text)

    def tried(self, name):
        return [call for call in self.calls if call.name == name]

    def accepted(self, name=None):
        return [call for call in self.calls if call.status in (200, 204) and name in (None, call.name)]

    def changes(self, name):
        return [", ".join(call.changes) for call in self.accepted(name)]
