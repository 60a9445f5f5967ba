"""Clients of a jaxlayout server. They take and return the types of `jaxlayout`, and don't import JAX."""

from jaxlayout.errors import InvalidInputError, JaxlayoutError, LimitExceededError
from jaxlayout.service import FamilyInfo, Limits, ServerInfo
from jaxlayout_client.async_client import AsyncClient
from jaxlayout_client.client import Client
from jaxlayout_client.errors import DeadlineExceededError, ServerError, ServerUnavailableError

__all__ = [
    "AsyncClient",
    "Client",
    "DeadlineExceededError",
    "FamilyInfo",
    "InvalidInputError",
    "JaxlayoutError",
    "LimitExceededError",
    "Limits",
    "ServerError",
    "ServerInfo",
    "ServerUnavailableError",
]
