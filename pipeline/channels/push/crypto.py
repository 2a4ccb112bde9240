"""Encrypts a message for one browser (RFC 8291), and signs the token that identifies Keiho to its service (RFC 8292).

The libraries take several megabytes, so import this module only once there is a browser to serve.
"""

import base64
import time
from functools import lru_cache

import http_ece
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from py_vapid import Vapid

from pipeline.store.database import Database
from pipeline.store.operations import metadata
from pipeline.subscriptions.push import decoded

_CURVE = ec.SECP256R1()
_RENEWED_SECONDS = 6 * 3600  # A token lasts twice as long. Services ask that one be reused, and allow a day.


def encrypted(text: bytes, p256dh: str, auth: str) -> bytes:
    own = ec.generate_private_key(_CURVE)
    return bytes(http_ece.encrypt(text, private_key=own, dh=decoded(p256dh), auth_secret=decoded(auth)))


class VapidKey:
    def __init__(self, private: str) -> None:
        self._key = Vapid(Vapid.from_raw(private.encode()).private_key, {"no-strict": True})
        point = self._key.public_key.public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        self.public = base64.urlsafe_b64encode(point).decode().rstrip("=")
        self._signed = lru_cache(maxsize=256)(self._sign)

    @classmethod
    async def load(cls, database: Database) -> "VapidKey":
        async with database.read() as db:
            return cls(await metadata.get_value(db, metadata.VAPID_KEY))

    def authorization(self, origin: str, contact: str) -> str:
        """The header's value for a push service. `contact` is a mailto: or https: address of the operator."""
        return self._signed(origin, contact, int(time.time()) // _RENEWED_SECONDS)

    def _sign(self, origin: str, contact: str, period: int) -> str:
        claims = {"aud": origin, "sub": contact, "exp": (period + 2) * _RENEWED_SECONDS}
        return str(self._key.sign(claims)["Authorization"])
