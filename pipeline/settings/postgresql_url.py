"""Reads a PostgreSQL URL as libpq writes it. An error never repeats a value, which may be a password.

asyncpg understands libpq's parameters for the login and for TLS. It sends every other one to the server as a setting,
and the server refuses those that were meant for the client. So they are taken out here.
"""

import os
import re
from typing import NamedTuple, TypeVar
from urllib.parse import parse_qsl, unquote, urlencode

from pydantic import SecretStr

T = TypeVar("T")

DEFAULT_CONNECT_SECONDS = 5

_FORM = "must be postgresql://USER:PASSWORD@HOST/DATABASE. Percent-encode / ? # and @ in a password"
_URL = re.compile(r"[\w+]+://(?P<login>[^@/?#]*@)?(?P<hosts>[^@/?#]*)(?P<path>/[^@?#]*)?(?:\?(?P<query>[^@#]*))?")
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-fA-F:.]+)\]|(?P<name>[\w.%-]*))(?::(?P<port>\d{1,5}))?")
_PORTLESS = re.compile(r"/.*|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*")  # A socket folder, or a bare IPv6 address.
_SSL_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")  # The weakest first.
_STANDBY = ("read-only", "standby", "prefer-standby")
_CHOICES = {
    "sslmode": _SSL_MODES,
    "channel_binding": ("disable", "prefer", "require"),
    "gssencmode": ("disable", "prefer"),
    "sslcertmode": ("allow",),
    "target_session_attrs": ("any", "read-write", "primary", *_STANDBY),
}
_TCP_OPTIONS = ("keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "tcp_user_timeout")
# Leaving these out costs neither safety nor function.
_IGNORED = (
    "client_encoding",
    "gssdelegation",
    "gssencmode",
    "load_balance_hosts",
    "max_protocol_version",
    "min_protocol_version",
    "pgbouncer",  # Not libpq's, but common in hosted URLs. A pooler is recognised without it.
    "sslcertmode",
    "sslcompression",
    "sslsni",
)
_UNSUPPORTED = ("replication", "require_auth", "requirepeer", "sslcrldir")


class Host(NamedTuple):
    """A server's name, address or socket folder. What is None comes from PGHOST, PGPORT or the driver's defaults."""

    name: str | None
    port: int | None

    def __str__(self) -> str:
        name = f"[{self.name}]" if self.name and ":" in self.name else self.name or ""
        return f"{name}:{self.port}" if self.port else name


class PostgresqlUrl(NamedTuple):
    hosts: tuple[Host, ...]
    database: str
    dsn: SecretStr  # For asyncpg: the URL without its hosts, and without the parameters that the fields below replace.
    connect_timeout: int
    writable_only: bool  # A server that is read-only is passed over.
    system_roots: bool  # sslrootcert=system
    asks_channel_binding: bool
    tcp_options: dict[str, int]


def parse_postgresql_url(text: str) -> PostgresqlUrl:
    """Raises ValueError for a malformed URL, and for one that asks for something that Keiho cannot do.

    The form is strict because an unescaped password could otherwise be read as part of the host or path, and be logged.
    """
    if not (url := _URL.fullmatch(text.strip())):
        raise ValueError(_FORM)
    pairs = parse_qsl(url["query"] or "")
    parameters = dict(pairs)
    for name, allowed in _CHOICES.items():
        if parameters.get(name, allowed[0]) not in allowed:
            raise ValueError(f"{name} must be one of {', '.join(allowed)}")
    for name in _UNSUPPORTED:
        if name in parameters:
            raise ValueError(f"Keiho cannot honour {name}. Remove it")
    for name in _IGNORED:
        parameters.pop(name, None)

    system_roots, binding = _settle_tls(parameters)
    hosts = _hosts(url["hosts"], ",".join(value for name, value in pairs if name == "host"), parameters)
    wanted = parameters.get("target_session_attrs", "any")
    if wanted not in _STANDBY:
        parameters.pop("target_session_attrs", None)
    parameters.setdefault("application_name", parameters.pop("fallback_application_name", "keiho"))
    numbers = {
        name: _number(name, parameters.pop(name)) for name in ("connect_timeout", *_TCP_OPTIONS) if name in parameters
    }
    path = url["path"] or "/"
    return PostgresqlUrl(
        hosts=hosts,
        database=unquote(path[1:]) or parameters.get("dbname", ""),
        dsn=SecretStr(f"postgresql://{url['login'] or ''}{path if path != '/' else ''}?{urlencode(parameters)}"),
        connect_timeout=numbers.pop("connect_timeout", 0) or DEFAULT_CONNECT_SECONDS,
        writable_only=wanted in ("read-write", "primary") or (wanted == "any" and len(hosts) > 1),
        system_roots=system_roots,
        asks_channel_binding=binding,
        tcp_options=numbers,
    )


def _number(name: str, value: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,9}", value.strip()):
        raise ValueError(f"{name} must be a whole number")
    return max(0, int(value))


def _settle_tls(parameters: dict[str, str]) -> tuple[bool, bool]:
    """Raises sslmode to what the other parameters imply. Returns whether system roots and channel binding are asked."""
    binding = parameters.pop("channel_binding", None) == "require"
    if system_roots := parameters.get("sslrootcert") == "system":
        del parameters["sslrootcert"]
        if parameters.setdefault("sslmode", "verify-full") != "verify-full":
            raise ValueError("sslrootcert=system needs sslmode=verify-full")
    old_spellings = {parameters.pop("ssl", None), parameters.pop("requiressl", None)}
    if binding or old_spellings - {None, "0", "false", "disable"}:
        if parameters.get("sslmode") == "disable":
            raise ValueError("sslmode=disable contradicts channel_binding=require and ssl=true")
        asked = {"require", parameters.get("sslmode") or os.environ.get("PGSSLMODE"), *old_spellings}
        parameters["sslmode"] = next(mode for mode in reversed(_SSL_MODES) if mode in asked)
    return system_roots, binding


def _hosts(authority: str, in_query: str, parameters: dict[str, str]) -> tuple[Host, ...]:
    """The hosts before the path or, if there are none, those of the `host` parameter."""
    parameters.pop("host", None)
    if authority or not in_query:
        hosts = [_host(each) for each in authority.split(",")]
    else:
        hosts = [Host(each, None) if _PORTLESS.fullmatch(each) else _host(each) for each in in_query.split(",")]
    if addresses := parameters.pop("hostaddr", None):
        if (parameters.get("sslmode") or os.environ.get("PGSSLMODE")) == "verify-full":
            raise ValueError("Keiho cannot verify a host's name while it connects to hostaddr. Remove hostaddr")
        listed = addresses.split(",")
        named = _one_each("host", hosts, len(listed))
        hosts = [Host(address or host.name, host.port) for address, host in zip(listed, named, strict=True)]
    ports = [_number("port", each or "0") for each in parameters.pop("port", "").split(",")]
    ports = _one_each("port", ports, len(hosts))
    hosts = [Host(host.name, host.port or port or None) for host, port in zip(hosts, ports, strict=True)]
    if any((host.port or 0) > 65535 for host in hosts):
        raise ValueError(_FORM)
    return tuple(hosts)


def _one_each(name: str, values: list[T], count: int) -> list[T]:
    if len(values) not in (1, count):
        raise ValueError(f"give one {name}, or one for each server")
    return values * (count // len(values))


def _host(text: str) -> Host:
    if not (found := _HOST.fullmatch(text)):
        raise ValueError(_FORM)
    return Host(found["address"] or unquote(found["name"]) or None, int(found["port"] or 0) or None)
