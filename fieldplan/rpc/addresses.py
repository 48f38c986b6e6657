"""Tells the addresses that stay on this machine from those that do not."""

from __future__ import annotations

import ipaddress

from fieldplan.errors import InputError


def split_address(address: str) -> tuple[str, int]:
    """The host, without an IPv6 address's brackets, and the port of HOST:PORT."""
    host, _, port = address.rpartition(":")
    bracketed = host.startswith("[") and host.endswith("]")
    if host and (bracketed or ":" not in host) and port.isdecimal() and len(port) < 6 and int(port) < 2**16:
        return host.strip("[]"), int(port)
    raise InputError(
        f"{address!r} is not an address. Write HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051."
    )


def is_local(address: str) -> bool:
    """Whether it is a unix socket or loopback. No name but `localhost` counts, since its look-up can change."""
    if address.startswith("unix:"):
        return True
    try:
        host, _ = split_address(address.removeprefix("dns:").lstrip("/"))
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except (InputError, ValueError):
        return False
