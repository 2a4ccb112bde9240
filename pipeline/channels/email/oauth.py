"""Access tokens for XOAUTH2, by OAuth's client credentials grant, as Microsoft 365 requires."""

import asyncio
import re
import ssl
import time

import aiohttp

from pipeline.channels.failure import Failure, SendError
from pipeline.settings.values import OAuthClient

_RENEW_AT = 0.8  # Of a token's lifetime.
_USUAL_LIFETIME = 600  # For a token that does not state its own.


class AccessTokens:
    """Fetches a token when one is needed, and shares it between connections until it nears its expiry."""

    def __init__(self, client: OAuthClient, tls: ssl.SSLContext, timeout: float) -> None:
        self._client, self._tls, self._timeout = client, tls, timeout
        self._token, self._until = "", 0.0
        self._fetching = asyncio.Lock()

    async def current(self) -> str:
        """Raises SendError if no token can be had."""
        async with self._fetching:
            if time.monotonic() >= self._until:
                self._token, lifetime = await self._fetch()
                self._until = time.monotonic() + lifetime * _RENEW_AT
            return self._token

    def discard(self) -> None:
        """The relay refused the token, so the next login gets a new one."""
        self._until = 0

    async def _fetch(self) -> tuple[str, float]:
        client = self._client
        form = {
            "grant_type": "client_credentials",
            "client_id": client.id,
            "client_secret": client.secret.get_secret_value(),
            "scope": client.scope,
        }
        try:
            async with (
                aiohttp.ClientSession(
                    timeout=aiohttp.ClientTimeout(self._timeout), trust_env=client.token_url.startswith("https:")
                ) as session,
                session.post(client.token_url, data=form, ssl=self._tls, allow_redirects=False) as response,
            ):
                answer = await response.json(content_type=None)
            if response.status != 200:
                raise self._error(
                    f"HTTP {response.status} {answer.get('error')}: {answer.get('error_description', '')}"
                )
            if not re.fullmatch(r"[!-~]+", answer["access_token"]):
                raise ValueError
            return answer["access_token"], float(answer.get("expires_in", _USUAL_LIFETIME))
        except (aiohttp.ClientError, OSError) as error:  # Its text may hold a proxy's login.
            raise self._error(type(error).__name__) from None
        except (ValueError, TypeError, KeyError, AttributeError):
            raise self._error("the answer holds no token") from None

    def _error(self, cause: str) -> SendError:
        cause = " ".join(cause.replace(self._client.secret.get_secret_value(), "…").split())
        return SendError(Failure.RELAY, f"no OAuth token: {''.join(filter(str.isprintable, cause))}"[:200])
