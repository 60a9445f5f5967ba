"""Who may call: TLS, client certificates and bearer tokens."""

import hashlib
import hmac
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import grpc

from jaxlayout.errors import InvalidInputError
from jaxlayout.service.credentials import read_pem
from jaxlayout.service.limits import is_loopback


@dataclass(frozen=True, kw_only=True)
class Security:
    cert: Path | None = None
    key: Path | None = None
    client_ca: Path | None = None
    tokens: Sequence[str] = field(default=(), repr=False)
    allow_unprotected: bool = False

    def __post_init__(self) -> None:
        if bool(self.cert) != bool(self.key):
            raise InvalidInputError("", "--tls-cert and --tls-key go together")
        if self.client_ca and not self.cert:
            raise InvalidInputError("--tls-client-ca", "needs --tls-cert and --tls-key")

    def check_exposure(self, host: str, metrics_host: str | None) -> None:
        """Beyond loopback, traffic must be encrypted and callers known, unless that is waived."""
        if self.allow_unprotected:
            return
        if not is_loopback(host) and not (self.cert and (self.client_ca or self.tokens)):
            needs = "TLS (--tls-cert, --tls-key) with --tls-client-ca or --token-file"
            raise InvalidInputError("--host", f"{host!r} is beyond loopback: use {needs}, or --allow-unprotected")
        if metrics_host is not None and not is_loopback(metrics_host):
            fault = f"{metrics_host!r} is beyond loopback, and metrics are plain HTTP: add --allow-unprotected"
            raise InvalidInputError("--metrics-host", fault)

    def credentials(self) -> grpc.ServerCredentials | None:
        if not (self.cert and self.key):
            return None
        pair = (
            read_pem("--tls-key", self.key, "PRIVATE KEY"),
            read_pem("--tls-cert", self.cert, "CERTIFICATE"),
        )
        authority = read_pem("--tls-client-ca", self.client_ca, "CERTIFICATE") if self.client_ca else None
        try:
            # gRPC would report a wrong key as a port that it can't bind.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.cert, self.key, password=b"")
        except ssl.SSLError:
            raise InvalidInputError("--tls-key", "is not the certificate's key, or has a password") from None
        return grpc.ssl_server_credentials([pair], authority, require_client_auth=bool(authority))

    def admits(self, authorization: str) -> bool:
        """Whether a call with this header may go on. Comparing digests tells nothing of a token's length."""
        if not self.tokens:
            return True
        scheme, _, given = authorization.partition(" ")
        matches = [hmac.compare_digest(_digest(given), _digest(token)) for token in self.tokens]
        return scheme.lower() == "bearer" and any(matches)


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()
