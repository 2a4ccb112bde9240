from ipaddress import ip_address, ip_network

import pytest

from pipeline.base.networks import evident_address, permitted

PRIVATE = """0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.169.254 172.16.0.1 192.0.0.170 192.168.0.1 198.18.0.1
224.0.0.1 255.255.255.255 :: ::1 ::ffff:8.8.8.8 ::127.0.0.1 64:ff9b::7f00:1 2002:7f00:1:: 2001::1 2001:db8::1 fc00::1
fe80::1%1 fec0::1 ff02::1"""


@pytest.mark.parametrize("address", PRIVATE.split())
def test_an_address_that_is_not_public_is_refused(address):
    assert not permitted(ip_address(address))


def test_a_public_or_allowed_address_passes():
    allowed = [ip_network("10.0.0.0/24")]
    passing = [permitted(ip_address(each), allowed) for each in ("8.8.8.8", "2400:4000::1", "10.0.0.9", "10.0.1.9")]
    assert passing == [True, True, True, False]


def test_every_spelling_of_an_address_is_seen_through():
    spellings = ("127.1", "0x7f000001", "2130706433", "0177.0.0.1", "LOCALHOST.", "a.localhost")
    assert {str(evident_address(host)) for host in spellings} == {"127.0.0.1"}
    assert evident_address("example.org") is None
