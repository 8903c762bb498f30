"""Where a webhook may be sent. Nothing here touches the network."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Any

import httpx

from solver_core.formats import Refusal

_LONGEST_URL = 2000
_GLOBAL_UNICAST = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")
# Not public, though some releases of Python say so. The last is a cloud's own virtual host.
_ALSO_PRIVATE = [
    ip_network(block)
    for block in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20", "168.63.129.16/32")
]


def may_reach(address: str, allowed: Iterable[IPv4Network | IPv6Network]) -> bool:
    """An IPv6 address that stands for an IPv4 one is judged as that."""
    target = _unwrapped(ip_address(address.partition("%")[0]))
    return _is_public(target) or any(target in network for network in allowed)


def _unwrapped(address: IPv4Address | IPv6Address) -> IPv4Address | IPv6Address:
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _NAT64):
        return IPv4Address(address.packed[-4:])
    return address


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    is_unicast = address in _GLOBAL_UNICAST if address.version == 6 else not address.is_multicast
    return address.is_global and is_unicast and not any(address in network for network in _ALSO_PRIVATE)


def checked_url(text: Any) -> str:
    try:
        url = httpx.URL(text) if isinstance(text, str) and len(text) <= _LONGEST_URL else None
        host = url and url.host
    except (httpx.InvalidURL, ValueError):
        url = host = None
    if (
        not url
        or url.scheme not in ("http", "https")
        or not host
        or not 0 < (80 if url.port is None else url.port) < 2**16
        or " " in text
    ):
        raise Refusal(f"Expected an http or https URL of up to {_LONGEST_URL:,} characters.")
    if url.userinfo:
        raise Refusal("The URL cannot hold a user or password. Deliveries are signed: verify that instead.")
    return text
