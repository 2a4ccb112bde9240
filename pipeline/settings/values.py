"""Parsers for the values of settings. An error never repeats the text, which may hold a password."""

import ipaddress
import re
import unicodedata
from collections.abc import Callable
from datetime import timedelta
from email.utils import parseaddr
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, SecretStr

from pipeline.base.addresses import clean_address
from pipeline.base.networks import Network
from pipeline.settings.postgresql_url import parse_postgresql_url

_SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_UNITS = {"s|secs?|seconds?|": 1, "m|mins?|minutes?": 60, "h|hours?": 3600, "d|days?": 86400}


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Relay(NamedTuple):
    """The SMTP server that mail is sent through, and its login."""

    scheme: str
    endpoint: Endpoint
    username: str | None
    password: SecretStr | None


class OAuthClient(NamedTuple):
    """The credentials with which Keiho gets access tokens for a relay."""

    token_url: str
    id: str
    secret: SecretStr
    scope: str


class Sender(NamedTuple):
    name: str
    address: str


def _plain(value: Any) -> str:
    return unicodedata.normalize("NFKC", str(value)).strip()


def duration(value: Any) -> timedelta:
    """Parses a length of time such as 90s or 24h. A bare number is seconds."""
    if isinstance(value, timedelta):
        return value
    for names, seconds in _UNITS.items():
        if (found := re.fullmatch(rf"(\d{{1,8}}(?:\.\d+)?)\s*(?:{names})", _plain(value).lower())) and float(found[1]):
            return timedelta(seconds=float(found[1]) * seconds)
    raise ValueError("must be a length of time such as 90s, 10m, 24h or 2d")


def long_duration(value: Any) -> timedelta:
    """Like `duration`, but refuses a bare number of under ten minutes.

    Someone who writes 24 for an age means hours, and a limit of 24 seconds would silence the service.
    """
    if re.fullmatch(r"[\d.]+", _plain(value)) and duration(value) < timedelta(minutes=10):
        raise ValueError("needs a unit, as in 24h or 30d")
    return duration(value)


def duration_or_off(value: Any) -> timedelta | None:
    return None if _plain(value).lower() == "off" else long_duration(value)


def parse_endpoint(value: Any) -> Endpoint:
    found = re.fullmatch(r"(?:\[([0-9a-fA-F:]+)\]|([\w.-]+)):(\d{1,5})", _plain(value))
    if not found or int(found[3]) > 65535:
        raise ValueError("must be HOST:PORT, such as 127.0.0.1:8080")
    return Endpoint(found[1] or found[2], int(found[3]))


def servers(value: Any) -> list[str]:
    return [str(parse_endpoint(server)) for server in (value if isinstance(value, list) else str(value).split(","))]


def relay(value: Any) -> Relay:
    try:
        url = urlsplit(str(value).strip())
        port = url.port or _SMTP_PORTS[url.scheme]
        if url.scheme not in _SMTP_PORTS or not url.hostname or url.path.strip("/") or url.query or url.fragment:
            raise ValueError
    except (ValueError, KeyError):
        raise ValueError(
            "must be smtp://HOST, smtp+starttls://USER:PASSWORD@HOST or smtps://USER:PASSWORD@HOST, with an "
            "optional :PORT. Percent-encode / ? # and @ in a password"
        ) from None
    if url.username and url.scheme == "smtp":
        raise ValueError("smtp:// would send the password in the clear. Use smtp+starttls:// or smtps://")
    username = unquote(url.username) if url.username else None
    password = SecretStr(unquote(url.password or "")) if username else None
    return Relay(url.scheme, Endpoint(url.hostname, port), username, password)


def check_postgresql(text: str) -> None:
    """Raises ValueError for a URL that is malformed, or that asks for something that Keiho cannot do."""
    parse_postgresql_url(text)


def rate(value: Any) -> float:
    """Parses a rate such as 14/s or 30/min, and returns it for one second. A bare number is for a second."""
    count, _, period = _plain(value).lower().partition("/")
    for names, seconds in _UNITS.items():
        if re.fullmatch(names, period.strip()) and re.fullmatch(r"\d{1,9}(\.\d+)?", count.strip()) and float(count):
            return float(count) / seconds
    raise ValueError("must be a number of mails in a time, such as 14/s or 30/min")


def is_full_host_name(name: str) -> bool:
    labels = r"(?!localhost\.)([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z]([a-z0-9-]*[a-z0-9])?"
    return len(name) <= 253 and bool(re.fullmatch(labels, name.lower()))


def ehlo_name(value: Any) -> str:
    if not (is_full_host_name(name := _plain(value).rstrip(".")) or re.fullmatch(r"\[(IPv6:)?[0-9a-fA-F.:]+\]", name)):
        raise ValueError("must be a full host name, such as alerts.example.org")
    return name


def _encrypted(url: str, secret: str) -> str:
    if not re.match(r"https://|http://(127(\.\d+){3}|localhost|\[::1\])[:/]", url):
        raise ValueError(f"http:// would send the {secret} in the clear. Use https://")
    return url


def token_url(value: Any) -> str:
    _encrypted(folder_url(value), "client secret")
    return _plain(value)


def dmdata_url(value: Any) -> str:
    return _encrypted(folder_url(value), "API key")


def dmdata_key(value: Any) -> str:
    if not re.fullmatch(r"[!-9;-~]+", text := _plain(value)):
        raise ValueError("must be the key alone: ASCII, with no spaces or colons")
    return text


def classifications(value: Any) -> tuple[str, ...]:
    """Reads DMDATA's classes, with or without `telegram.` in front. Early warnings may not be passed on."""
    listed = value if isinstance(value, list | tuple) else str(value).split(",")
    names = [_plain(each).lower().removeprefix("telegram.") for each in listed]
    if not names or not set(names) <= {"earthquake", "volcano", "weather", "forecast"}:
        raise ValueError("must be one or more of earthquake, volcano, weather and forecast, with commas between")
    return tuple(f"telegram.{name}" for name in dict.fromkeys(names))


def sender(value: Any) -> Sender:
    name, address = parseaddr(str(value))
    return Sender(" ".join(name.split()), clean_address(address or str(value)))


def optional(parse: Callable[[Any], Any]) -> BeforeValidator:
    """Returns a validator that reads an empty value as None, and passes any other to `parse`."""
    return BeforeValidator(lambda value: None if value in (None, "") else parse(value))


def size(value: Any) -> int:
    found = re.fullmatch(r"(\d{1,12}(?:\.\d+)?)\s*([kmg]?)b?", _plain(value).lower())
    if not found:
        raise ValueError("must be a size such as 500MB or 2GB")
    return int(float(found[1]) * 1000 ** " kmg".index(found[2] or " "))


def folder_url(value: Any) -> str:
    """Parses a base URL. The result ends in a slash, so that paths can be appended."""
    try:
        url = urlsplit(_plain(value))
        usable = url.scheme in ("http", "https") and url.hostname and url.port != 0
    except ValueError:
        usable = False
    if not usable or url.query or url.fragment or url.username or not url.geturl().isascii():
        raise ValueError("must be an http:// or https:// address, without a login or a query")
    return url.geturl().rstrip("/") + "/"


def feed_url(value: Any) -> str | None:
    return (
        None if _plain(value).lower() == "off" else folder_url(re.sub(r"/(extra|regular|eqvol)\.xml$", "", str(value)))
    )


def upper(value: Any) -> str:
    return _plain(value).upper()


def public_url(value: Any) -> str:
    """Parses the site's base URL. Only plain characters are allowed, since it goes unescaped into headers and HTML."""
    url = folder_url(value)
    if len(url) > 500 or not re.fullmatch(r"[\w.~%:/\[\]-]+", url):
        raise ValueError("must be a plain address, such as https://alerts.example.org")
    return url


def token(value: Any) -> str:
    if not re.fullmatch(r"[!-~]+", text := str(value).strip()):
        raise ValueError("must be ASCII without spaces, as from: openssl rand -hex 32")
    return text


def networks(value: Any) -> tuple[Network, ...]:
    listed = value if isinstance(value, list | tuple) else str(value).split(",")
    try:
        return tuple(ipaddress.ip_network(_plain(each), strict=False) for each in listed)
    except ValueError:
        raise ValueError("must be IP addresses or networks, such as 127.0.0.1,10.0.0.0/8") from None
