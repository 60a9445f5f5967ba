"""The server's log: one JSON object a line, on standard error."""

import json
import logging
import os
import queue
import sys
import threading
from contextlib import suppress
from datetime import UTC, datetime

MAX_WAITING_LINES = 10_000


class JsonLines(logging.Handler):
    """Writes from a thread of its own, and drops lines when behind: a stuck reader must not stop calls."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[str | threading.Event] = queue.Queue(MAX_WAITING_LINES)
        threading.Thread(target=self._write, name="jaxlayout-log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = logging.Formatter().formatException(record.exc_info)
        with suppress(queue.Full):
            self._lines.put_nowait(json.dumps(entry, default=str) + "\n")

    def _write(self) -> None:
        while True:
            line = self._lines.get()
            if isinstance(line, threading.Event):
                line.set()
                continue
            data = line.encode()
            with suppress(OSError):
                while data:
                    data = data[os.write(sys.stderr.fileno(), data) :]

    def flush(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(written := threading.Event())
            written.wait(1)


def start_logging(level: str) -> None:
    """Other libraries log only their warnings, whatever the level."""
    logging.basicConfig(level=logging.WARNING, handlers=[JsonLines()])
    logging.getLogger("jaxlayout_server").setLevel(level.upper())
    logging.captureWarnings(True)


def log(event: str, level: int = logging.INFO, **fields: object) -> None:
    logging.getLogger("jaxlayout_server").log(level, event, extra={"fields": fields})
