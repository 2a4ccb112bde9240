"""The model of a browser's Web Push subscription: where its push service takes messages, and its keys (RFC 8291)."""

import base64
import re
from typing import Self

from pydantic import ConfigDict, SecretStr, SerializationInfo, field_serializer, field_validator, model_validator

from pipeline.base.frozen import Frozen
from pipeline.subscriptions.webhook import REVEAL

_ENDPOINT = re.compile(r"https?://[A-Za-z0-9][A-Za-z0-9.-]{0,252}(:[1-9][0-9]{0,4})?/[!-~]{0,1700}")


def decoded(text: str) -> bytes:
    """Reads base64url, with or without padding. Raises ValueError."""
    return base64.b64decode(text.rstrip("=") + "=" * (-len(text.rstrip("=")) % 4), b"-_", validate=True)


class Browser(Frozen):
    # Whoever has the endpoint and `auth` can change the browser's subscriptions.
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    endpoint: SecretStr
    p256dh: str
    auth: SecretStr

    @field_validator("endpoint")
    @classmethod
    def _check_endpoint(cls, value: SecretStr) -> SecretStr:
        if not _ENDPOINT.fullmatch(value.get_secret_value()):
            raise ValueError("is not the address of a push service")
        return value

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if (len(decoded(self.p256dh)), len(decoded(self.auth.get_secret_value()))) != (65, 16):
            raise ValueError("its keys must have 65 and 16 bytes")
        return self

    def has_valid_key(self) -> bool:
        """It is too slow to check each time that a subscription is read from the store."""
        from cryptography.hazmat.primitives.asymmetric import ec

        try:
            ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), decoded(self.p256dh))
        except ValueError:
            return False
        return True

    @field_serializer("endpoint", "auth", when_used="json")
    def _shown(self, value: SecretStr, info: SerializationInfo) -> str:
        return value.get_secret_value() if info.context == REVEAL else str(value)
