"""A real browser with a real mouse and keyboard, driven by its DevTools protocol through a pipe."""

import contextlib
import itertools
import json
import os
import shutil
import subprocess
import threading

BROWSER = os.environ.get("JAXLAYOUT_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
TIMEOUT = 240
CTRL, SHIFT = 2, 8


def _command(folder):
    quiet = [
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return [BROWSER, "--headless", "--disable-gpu", *quiet, *as_root, f"--user-data-dir={folder / 'profile'}"]


def in_browser(page, *flags):
    command = [*_command(page.parent), *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT, check=True).stdout


class Tab:
    def __init__(self, process):
        self._process, self._ids, self._unread, self._session = process, itertools.count(1), b"", {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Page.enable")

    def _until(self, is_awaited):
        while True:
            while b"\0" not in self._unread:
                more = self._process.stdout.read(2**20)
                assert more, "the browser has ended"
                self._unread += more
            text, _, self._unread = self._unread.partition(b"\0")
            if is_awaited(message := json.loads(text)):
                return message

    def _send(self, method, params):
        message = {"id": next(self._ids), "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        return message["id"]

    def call(self, method, **params):
        number = self._send(method, params)
        answer = self._until(lambda message: message.get("id") == number)
        assert "result" in answer, answer
        return answer["result"]

    def open(self, page):
        self._send("Page.navigate", {"url": page.as_uri()})
        self._until(lambda message: message.get("method") == "Page.loadEventFired")

    def show_as(self, media, width, height):
        self.call("Emulation.setEmulatedMedia", media=media)
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def value(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def mouse(self, kind, x, y, **params):
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **params)
        # The page gets its mouse events with the next frame.
        self.value("new Promise(requestAnimationFrame)")

    def press_tab(self, modifiers=0):
        for kind in ("rawKeyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key="Tab", windowsVirtualKeyCode=9, modifiers=modifiers)


@contextlib.contextmanager
def opened_tab(folder):
    # The browser reads from descriptor 3, and writes to 4.
    piped = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    flags = ["--remote-debugging-pipe", "--allow-file-access-from-files", "--hide-scrollbars"]
    command = [*piped, *_command(folder), *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        (watchdog := threading.Timer(TIMEOUT, process.kill)).start()
        try:
            yield Tab(process)
        finally:
            watchdog.cancel()
            process.terminate()
