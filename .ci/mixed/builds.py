"""The two builds that are compared, and the processes that they start."""

import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# Every step takes a few seconds, so one that takes this long has hung.
TIMEOUT_SECONDS = 90

# A check yields the name of each case, with its fault if it has one.
Verdicts = Iterator[tuple[str, str | None]]


class Failure(Exception):
    """A process did not do what it should, so the check that started it cannot go on."""


@dataclass(frozen=True)
class Build:
    """A launcher. Its processes run in the current folder."""

    name: str
    launcher: Path

    def _environment(self, sharing: str = "SharedArchiveFile") -> dict[str, str]:
        """Gives an archive of classes to a launcher that makes none. It halves start-up time."""
        if "SharedArchiveFile" in self.launcher.read_text():
            return dict(os.environ)
        options = os.environ.get("SKIFF_JAVA_OPTS", "")
        options += f" -Xlog:disable -XX:{sharing}={self.name}.jsa"
        return os.environ | {"SKIFF_JAVA_OPTS": options}

    def archive_classes(self, table: str) -> None:
        """Saves the classes that a small run loads. If that fails, the checks are only slower."""
        flags = [f"--data={table}", "--workers=2", "--max-rounds=5", f"--out={self.name}-warm-up"]
        saving = self._environment("ArchiveClassesAtExit")
        subprocess.run([self.launcher, "run", *flags], env=saving, capture_output=True)

    def run(self, *words: str) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                [self.launcher, *words],
                env=self._environment(),
                capture_output=True,
                text=True,
                timeout=TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise Failure(f"waited {TIMEOUT_SECONDS} s for {' '.join(words)}") from None

    def output(self, *words: str) -> str:
        """What a command prints. It must succeed."""
        done = self.run(*words)
        if done.returncode:
            raise Failure(f"the {self.name} build's {' '.join(words)} says: {done.stderr.strip()}")
        return done.stdout

    @contextmanager
    def process(self, log: Path, *words: str) -> Iterator[subprocess.Popen[bytes]]:
        command, env = [str(self.launcher), *words], self._environment()
        with (
            log.open("a") as out,
            subprocess.Popen(command, env=env, stdout=out, stderr=out) as child,
        ):
            try:
                yield child
            finally:
                child.kill()


def eventually(what: str, find: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not (found := find()):
        if time.monotonic() > deadline:
            raise Failure(f"waited {TIMEOUT_SECONDS} s for {what}")
        time.sleep(0.05)
    return found
