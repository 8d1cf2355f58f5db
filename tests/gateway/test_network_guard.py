"""The suite's guard. Its decisions are tested on fakes, so a broken guard would still open no socket."""

import socket
from types import SimpleNamespace

import pytest

from tests.support import network

ELSEWHERE = ["gateway.example", "localhost", "192.0.2.1", "127.0.0.2", "::1", "0.0.0.0", "", None]
FAKE_SOCKET = SimpleNamespace(family=socket.AF_INET)


@pytest.mark.parametrize("host", ELSEWHERE)
def test_another_host_is_refused_before_anything_is_called(host):
    calls = []
    with pytest.raises(network.NetworkRefused):
        network.guarded_lookup(lambda *given: calls.append(given))(host, 443)
    with pytest.raises(network.NetworkRefused):
        network.guarded_method(lambda *given: calls.append(given), 1)(FAKE_SOCKET, (host, 443))
    assert calls == []


def test_this_computer_is_allowed():
    assert network.guarded_lookup(lambda host, port: port)("127.0.0.1", 80) == 80
    assert network.guarded_method(lambda self, address: address[1], 1)(FAKE_SOCKET, ("127.0.0.1", 80)) == 80


def test_the_guard_is_installed():
    guarded = [getattr(socket, name) for name in network.LOOKUPS]
    guarded += [getattr(socket.socket, name) for name in network.METHODS if hasattr(socket.socket, name)]
    assert {each.__code__.co_filename for each in guarded} == {network.__file__}
