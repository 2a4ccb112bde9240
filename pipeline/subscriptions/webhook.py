"""The model of a subscription's webhook: its URL, format and signing secrets."""

import base64
import binascii
import secrets
from enum import StrEnum
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import (
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    SecretStr,
    SerializationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from pipeline.base.bilingual import Text
from pipeline.base.frozen import Frozen
from pipeline.subscriptions.vocabulary import plain, webhook_format

SECRET_PREFIX = "whsec_"
REVEAL = "reveal"  # Pass this as the context of a JSON dump to get the real URL and secrets, unmasked.


class Format(StrEnum):
    JSON = "json"
    SLACK = "slack"
    DISCORD = "discord"
    TEAMS = "teams"
    GOOGLE_CHAT = "google_chat"


def new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signing_key(secret: str) -> bytes:
    encoded = secret.removeprefix(SECRET_PREFIX)
    return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)


class Webhook(Frozen):
    # A URL is a credential, so neither it nor the secret may appear in an error or a repr.
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    url: SecretStr
    format: Annotated[Format, BeforeValidator(webhook_format)] = Format.JSON
    secret: SecretStr | None = None
    previous_secret: SecretStr | None = None  # Requests are signed with this too, while a receiver switches over.
    previous_until: AwareDatetime | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_url(cls, value: Any) -> Any:
        return {"url": value} if isinstance(value, str) else value

    @field_validator("url")
    @classmethod
    def _check_url(cls, value: SecretStr) -> SecretStr:
        url = value.get_secret_value().strip()
        if not url[:4].isascii():  # Typed in full-width letters. Elsewhere in a URL they may be meant.
            url = plain(url)
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.port != 0 and (parts.hostname or "").encode("idna")
        except ValueError:
            usable = False
        if not usable or len(url) > 2000 or not url.isprintable() or " " in url:
            raise ValueError(
                Text(
                    "not an http:// or https:// URL of at most 2,000 characters",
                    "http:// か https:// で始まる、2,000 文字までの URL を書いてください",
                )
            )
        return SecretStr(url)

    @field_validator("secret", "previous_secret")
    @classmethod
    def _check_secret(cls, value: SecretStr | None) -> SecretStr | None:
        if value is None:
            return None
        secret = value.get_secret_value().strip()
        try:
            if secret.startswith(SECRET_PREFIX) and signing_key(secret):
                return SecretStr(secret)
        except (binascii.Error, ValueError):
            pass
        example = "echo whsec_$(openssl rand -base64 32)"
        raise ValueError(
            Text(
                f"must be {SECRET_PREFIX} and then base64, as from: {example}",
                f"{SECRET_PREFIX} に base64 を続けた形で書いてください。作り方：{example}",
            )
        )

    @field_serializer("url", "secret", "previous_secret", when_used="json-unless-none")
    def _shown(self, value: SecretStr, info: SerializationInfo) -> str:
        return value.get_secret_value() if info.context == REVEAL else str(value)

    @property
    def host(self) -> str:
        """The URL's scheme, host and port: the only part that is safe to show."""
        parts = urlsplit(self.url.get_secret_value())
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/…"
