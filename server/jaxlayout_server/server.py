"""Builds the gRPC server, and takes it through its life: binding, serving and draining."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import platformdirs
from google.longrunning import operations_pb2_grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from jaxlayout.batch.items import Solver
from jaxlayout.errors import InvalidInputError
from jaxlayout.service.limits import DEFAULT_HOST, KEEPALIVE_MILLISECONDS, KEEPALIVE_OPTIONS, Limits
from jaxlayout.service.policy import Policy
from jaxlayout.v1 import jobs_pb2_grpc, service_pb2_grpc
from jaxlayout_server import metrics
from jaxlayout_server.interceptor import Interceptor
from jaxlayout_server.jobs.runner import JobRunner
from jaxlayout_server.jobs.service import MAX_WAITERS, JobService
from jaxlayout_server.jobs.store import JobStore, State
from jaxlayout_server.layout_service import LayoutService
from jaxlayout_server.scheduler import EXPRESS_PLACES, MAX_OPEN_BATCHES, Scheduler
from jaxlayout_server.security import Security

WHOLE_SERVER = ""
JOB_SERVICES = ("jaxlayout.v1.JobService", "google.longrunning.Operations")
SERVICES = ("jaxlayout.v1.LayoutService", *JOB_SERVICES)
# Threads for the calls that take no turn, and for refusing those that get none.
SPARE_THREADS = 128
# After the drain, solves have this long to send their best so far.
LAST_WORD_SECONDS = 2.0


class Server:
    """Binds at once, and serves from `start` on. `address` tells which port the system picked for port 0."""

    def __init__(self, host: str, port: int, limits: Limits, security: Security) -> None:
        self._limits = limits
        turns = limits.max_running_calls + EXPRESS_PLACES + limits.max_queued_calls
        threads = turns + MAX_OPEN_BATCHES + MAX_WAITERS + SPARE_THREADS
        self._server = grpc.server(
            ThreadPoolExecutor(threads),
            interceptors=[Interceptor(security)],
            maximum_concurrent_rpcs=threads,
            options=[
                ("grpc.max_receive_message_length", limits.max_message_bytes),
                # Otherwise a second server would share the port without a word.
                ("grpc.so_reuseport", 0),
                *KEEPALIVE_OPTIONS,
                ("grpc.http2.min_ping_interval_without_data_ms", KEEPALIVE_MILLISECONDS // 4),
            ],
        )
        # gRPC takes localhost as bound if either of its addresses is free, so a busy port would go unnoticed.
        host = DEFAULT_HOST if host.lower() == "localhost" else host
        host = f"[{host}]" if ":" in host and "[" not in host else host
        wanted, credentials = f"{host}:{port}", security.credentials()
        try:
            add = self._server.add_secure_port
            self._port = add(wanted, credentials) if credentials else self._server.add_insecure_port(wanted)
        except RuntimeError:
            fault = f"can't listen on {wanted}: the port is in use, or the host is not this machine"
            raise InvalidInputError("", fault) from None
        self.address = f"{host}:{self._port}"

    def open_jobs(self, path: Path | None) -> JobStore:
        """By default each port has its own file, so a restarted server finds its jobs, and no other does."""
        default = platformdirs.user_state_path("jaxlayout") / f"jobs-{self._port}.sqlite3"
        return JobStore(path or default, on_demand=path is None)

    def start(self, policy: Policy, store: JobStore, batches: Solver) -> None:
        limits, server = self._limits, self._server
        self._scheduler = Scheduler(limits)
        self._layouts = LayoutService(limits, policy, self._scheduler, batches)
        self._jobs = JobRunner(store, limits, policy, self._report_storage)
        self._health = health.HealthServicer()
        for name in SERVICES:
            self._health.set(name, health_pb2.HealthCheckResponse.SERVING)
        jobs = JobService(self._jobs, limits, policy, self._scheduler)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        service_pb2_grpc.add_LayoutServiceServicer_to_server(self._layouts, server)
        jobs_pb2_grpc.add_JobServiceServicer_to_server(jobs, server)
        operations_pb2_grpc.add_OperationsServicer_to_server(jobs, server)
        reflection.enable_server_reflection([*SERVICES, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
        metrics.watch("call", "running", self._scheduler.running)
        metrics.watch("call", "queued", self._scheduler.queued)
        metrics.watch("job", "running", lambda: store.count(State.RUNNING))
        metrics.watch("job", "queued", lambda: store.count(State.QUEUED))
        server.start()
        self._jobs.start()

    def _report_storage(self, works: bool) -> None:
        """Calls need no disk, so their own service stays healthy."""
        status = health_pb2.HealthCheckResponse.SERVING if works else health_pb2.HealthCheckResponse.NOT_SERVING
        for name in (WHOLE_SERVER, *JOB_SERVICES):
            self._health.set(name, status)

    def drain(self, seconds: float) -> None:
        """Takes no more work and saves the jobs. Running calls get `seconds`, then give their best."""
        self._health.enter_graceful_shutdown()
        self._scheduler.close()
        self._jobs.stop()
        self._wait_for_calls(seconds)
        self._layouts.out_of_time.set()
        self._server.stop(LAST_WORD_SECONDS).wait()

    def _wait_for_calls(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self._scheduler.is_idle() and time.monotonic() < end:
            time.sleep(0.02)
