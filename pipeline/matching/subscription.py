"""A subscription: who wants to hear of what, and where it is sent."""

import base64
import binascii
import re
import unicodedata
from enum import StrEnum
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    SerializationInfo,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from pipeline.addresses import clean_address
from pipeline.alerts.scales import Hazard, Likelihood, Severity
from pipeline.areas.lookup import AreaError, Gazetteer
from pipeline.frozen import Frozen

SECRET_PREFIX = "whsec_"
REVEAL = "reveal"  # The context in which a subscription is dumped with its URL and secret.
_SEPARATORS = re.compile(r"[\s,、;]+")


class Language(StrEnum):
    JA = "ja"
    EN = "en"


def _plain(value: Any) -> Any:
    return unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else value


def _word(value: Any) -> Any:
    return _plain(value).lower() if isinstance(value, str) else value


def _likelihood(value: Any) -> Any:
    return {"高": "high", "中": "medium"}.get(_word(value), _word(value)) if isinstance(value, str) else value


def split_list(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(_plain(text)) if word]


def signing_key(secret: str) -> bytes:
    encoded = secret.removeprefix(SECRET_PREFIX)
    return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)


class Webhook(Frozen):
    # A URL is a credential, so neither it nor the secret may appear in an error or a repr.
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    url: SecretStr
    format: Annotated[Literal["json"], BeforeValidator(_word)] = "json"
    secret: SecretStr | None = None

    @field_validator("url")
    @classmethod
    def _check_url(cls, value: SecretStr) -> SecretStr:
        url = value.get_secret_value().strip()
        if not url[:4].isascii():  # Typed in full-width letters. Elsewhere in a URL they may be meant.
            url = _plain(url)
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.port != 0 and (parts.hostname or "").encode("idna")
        except ValueError:
            usable = False
        if not usable or len(url) > 2000 or not url.isprintable() or " " in url:
            raise ValueError("not an http:// or https:// URL of at most 2,000 characters")
        return SecretStr(url)

    @field_validator("secret")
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
        raise ValueError(f"must be {SECRET_PREFIX} and then base64, as from: echo whsec_$(openssl rand -base64 32)")

    @field_serializer("url", "secret", when_used="json-unless-none")
    def _shown(self, value: SecretStr, info: SerializationInfo) -> str:
        return value.get_secret_value() if info.context == REVEAL else str(value)

    @property
    def host(self) -> str:
        """As much of the URL as may be shown."""
        parts = urlsplit(self.url.get_secret_value())
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/…"


class Subscription(Frozen):
    """Validate it with a Gazetteer as the context, which turns `areas` into catalogue refs.

    Without one they are taken to be refs already, as when it comes from the store.
    """

    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    id: Annotated[str, BeforeValidator(_plain), Field(min_length=1, max_length=200)]
    areas: Annotated[tuple[str, ...], Field(min_length=1)]
    min_severity: Annotated[Severity, BeforeValidator(_word)] = Severity.WARNING
    min_likelihood: Annotated[Likelihood, BeforeValidator(_likelihood)] = Likelihood.MEDIUM
    hazards: tuple[Annotated[Hazard, BeforeValidator(_word)], ...] | None = None  # None is all of them.
    language: Annotated[Language, BeforeValidator(_word)] = Language.JA
    drills: Annotated[bool, BeforeValidator(_word)] = False
    email: Annotated[str, AfterValidator(clean_address)] | None = None
    webhook: Webhook | None = None

    @field_validator("id")
    @classmethod
    def _printable(cls, value: str) -> str:
        if not value.isprintable():
            raise ValueError("has a line break or a control character")
        return value

    @field_validator("areas", mode="before")
    @classmethod
    def _split_areas(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        # One name may hold spaces (Fukui City; 東京都　府中市), so spaces separate only where that reading fails.
        knows = _gazetteer(info.context).knows
        pieces = [piece.strip() for piece in re.split("[,、;\n]", _plain(value))]
        return [word for piece in pieces for word in ([piece] if knows(piece) else piece.split())]

    @field_validator("areas")
    @classmethod
    def _resolve_areas(cls, value: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if info.context is None:
            return value
        refs, problems = [], []
        for text in value:
            try:
                refs.append(_gazetteer(info.context).resolve(text).ref)
            except AreaError as error:
                problems.append(str(error))
        if problems:
            raise ValueError("\n".join(problems))
        return tuple(dict.fromkeys(refs))

    @field_validator("hazards", mode="before")
    @classmethod
    def _split_hazards(cls, value: Any) -> Any:
        value = split_list(value) if isinstance(value, str) else value
        if value == []:
            raise ValueError("is empty, which would match nothing. Leave it out to get every hazard")
        return None if isinstance(value, list) and list(map(_word, value)) == ["all"] else value

    @field_validator("webhook", mode="before")
    @classmethod
    def _expand_webhook(cls, value: Any) -> Any:
        return {"url": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_destination(self) -> Self:
        if self.email is None and self.webhook is None:
            raise ValueError("needs an email, a webhook or both")
        return self


def _gazetteer(context: object) -> Gazetteer:
    assert isinstance(context, Gazetteer)
    return context
