"""Keeps the suite on this computer: a socket may reach only 127.0.0.1, and no name is looked up.

The guard covers the test process and its threads. A test that starts ``submit`` in a process of its own gives it a
``--gateway`` on 127.0.0.1.
"""

import functools
import socket

LOOPBACK = "127.0.0.1"


class NetworkRefused(BaseException):
    """Not an ``Exception``, so that no handler of network failures can pass it over."""


def check_host(host):
    if host not in (LOOPBACK, LOOPBACK.encode()):
        raise NetworkRefused(f"The tests may reach only {LOOPBACK}, not {host!r}.")


def check_address(family, address):
    if family != getattr(socket, "AF_UNIX", None):  # a file on this computer, as multiprocessing uses
        check_host(address[0])


def guarded_lookup(look_up):
    @functools.wraps(look_up)
    def guarded(host, *arguments, **keywords):
        check_host(host[0] if isinstance(host, tuple) else host)
        return look_up(host, *arguments, **keywords)

    return guarded


def guarded_method(method, address_from):
    """The address is the last argument, if there are at least ``address_from`` of them."""

    @functools.wraps(method)
    def guarded(self, *arguments):
        if len(arguments) >= address_from:
            check_address(self.family, arguments[-1])
        return method(self, *arguments)

    return guarded


LOOKUPS = ("getaddrinfo", "gethostbyname", "gethostbyname_ex", "gethostbyaddr", "getnameinfo")
METHODS = {"connect": 1, "connect_ex": 1, "sendto": 2, "sendmsg": 4}


def install_guard():
    for name in LOOKUPS:
        setattr(socket, name, guarded_lookup(getattr(socket, name)))
    for name, address_from in METHODS.items():
        if hasattr(socket.socket, name):  # Windows has no sendmsg
            setattr(socket.socket, name, guarded_method(getattr(socket.socket, name), address_from))
