"""Decides which IP addresses may be called by a webhook that was registered through the API."""

import ipaddress
import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network

Network = IPv4Network | IPv6Network

_GLOBAL_UNICAST = IPv6Network("2000::/3")  # NAT64, mapped and site-local addresses are all outside it.
_SPECIAL = tuple(
    map(
        ipaddress.ip_network,
        ("192.0.0.0/24", "192.88.99.0/24", "168.63.129.16/32", "2001::/23", "2002::/16", "3fff::/20"),
    )
)


def permitted(address: IPv4Address | IPv6Address, allowed: Sequence[Network] = ()) -> bool:
    """Whether the address is a public unicast one, or lies in one of the `allowed` networks."""
    if any(address in network for network in allowed):
        return True
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not address.is_multicast and not any(address in network for network in _SPECIAL)


def evident_address(host: str) -> IPv4Address | IPv6Address | None:
    """Returns the host's IP address if that needs no DNS look-up, as for 127.1, 0x7f000001 or localhost."""
    host = host.lower().rstrip(".")
    if host.rpartition(".")[2] == "localhost":
        return IPv4Address("127.0.0.1")
    try:
        return ipaddress.ip_address(host if ":" in host else socket.inet_aton(host))
    except (ValueError, OSError):
        return None
