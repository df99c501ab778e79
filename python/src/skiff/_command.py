"""Runs one `skiff` command as a child process. `PythonHost.java` is the other side."""

import contextlib
import json
import logging
import os
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from skiff import _flags, _java
from skiff._errors import Refusal, SkiffError, warn
from skiff._frames import OpenFiles
from skiff._progress import Progress

Message: TypeAlias = dict[str, Any]

LOG = logging.getLogger("skiff")

_MESSAGE_MARK = "\x01"
_FAILURE_MARK = "skiff: "
_WARNING_MARK = "warning: "

_DONE, _BAD_INPUT, _STOPPED_SHORT = 0, 2, 3


@dataclass(frozen=True)
class Output:
    """What a command has printed, and its last message that was neither progress nor a call."""

    text: str
    message: Message


def execute(
    words: Sequence[str],
    flags: Mapping[str, object],
    *,
    files: OpenFiles | None = None,
    progress: bool = False,
    answer: Callable[[Message, Progress], Message] | None = None,
) -> Output:
    """Runs a command to its end. Any exception, such as that of Ctrl-C, stops it in good order.

    Args:
        answer: gives the reply to each call that the command makes.
    """
    files = files or OpenFiles()
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as printed:
        child = subprocess.Popen(
            _java.command([*words, *_flags.arguments(flags)]),
            env=_java.environment(f"-Dskiff.python={os.getpid()}"),
            stdin=subprocess.PIPE,
            stdout=printed,
            stderr=subprocess.PIPE,
            pass_fds=files.descriptors(),
            encoding="utf-8",
            errors="replace",
            # A terminal's Ctrl-C then reaches Python alone, as a notebook's interrupt does.
            start_new_session=True,
        )
        with contextlib.closing(Progress(progress)) as bar:
            try:
                message, failure = _follow(child, files, bar, answer)
                child.wait()
            finally:
                _stop(child)
        if child.returncode not in (_DONE, _STOPPED_SHORT):
            raise _error(child.returncode, failure)
        printed.seek(0)
        return Output(printed.read(), message)


def _follow(
    child: "subprocess.Popen[str]",
    files: OpenFiles,
    bar: Progress,
    answer: Callable[[Message, Progress], Message] | None,
) -> tuple[Message, list[str]]:
    """Reads standard error to its end, and returns the last message and the lines of a failure."""
    assert child.stdin and child.stderr
    last: Message = {}
    failure: list[str] = []
    for line in child.stderr:
        if not line.startswith(_MESSAGE_MARK):
            _log(files.retitle(line.rstrip("\n")), failure)
        elif line.endswith("\n"):
            message = json.loads(line[1:])
            if "progress" in message:
                bar.show(message["rounds"], message["progress"])
            elif answer and "call" in message:
                reply = json.dumps(answer(message, bar))
                # A child that has died is reported by its exit status.
                with contextlib.suppress(BrokenPipeError):
                    print(reply, file=child.stdin, flush=True)
            else:
                last = message
    return last, failure


def _log(line: str, failure: list[str]) -> None:
    if failure or line.startswith(_FAILURE_MARK):
        failure.append(line.removeprefix(_FAILURE_MARK))
    elif line.startswith(_WARNING_MARK):
        warn(line.removeprefix(_WARNING_MARK))
    else:
        LOG.info("%s", line)


def _stop(child: "subprocess.Popen[str]") -> None:
    """SIGTERM lets a run write its checkpoint. A second Ctrl-C does not wait for that."""
    assert child.stdin and child.stderr
    try:
        child.terminate()
        # The end of its input releases a child that waits for an answer.
        with contextlib.suppress(BrokenPipeError):
            child.stdin.close()
        child.stderr.read()
    finally:
        child.kill()
        child.wait()
        child.stderr.close()


def _error(status: int, failure: list[str]) -> SkiffError:
    if failure:
        return (Refusal if status == _BAD_INPUT else SkiffError)("\n".join(failure))
    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    return SkiffError(f"Skiff's Java process {how}; the logger 'skiff' has its log, at level INFO")
