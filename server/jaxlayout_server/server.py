"""Builds the gRPC server: the layout service, health and reflection."""

from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from jaxlayout.errors import InvalidInputError
from jaxlayout.service import Limits
from jaxlayout.v1 import service_pb2, service_pb2_grpc
from jaxlayout_server.layout_service import LayoutService

SERVICE_NAME = service_pb2.DESCRIPTOR.services_by_name["LayoutService"].full_name
HANDLER_THREADS = 64


class Server:
    """A started server. With port 0 the system picks a port, and `address` tells which."""

    def __init__(self, host: str, port: int, limits: Limits) -> None:
        self._server = grpc.server(
            ThreadPoolExecutor(HANDLER_THREADS),
            options=[
                ("grpc.max_receive_message_length", limits.max_message_bytes),
                # Otherwise a second server would share the port without a word.
                ("grpc.so_reuseport", 0),
            ],
        )
        self._health = health.HealthServicer()
        self._health.set(SERVICE_NAME, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        service_pb2_grpc.add_LayoutServiceServicer_to_server(LayoutService(limits), self._server)
        reflection.enable_server_reflection(
            [SERVICE_NAME, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        host = f"[{host}]" if ":" in host and "[" not in host else host
        try:
            self.address = f"{host}:{self._server.add_insecure_port(f'{host}:{port}')}"
        except RuntimeError:
            fault = f"can't listen on {host}:{port}: the port is in use, or the host is not this machine"
            raise InvalidInputError("", fault) from None
        self._server.start()

    def stop(self, grace: float) -> None:
        """Takes no more calls, and cancels those that are still running after `grace` seconds."""
        self._health.enter_graceful_shutdown()
        self._server.stop(grace).wait()
