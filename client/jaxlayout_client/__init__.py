"""Clients of a jaxlayout server. They take and return the types of `jaxlayout`, and don't import JAX."""

from jaxlayout.batch.items import BatchResult
from jaxlayout.errors import InvalidInputError, JaxlayoutError, LimitExceededError
from jaxlayout.service.limits import FamilyInfo, Limits, ServerInfo
from jaxlayout_client.async_client import AsyncClient
from jaxlayout_client.client import Client
from jaxlayout_client.connection import Tls
from jaxlayout_client.errors import (
    AuthenticationError,
    DeadlineExceededError,
    JobNotFoundError,
    ServerBusyError,
    ServerError,
    ServerUnavailableError,
)
from jaxlayout_client.jobs import Job, JobState

__all__ = [
    "AsyncClient",
    "AuthenticationError",
    "BatchResult",
    "Client",
    "DeadlineExceededError",
    "FamilyInfo",
    "InvalidInputError",
    "JaxlayoutError",
    "Job",
    "JobNotFoundError",
    "JobState",
    "LimitExceededError",
    "Limits",
    "ServerBusyError",
    "ServerError",
    "ServerInfo",
    "ServerUnavailableError",
    "Tls",
]
