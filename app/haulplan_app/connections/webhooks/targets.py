"""Where a webhook may be sent. A fleet chooses the address, so it must not lead into the operator's network."""

import asyncio
import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

import httpx

Address = IPv4Address | IPv6Address
_NAT64 = ip_network("64:ff9b::/96")


class Refused(Exception):
    pass


def check_address(address: Address, *, allow_private: bool) -> None:
    if isinstance(address, IPv6Address):  # it may be an IPv4 address in a wrapping
        translated = IPv4Address(int(address) & 0xFFFFFFFF) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    special = address.is_link_local or address.is_multicast or address.is_unspecified or address.is_reserved
    if special and not address.is_loopback:
        raise Refused("leads to a link-local or reserved address, which is never allowed")
    is_public = address.is_global and not (isinstance(address, IPv6Address) and address.is_site_local)
    if not is_public and not allow_private:
        raise Refused("leads to a private address; the operator can allow those with HAULPLAN_WEBHOOK_ALLOW_PRIVATE")


def check_url(text: str, *, allow_private: bool) -> httpx.URL:
    """What can be told without asking DNS. A name is checked at every delivery, since its answer can change."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode().rstrip(".")
        host.encode("idna")
    except (httpx.InvalidURL, UnicodeError):
        raise Refused("is not a URL") from None
    if url.scheme not in ("http", "https") or not host or not 0 < (80 if url.port is None else url.port) < 2**16:
        raise Refused("must be an http or https URL with a host")
    if url.userinfo:
        raise Refused("must not hold a user name or password; the signature shows who is calling")
    if host == "localhost" or host.endswith(".localhost"):
        host = "127.0.0.1"
    try:  # unlike ip_address(), this reads every spelling that a connection would: 127.1, 0x7f000001
        literal = socket.getaddrinfo(host, None, flags=socket.AI_NUMERICHOST)[0][4][0]
    except OSError:
        return url
    check_address(ip_address(literal), allow_private=allow_private)
    return url


async def resolve(url: httpx.URL, *, allow_private: bool) -> list[str]:
    """The host's addresses, all checked. Connect to these and not to the name, which could answer otherwise next."""
    found = await asyncio.get_running_loop().getaddrinfo(url.raw_host.decode(), None, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    for address in addresses:
        check_address(ip_address(address), allow_private=allow_private)
    return addresses
