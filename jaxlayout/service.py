"""What a server says about itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from jaxlayout.options import MAX_CHAINS, MAX_POPULATION

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 50051


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a server refuses."""

    # Room for the two dense matrices of the largest plant, 64 MiB, twice over.
    max_message_bytes: int = 128 * 2**20
    max_time_limit: float = 24 * 3600.0
    max_chains: int = MAX_CHAINS
    max_population: int = MAX_POPULATION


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
