"""A push service on loopback, and the browsers behind it.

It checks tokens and decrypts with PyCryptodome, which shares no code with the libraries that Keiho encrypts with.
"""

import base64
import json
import re
import secrets
import time
from collections import defaultdict
from typing import NamedTuple

from aiohttp import web
from Crypto.Cipher import AES
from Crypto.Hash import SHA256
from Crypto.Protocol.DH import key_agreement
from Crypto.Protocol.KDF import HKDF
from Crypto.PublicKey import ECC
from Crypto.Signature import DSS

from tests.support.needs import free_port


def to_text(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def to_bytes(text):
    return base64.urlsafe_b64decode(text + "==")


def _point(key):
    return key.public_key().export_key(format="SEC1")


def decrypt(body, key, auth):
    """RFC 8291, for a message of one record."""
    salt, length = body[:16], body[20]
    sender, record = body[21 : 21 + length], body[21 + length :]
    assert len(body) <= 4096 and len(record) <= int.from_bytes(body[16:20])
    shared = key_agreement(static_priv=key, static_pub=ECC.import_key(sender, curve_name="P-256"), kdf=bytes)
    secret = HKDF(shared, 32, auth, SHA256, context=b"WebPush: info\0" + _point(key) + sender)
    own, nonce = (
        HKDF(secret, size, salt, SHA256, context=b"Content-Encoding: %s\0" % name)
        for name, size in ((b"aes128gcm", 16), (b"nonce", 12))
    )
    text = AES.new(own, AES.MODE_GCM, nonce=nonce).decrypt_and_verify(record[:-16], record[-16:]).rstrip(b"\0")
    assert text.endswith(b"\2")
    return text[:-1]


def check_token(authorization, server_key, origin):
    """RFC 8292."""
    token, key = re.fullmatch(r"vapid t=([\w.-]+), ?k=([\w-]+)", authorization).groups()
    signed, _, signature = token.rpartition(".")
    verifier = DSS.new(ECC.import_key(to_bytes(key), curve_name="P-256"), "fips-186-3")
    verifier.verify(SHA256.new(signed.encode()), to_bytes(signature))
    header, claims = (json.loads(to_bytes(part)) for part in signed.split("."))
    assert (key, header["alg"], claims["aud"]) == (server_key, "ES256", origin)
    assert 0 < claims["exp"] - time.time() <= 86400 and claims["sub"].startswith(("mailto:", "https:"))


class Push(NamedTuple):
    name: str
    headers: dict
    text: str

    @property
    def message(self):
        return json.loads(self.text)


class PushService:
    """`replies[name]` holds the statuses to answer with in place of accepting."""

    def __init__(self):
        self.port = free_port()
        self.origin = f"http://127.0.0.1:{self.port}"
        self.received, self.replies, self._browsers = [], defaultdict(list), {}

    def subscribe(self, name, server_key):
        """Returns what `PushSubscription.toJSON()` would."""
        key, auth = ECC.generate(curve="P-256"), secrets.token_bytes(16)
        self._browsers[name] = key, auth, server_key
        keys = {"p256dh": to_text(_point(key)), "auth": to_text(auth)}
        return {"endpoint": f"{self.origin}/{name}", "expirationTime": None, "keys": keys}

    async def start(self):
        self._runner = web.ServerRunner(web.Server(self._answer), shutdown_timeout=0.01)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port).start()
        return self

    async def stop(self):
        await self._runner.cleanup()

    async def _answer(self, request):
        key, auth, server_key = self._browsers[name := request.path[1:]]
        check_token(request.headers["Authorization"], server_key, self.origin)
        assert request.headers["Content-Encoding"] == "aes128gcm" and int(request.headers["TTL"]) > 0
        text = decrypt(await request.read(), key, auth).decode()
        if self.replies[name]:
            return web.Response(status=self.replies[name].pop(0))
        self.received.append(Push(name, dict(request.headers), text))
        return web.Response(status=201)

    def titles(self, name):
        return [each.message["title"] for each in self.received if each.name == name]
