"""What a server and its clients agree on, and what it says about itself."""

import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass, field

from jaxlayout.model.method_options import MAX_POPULATION
from jaxlayout.model.options import MAX_CHAINS, MAX_SEARCH_BYTES

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 50051
# A job's operation is named by this and its id.
OPERATION_PREFIX = "operations/"
# A long solve is silent, and so is a peer whose machine has vanished. Both ends ask after this long, and wait as long.
KEEPALIVE_MILLISECONDS = 20_000
KEEPALIVE_OPTIONS = (
    ("grpc.keepalive_time_ms", KEEPALIVE_MILLISECONDS),
    ("grpc.keepalive_timeout_ms", KEEPALIVE_MILLISECONDS),
    # This is the wait that counts once a ping is sent. By default it is a minute.
    ("grpc.http2.ping_timeout_ms", KEEPALIVE_MILLISECONDS),
    ("grpc.http2.max_pings_without_data", 0),
)


def is_loopback(host: str) -> bool:
    """Whether `host` is certainly this machine. No name is looked up."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a server refuses."""

    # Room for the two dense matrices of the largest plant, 64 MiB, twice over.
    max_message_bytes: int = 128 * 2**20
    max_time_limit: float = 24 * 3600.0
    max_chains: int = MAX_CHAINS
    max_population: int = MAX_POPULATION
    max_search_bytes: int = MAX_SEARCH_BYTES
    max_records: int = 2_000_000
    max_running_calls: int = 4
    max_queued_calls: int = 64
    max_running_jobs: int = 2
    max_queued_jobs: int = 1000
    job_retention: float = 7 * 24 * 3600.0


@dataclass(frozen=True, kw_only=True)
class FamilyInfo:
    """A problem family, with its methods and the largest `size` that the server takes."""

    name: str
    methods: Sequence[str]
    max_size: int


@dataclass(frozen=True, kw_only=True)
class ServerInfo:
    """What a server offers."""

    version: str
    devices: Sequence[str]
    workers: int
    limits: Limits
    families: Sequence[FamilyInfo]
    features: Sequence[str] = field(default=(), repr=False)
    """The fields and enum values that it understands in a request. A server of 0.1.0 lists none."""
