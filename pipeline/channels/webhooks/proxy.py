"""Chooses between the office's proxy and a direct connection, by HTTPS_PROXY and NO_PROXY."""

import contextlib
import ipaddress
import urllib.request
from functools import lru_cache
from urllib.parse import urlsplit

from pipeline.base.networks import Network, evident_address


class ProxyChoice:
    """Reads the environment once. Plain http:// URLs are taken to be on the office's own network."""

    def __init__(self) -> None:
        given = urllib.request.getproxies_environment()
        self._proxy = given.get("https", "").strip()
        self._exempt = given.get("no", "").replace(",", " ").split()
        self._for_origin = lru_cache(maxsize=1024)(self._choose)

    def proxy_for(self, url: str) -> str:
        """Returns the proxy's URL, or "" to connect directly."""
        return self._proxy and self._for_origin("/".join(url.split("/", 3)[:3]))

    def _choose(self, origin: str) -> str:
        try:
            parts = urlsplit(origin)
            host, port = (parts.hostname or "").rstrip("."), parts.port or 443
        except ValueError:
            return ""
        exempt = any(_covers(entry.lower(), host, port) for entry in self._exempt)
        return self._proxy if parts.scheme == "https" and not exempt else ""


def _covers(entry: str, host: str, port: int) -> bool:
    """An entry is `*`, a domain that covers its subdomains, an address or a network. It may end in a port."""
    entry = entry.removesuffix(f":{port}") if entry.count(":") == 1 or "]" in entry else entry
    if network := _network(entry):
        return (address := evident_address(host)) is not None and address in network
    return entry == "*" or f".{host}".endswith("." + entry.lstrip("*").strip("."))


def _network(entry: str) -> Network | None:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_network(entry.strip("[]"), strict=False)
    return None
