"""What the server counts, for Prometheus."""

from collections.abc import Callable

import prometheus_client as prometheus

from jaxlayout.errors import InvalidInputError

SECONDS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)

CALLS = prometheus.Counter("jaxlayout_calls", "Calls that have ended.", ["method", "code"])
CALL_SECONDS = prometheus.Histogram("jaxlayout_call_seconds", "How long calls took.", ["method"], buckets=SECONDS)
BATCH_PROBLEMS = prometheus.Counter("jaxlayout_batch_problems", "Problems of batches answered.", ["outcome"])
JOBS_ENDED = prometheus.Counter("jaxlayout_jobs_ended", "Jobs that have ended.", ["state"])
_PRESENT = prometheus.Gauge("jaxlayout_work", "Calls and jobs that are running or queued.", ["kind", "state"])


def watch(kind: str, state: str, count: Callable[[], int]) -> None:
    _PRESENT.labels(kind, state).set_function(count)


def serve_metrics(host: str, port: int) -> int:
    """Serves the metrics over HTTP until the process ends, and returns the port."""
    try:
        server, _ = prometheus.start_http_server(port, host.strip("[]"))
    except OSError as error:
        raise InvalidInputError("--metrics-port", f"can't listen on {host}:{port}: {error.strerror}") from None
    return int(server.server_port)
