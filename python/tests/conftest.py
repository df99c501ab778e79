import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SKIFF = [sys.executable, "-m", "skiff"]
DEADLINE_SECONDS = 120


def eventually(found):
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not (result := found()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def children(pid):
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


class Child(subprocess.Popen):
    def __init__(self, log, *command):
        self._log = log
        with log.open("w") as out:
            words = [str(word) for word in command]
            super().__init__(words, cwd=log.parent, stdout=out, stderr=subprocess.STDOUT)

    @property
    def output(self):
        return self._log.read_text()

    def logged(self, pattern):
        def found():
            ended = self.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, self.output
            return match

        return eventually(found)

    def address(self):
        return self.logged(r"listening on (\S+:\d+)")[1]

    def succeeds(self):
        assert self.wait(DEADLINE_SECONDS) == 0, self.output


@pytest.fixture
def start(tmp_path):
    """Starts a process in the test's folder, and ends it after the test."""
    started = []

    def begin(*command):
        started.append(Child(tmp_path / f"{len(started)}.log", *command))
        return started[-1]

    yield begin
    for child in started:
        child.kill()
        child.wait()


@pytest.fixture
def coordinator(start):
    return lambda *flags: start(*SKIFF, "coordinator", "--listen", "127.0.0.1:0", *flags)


@pytest.fixture(scope="session")
def certs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("authority")
    for words in (
        "init",
        "issue coordinator --host 127.0.0.1",
        "issue worker a b c",
        "issue admin ops",
    ):
        subprocess.run([*SKIFF, "certs", *words.split()], cwd=folder, check=True)
    yield folder / "certs"
    shutil.rmtree(folder)


@pytest.fixture
def trial():
    return {
        name: pd.read_csv(EXAMPLES / "trial" / f"{name}.csv") for name in ("basel", "lyon", "oslo")
    }
