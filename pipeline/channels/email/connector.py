"""Opens a connection to a relay with aiosmtplib: the greeting, TLS and the login."""

import contextlib
import socket
import ssl
from pathlib import Path
from typing import NamedTuple

import aiosmtplib

from pipeline.base.errors import ConfigurationError
from pipeline.channels.email.oauth import AccessTokens
from pipeline.channels.email.replies import reply_error
from pipeline.channels.failure import Failure, SendError
from pipeline.settings.values import OAuthClient, Relay, is_full_host_name

_PASSWORD_METHODS = {"plain": "auth_plain", "login": "auth_login", "cram-md5": "auth_crammd5"}


class LoginRefusedError(SendError):
    """The relay refused the login for good. Repeating it often can lock the account."""


class RelayOptions(NamedTuple):
    """The settings that are not in a relay's URL."""

    ehlo_name: str | None = None
    sender_domain: str = ""
    ca_file: Path | None = None
    oauth: OAuthClient | None = None  # For a relay whose URL has a user and no password.
    rate: float | None = None  # The most mails a second.


class Connector:
    def __init__(self, relay: Relay, options: RelayOptions, timeout: float) -> None:
        """Raises ConfigurationError if the file of certificate authorities cannot be used."""
        self._relay, self._timeout = relay, timeout
        self._tls = None if relay.scheme == "smtp" else _trusting(options.ca_file)
        full_names = filter(is_full_host_name, (socket.gethostname(), options.sender_domain))
        self._name = options.ehlo_name or next(full_names, None)
        self._password = relay.password.get_secret_value() if relay.password else ""
        self._tokens = None
        if options.oauth and self._tls and relay.username and not self._password:
            self._tokens = AccessTokens(options.oauth, self._tls, timeout)
        self._methods = list(_PASSWORD_METHODS)  # In the order in which to try them.
        self._has_logged_in_or_failed = False

    async def connect(self) -> aiosmtplib.SMTP:
        """Returns a connection that is ready for a mail, or raises SendError."""
        relay = self._relay
        client = aiosmtplib.SMTP(
            hostname=relay.endpoint.host,
            port=relay.endpoint.port,
            local_hostname=self._name or "localhost",
            use_tls=relay.scheme == "smtps",
            start_tls=False,
            tls_context=self._tls,
            timeout=self._timeout,
        )
        try:
            with contextlib.ExitStack() as undo:
                undo.callback(client.close)
                await self._open(client)
                undo.pop_all()
        except aiosmtplib.SMTPResponseException as error:
            failure = reply_error(Failure.RELAY, error.code, error.message)
            refused = isinstance(error, aiosmtplib.SMTPAuthenticationError) and error.code >= 500
            raise (LoginRefusedError(Failure.RELAY, failure.detail) if refused else failure) from None
        except (aiosmtplib.SMTPException, OSError) as error:
            raise SendError(Failure.RELAY, f"{type(error).__name__}: {error}"[:200]) from None
        return client

    async def _open(self, client: aiosmtplib.SMTP) -> None:
        token = await self._tokens.current() if self._tokens else None
        await client.connect()
        client.local_hostname = self._name or _address_literal(client.get_transport_info("sockname")[0])
        await _greet(client)
        if self._relay.scheme == "smtp+starttls":
            await client.starttls()  # It fails, before any login, if the relay does not offer TLS.
            await _greet(client)
        if self._tokens and token:
            try:
                await client.auth_xoauth2(self._relay.username or "", token)
            except aiosmtplib.SMTPAuthenticationError:
                self._tokens.discard()
                raise
        elif self._relay.username:
            await self._log_in(client, self._relay.username)
        _detect_dead_peer(client.get_transport_info("socket"), self._timeout)

    async def _log_in(self, client: aiosmtplib.SMTP, username: str) -> None:
        """The first login tries each method that is offered. Later ones try only one, as every failure is counted."""
        offered = [method for method in self._methods if method in client.server_auth_methods]
        if not offered:
            raise aiosmtplib.SMTPException("the relay offers no login by password")
        methods = offered[:1] if self._has_logged_in_or_failed else offered
        self._has_logged_in_or_failed = True
        for method in methods:
            try:
                await getattr(client, _PASSWORD_METHODS[method])(username, self._password)
                return
            except aiosmtplib.SMTPAuthenticationError:
                self._methods.sort(key=method.__eq__)  # To the end.
                if method == methods[-1]:
                    raise


async def _greet(client: aiosmtplib.SMTP) -> None:
    try:
        await client.ehlo()
    except aiosmtplib.SMTPHeloError as error:
        if error.code < 500 or not client.is_connected:
            raise
        await client.helo()


def _address_literal(address: str) -> str:
    """What RFC 5321 asks for in place of a name, from a host that has no full one."""
    return f"[IPv6:{address.partition('%')[0]}]" if ":" in address else f"[{address}]"


def _trusting(ca_file: Path | None) -> ssl.SSLContext:
    """The file adds to the system's authorities, because a second relay may have a public certificate."""
    context = ssl.create_default_context()
    try:
        if ca_file:
            context.load_verify_locations(ca_file)
    except OSError as error:
        cause = "holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise ConfigurationError(f"KEIHO_SMTP_CA_FILE: {ca_file}: {cause}") from None
    return context


def _detect_dead_peer(connection: socket.socket, seconds: float) -> None:
    """Has the kernel end a connection whose packets go unanswered, also while Keiho waits minutes for a reply."""
    whole = max(5, round(seconds))
    options = {"TCP_KEEPIDLE": 5, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": whole // 5, "TCP_USER_TIMEOUT": whole * 1000}
    with contextlib.suppress(OSError):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in options.items():
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
