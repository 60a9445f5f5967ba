"""Around every call: the token check, the request id, the version, errors as statuses, the log and metrics."""

import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from google.rpc import code_pb2, status_pb2
from grpc_status import rpc_status

import jaxlayout
from jaxlayout.errors import InvalidInputError
from jaxlayout.service.features import VERSION_HEADER
from jaxlayout.service.unknown_fields import check_own_fields
from jaxlayout_server import metrics
from jaxlayout_server.errors import RefusalError
from jaxlayout_server.logs import log
from jaxlayout_server.security import Security
from jaxlayout_server.status import status_of

REQUEST_ID = "x-request-id"
# Probes of load balancers carry no token.
OPEN_SERVICE = "/grpc.health.v1.Health/"
OWN_PACKAGE = "jaxlayout.v1"


class Interceptor(grpc.ServerInterceptor):
    def __init__(self, security: Security) -> None:
        self._security = security

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        handler, path = continuation(handler_call_details), handler_call_details.method
        if handler is None or path.startswith(OPEN_SERVICE):
            return handler
        headers = dict(handler_call_details.invocation_metadata or ())
        given = headers.get(REQUEST_ID, "")
        call = _Call(path.rpartition("/")[2], given if re.fullmatch(r"[\w.:-]{1,128}", given) else uuid.uuid4().hex)
        if not self._security.admits(headers.get("authorization", "")):
            # As a stream, it is refused before its message is read.
            return grpc.stream_stream_rpc_method_handler(call.refuse)
        return call.around(handler)


class _Call:
    def __init__(self, method: str, request_id: str) -> None:
        self.method, self.request_id = method, request_id

    def refuse(self, _: Any, context: grpc.ServicerContext) -> Any:
        with self._reporting(context):
            raise RefusalError(code_pb2.UNAUTHENTICATED, "the bearer token is missing or wrong")

    def around(self, handler: Any) -> Any:
        kind = "_".join(
            "stream" if each else "unary" for each in (handler.request_streaming, handler.response_streaming)
        )
        behaviour: Callable[[Any, grpc.ServicerContext], Any] = getattr(handler, kind)

        def parsed(data: bytes) -> Any:
            # gRPC would parse in its one polling thread, and answer a broken message with INTERNAL.
            try:
                request = handler.request_deserializer(data)
            except (DecodeError, UnicodeDecodeError):
                raise InvalidInputError("", f"the bytes are not a request of {self.method}") from None
            # The policy looks inside, where a fault may be that of one problem in a batch.
            if request.DESCRIPTOR.file.package == OWN_PACKAGE:
                check_own_fields(request)
            return request

        def answer(request: Any, context: grpc.ServicerContext) -> Any:
            context.send_initial_metadata(((VERSION_HEADER, jaxlayout.__version__),))
            return behaviour(map(parsed, request) if handler.request_streaming else parsed(request), context)

        def unary(request: Any, context: grpc.ServicerContext) -> Any:
            with self._reporting(context):
                return answer(request, context)

        def stream(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._reporting(context):
                yield from answer(request, context)

        return getattr(grpc, f"{kind}_rpc_method_handler")(
            stream if handler.response_streaming else unary, response_serializer=handler.response_serializer
        )

    @contextmanager
    def _reporting(self, context: grpc.ServicerContext) -> Iterator[None]:
        began, status = time.monotonic(), status_pb2.Status(code=code_pb2.CANCELLED)
        peer, trailer = context.peer(), ((REQUEST_ID, self.request_id),)
        context.set_trailing_metadata(trailer)
        try:
            yield
            if context.is_active():
                status.code = code_pb2.OK
        except grpc.RpcError:
            # Reading a stream that has broken off. gRPC has already set the status.
            raise
        except Exception as error:
            status = status_of(error, request_id=self.request_id)
            sent = rpc_status.to_status(status)
            context.set_trailing_metadata((*sent.trailing_metadata, *trailer))
            context.abort(sent.code, sent.details)
        finally:
            seconds, code = time.monotonic() - began, code_pb2.Code.Name(status.code)
            metrics.CALLS.labels(self.method, code).inc()
            metrics.CALL_SECONDS.labels(self.method).observe(seconds)
            log(
                "call",
                logging.WARNING if code in ("UNAUTHENTICATED", "RESOURCE_EXHAUSTED") else logging.INFO,
                request_id=self.request_id,
                method=self.method,
                code=code,
                seconds=round(seconds, 4),
                peer=peer,
            )
