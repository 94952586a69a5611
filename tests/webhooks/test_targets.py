"""The rules on addresses, as pure functions: nothing here opens a connection or asks DNS."""

from ipaddress import ip_address

import pytest

from haulplan_app.connections.webhooks.targets import Refused, check_address, check_url

PRIVATE = ["127.0.0.1", "::1", "10.0.0.1", "172.16.0.1", "192.168.0.1", "100.64.0.1", "fd00::1", "fec0::1"]
LOOPBACK_IN_IPV6 = ["::ffff:127.0.0.1", "2002:7f00:1::", "64:ff9b::7f00:1"]


@pytest.mark.parametrize("address", PRIVATE + LOOPBACK_IN_IPV6)
def test_a_private_address_needs_the_operators_leave(address):
    check_address(ip_address(address), allow_private=True)
    with pytest.raises(Refused, match="private"):
        check_address(ip_address(address), allow_private=False)


@pytest.mark.parametrize("address", ["169.254.0.1", "fe80::1", "0.0.0.0", "::", "224.0.0.1", "255.255.255.255"])
def test_link_local_and_reserved_addresses_are_never_allowed(address):
    with pytest.raises(Refused, match="never"):
        check_address(ip_address(address), allow_private=True)


def test_the_private_ranges_end_where_they_should():
    last_private = ip_address("172.31.255.255")
    check_address(last_private + 1, allow_private=False)
    with pytest.raises(Refused):
        check_address(last_private, allow_private=False)


@pytest.mark.parametrize("host", ["127.1", "2130706433", "0x7f000001", "[::1]", "LOCALHOST.", "a.localhost"])
def test_every_spelling_of_loopback_is_seen_through(host):
    with pytest.raises(Refused, match="private"):
        check_url(f"http://{host}/", allow_private=False)


@pytest.mark.parametrize("url", ["", "ftp://localhost", "http://", "http://a:b@localhost", "http://localhost:99999"])
def test_only_plain_http_urls_are_taken(url):
    with pytest.raises(Refused):
        check_url(url, allow_private=True)
