"""Servers that behave as the two releases of 0.1.0 do, by those releases' own messages.

Each drops the fields that its release doesn't know, names no version and lists no features. A server of today does
the solving behind it.
"""

import functools
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from jaxlayout.service.features import released_messages
from jaxlayout.v1 import service_pb2 as pb


@functools.cache
def released_pool(release):
    pool, added = descriptor_pool.DescriptorPool(), set()
    own = {file.name: file for file in released_messages(release).file}

    def add(name):
        if name not in added:
            added.add(name)
            file = own.get(name) or descriptor_pb2.FileDescriptorProto.FromString(
                descriptor_pool.Default().FindFileByName(name).serialized_pb
            )
            for each in file.dependency:
                add(each)
            pool.Add(file)

    for name in own:
        add(name)
    return pool


class ReleasedServer(grpc.GenericRpcHandler):
    """`releases` answer the calls in turn, and the last one all the rest. None stands for the server of today."""

    def __init__(self, channel, releases):
        self.releases, self.calls, self._channel = list(releases), [], channel

    def service(self, details):
        release = self.releases.pop(0) if len(self.releases) > 1 else self.releases[0]
        service, name = details.method[1:].split("/")
        self.calls.append(name)

        def known(data, side):
            if release is None:
                return data
            method = released_pool(release).FindServiceByName(service).methods_by_name[name]
            message = message_factory.GetMessageClass(getattr(method, side)).FromString(data)
            message.DiscardUnknownFields()
            return message.SerializeToString()

        def answer(requests, context):
            call = self._channel.stream_stream(details.method)(known(each, "input_type") for each in requests)
            context.add_callback(call.cancel)
            if release is None:
                context.send_initial_metadata(call.initial_metadata())
            for response in call:
                if release and name == "GetServerInfo":
                    response = _as_released(response, release)
                yield known(response, "output_type")

        return grpc.stream_stream_rpc_method_handler(answer)


def _as_released(data, release):
    info = pb.GetServerInfoResponse.FromString(data).info
    known = released_pool(release).FindMessageTypeByName("jaxlayout.v1.Problem").fields_by_name
    families = [each for each in info.families if each.name in known]
    info.ClearField("families")
    info.MergeFrom(pb.ServerInfo(version="0.1.0", families=families))
    return pb.GetServerInfoResponse(info=info).SerializeToString()


@contextmanager
def released_server(behind, *releases):
    """Yields it with its `address`, and the names of the `calls` that it got."""
    with grpc.insecure_channel(behind.address, [("grpc.enable_http_proxy", 0)]) as channel:
        handler = ReleasedServer(channel, releases)
        server = grpc.server(ThreadPoolExecutor(4), handlers=[handler])
        handler.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        server.start()
        try:
            yield handler
        finally:
            server.stop(0).wait()
