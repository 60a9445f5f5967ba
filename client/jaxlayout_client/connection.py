"""How both clients reach a server: TLS, the token and the channel's settings."""

import re
from dataclasses import dataclass
from typing import Any

import grpc

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.text import PathLike
from jaxlayout.service.credentials import checked_token, read_pem
from jaxlayout.service.limits import DEFAULT_HOST, DEFAULT_PORT, KEEPALIVE_OPTIONS, is_loopback

DEFAULT_ADDRESS = f"{DEFAULT_HOST}:{DEFAULT_PORT}"


@dataclass(frozen=True, kw_only=True)
class Tls:
    """Paths of PEM files. `ca` signed the server's certificate; by default, a public authority did.

    `cert` and `key` are the client's own, for mutual TLS. `server_name` is the name in the server's
    certificate, if that is not the host of the address.
    """

    ca: PathLike | None = None
    cert: PathLike | None = None
    key: PathLike | None = None
    server_name: str | None = None


def _is_local(address: str) -> bool:
    """Whether a target, in any of gRPC's notations, is certainly on this machine."""
    # With a number, "unix" is the name of a host.
    if re.match(r"unix(-abstract)?:(?![0-9]+$)", address):
        return True
    # A target that names its own DNS server keeps its prefix, and so isn't local.
    scheme = re.match(r"(dns|ipv4|ipv6):(///|/)?", address)
    targets = address[scheme.end() :].split(",") if scheme else [address]
    return all(is_loopback(each) or is_loopback(re.sub(r":\w+$", "", each)) for each in targets)


def open_channel(module: Any, address: str, tls: Tls | None) -> Any:
    """A channel of `module`, which is `grpc` or `grpc.aio`."""
    options: list[tuple[str, Any]] = [
        ("grpc.max_receive_message_length", -1),
        # Proxy variables would otherwise capture this machine's own server too.
        ("grpc.enable_http_proxy", int(not _is_local(address))),
        *KEEPALIVE_OPTIONS,
        # gRPC's own pause grows to two minutes, during which a restarted server would seem to be down.
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.use_local_subchannel_pool", 1),
    ]
    if tls is None:
        return module.insecure_channel(address, options)
    if bool(tls.cert) != bool(tls.key):
        raise InvalidInputError("tls", "a client's cert and key go together")
    if tls.server_name:
        options.append(("grpc.ssl_target_name_override", tls.server_name))
    credentials = grpc.ssl_channel_credentials(
        read_pem("tls.ca", tls.ca, "CERTIFICATE") if tls.ca else None,
        read_pem("tls.key", tls.key, "PRIVATE KEY") if tls.key else None,
        read_pem("tls.cert", tls.cert, "CERTIFICATE") if tls.cert else None,
    )
    return module.secure_channel(address, credentials, options)


def headers(address: str, tls: Tls | None, token: str | None) -> tuple[tuple[str, str], ...]:
    if token is None:
        return ()
    if tls is None and not _is_local(address):
        raise InvalidInputError("token", f"would travel to {address} unencrypted: use TLS")
    return (("authorization", f"Bearer {checked_token('token', token)}"),)
