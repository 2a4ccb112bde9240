"""A stand-in for DMDATA.JP on loopback, written from its documentation of API v2."""

import base64
import gzip
import io
import itertools
import zipfile

from aiohttp import web

from tests.support.needs import free_port

KEY = "AKe.test-key-0123456789"
_LOGIN = "Basic " + base64.b64encode(f"{KEY}:".encode()).decode()


class Dmdata:
    """`open` has the sockets that hold a slot, by id, with their app names. `refusals` answer the next starts."""

    def __init__(self, slots=2):
        self.port, self.slots = free_port(), slots
        self.url = f"http://127.0.0.1:{self.port}/v2/"
        self.open, self.starts, self.closed, self.frames, self.refusals = {}, [], [], [], []
        self.socket, self.answers_pings = None, True
        self._tickets, self._ids = {}, itertools.count(1)

    async def start(self):
        app = web.Application(middlewares=[self._login])
        app.add_routes([web.post("/v2/socket", self._start), web.get("/v2/socket", self._list)])
        app.add_routes([web.delete("/v2/socket/{id}", self._close), web.get("/v2/websocket", self._connect)])
        self._runner = web.AppRunner(app, shutdown_timeout=0.01)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()
        return self

    async def stop(self):
        await self._runner.cleanup()

    async def push(self, raw, compression="gzip", **more):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("telegram.xml", raw)
        data = {"gzip": gzip.compress(raw), "zip": packed.getvalue()}.get(compression)
        body = (
            {"encoding": "base64", "body": base64.b64encode(data).decode()}
            if data
            else {"encoding": "utf-8", "body": raw.decode()}
        )
        head = {"type": "VTSE41", "time": "2026-09-10T01:00:00.000Z", "test": False}
        await self.socket.send_json(
            {"type": "data", "head": head, "format": "xml", "compression": compression} | body | more
        )

    @staticmethod
    def _refusal(status):
        return web.json_response({"status": "error", "error": {"message": f"No. {KEY}", "code": status}}, status=status)

    @web.middleware
    async def _login(self, request, handler):
        if request.path != "/v2/websocket" and request.headers.get("Authorization") != _LOGIN:
            return self._refusal(401)
        return await handler(request)

    async def _start(self, request):
        self.starts.append(asked := await request.json())
        if self.refusals or len(self.open) >= self.slots or len(asked["appName"].encode()) > 24:
            return self._refusal(self.refusals.pop(0) if self.refusals else 409)
        ticket = f"secret-ticket-{(id_ := next(self._ids))}"
        self._tickets[ticket] = str(id_), asked["appName"]
        url = f"ws://127.0.0.1:{self.port}/v2/websocket?ticket={ticket}"
        return web.json_response({"ticket": ticket, "websocket": {"id": id_ if id_ % 2 else str(id_), "url": url}})

    async def _list(self, request):
        return web.json_response({"items": [{"id": id_, "appName": name} for id_, name in self.open.items()]})

    async def _close(self, request):
        self.closed.append(request.match_info["id"])
        self.open.pop(request.match_info["id"], None)
        return web.json_response({"status": "ok"})

    async def _connect(self, request):
        """The slot stays taken when the socket ends, as that of a dead one does."""
        socket = web.WebSocketResponse(protocols=["dmdata.v2"])
        await socket.prepare(request)
        assert socket.ws_protocol == "dmdata.v2" and "Authorization" not in request.headers
        id_, self.open[id_] = self._tickets.pop(request.query["ticket"])
        await socket.send_json({"type": "start", "socketId": id_})
        self.socket = socket
        async for message in socket:
            self.frames.append(frame := message.json())
            if frame["type"] == "ping" and self.answers_pings:
                await socket.send_json({"type": "pong"})
        return socket
