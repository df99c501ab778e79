"""The processes that a section starts. Each is ended with its children when the section is."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Self, TypeVar

T = TypeVar("T")
POLL_SECONDS = 0.02


class Process:
    """A command in a process group of its own, with its output kept in a file."""

    def __init__(self, *command: object, env: Mapping[str, str] | None = None) -> None:
        self._command = [str(word) for word in command]
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115 - closed by __exit__
        self._child = subprocess.Popen(
            self._command,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self.pid = self._child.pid
        self.peak_bytes = 0

    def watch_memory(self) -> Self:
        """Follows the peak resident size. The figure of wait4 would include this interpreter's."""

        def follow() -> None:
            status = Path(f"/proc/{self._child.pid}/status")
            with contextlib.suppress(OSError):
                while peak := re.search(r"VmHWM:\s*(\d+)", status.read_text()):
                    self.peak_bytes = int(peak[1]) * 1024
                    time.sleep(POLL_SECONDS)

        threading.Thread(target=follow, daemon=True).start()
        return self

    def running(self) -> bool:
        return self._child.poll() is None

    def output(self) -> str:
        return Path(self._log.name).read_text(errors="replace")

    def until(self, found: Callable[[], T | None], seconds: float = 120) -> T:
        """Waits for something that this process should bring about."""
        deadline = time.monotonic() + seconds
        while True:
            over = self._child.poll() is not None or time.monotonic() > deadline
            if result := found():
                return result
            if over:
                raise self._failure("did not get as far as expected")
            time.sleep(POLL_SECONDS)

    def finish(self, seconds: float = 3600, statuses: tuple[int, ...] = (0,)) -> str:
        """Waits for the end, and returns the output."""
        if self._child.wait(seconds) not in statuses:
            raise self._failure(f"exited with {self._child.returncode}")
        return self.output()

    def _failure(self, what: str) -> RuntimeError:
        return RuntimeError(f"{' '.join(self._command)[-500:]} {what}:\n{self.output()[-4000:]}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._child.pid, signal.SIGKILL)
        self._child.wait()
        self._log.close()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
