"""The job queue of a standing coordinator."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from skiff import _command
from skiff._result import Result, ResultFolder


@dataclass(frozen=True)
class JobStatus:
    """Where a job stands.

    Attributes:
        state: "queued", "running", or the `status` of the job's summary.
        detail: why it waits, or why it has ended so.
        awaited: the sites that it is waiting for.
    """

    id: int
    state: str
    method: str
    rounds: int
    submitter: str
    detail: str
    awaited: list[str]


@dataclass(frozen=True)
class Status:
    """A coordinator's connected workers, the known ones that are absent, and its jobs."""

    workers: list[str]
    absent: list[str]
    jobs: list[JobStatus]


class Client:
    """Reaches a standing coordinator at HOST:PORT. It holds no connection between calls.

    Args:
        tls: a folder from `skiff certs issue admin`.
        connection: other flags that reach a coordinator, such as `proxy` or `tls_ca`.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:7070",
        *,
        tls: str | os.PathLike[str] | None = None,
        **connection: object,
    ) -> None:
        self._connection = {"coordinator": address, "tls": tls, **connection}

    def submit(self, *, sites: str | Iterable[str] | None = None, **flags: object) -> "Job":
        """Queues a job or a study, with the flags of `skiff submit`."""
        if flags.keys() & {"wait", "out"}:
            raise TypeError("submit() does not wait; call result(out=...) on the job")
        flags["sites"] = sites if sites is None or isinstance(sites, str) else ",".join(sites)
        return Job(self, int(self._call(["submit"], flags).text))

    def job(self, id: int) -> "Job":
        """A job that was submitted earlier."""
        return Job(self, id)

    def status(self) -> Status:
        return self._status()

    def cancel(self, job: "Job | int") -> None:
        """Ends a queued or running job. A running one keeps its best model."""
        self._call(["cancel", str(job.id if isinstance(job, Job) else job)], {})

    def _status(self, *job: str) -> Status:
        told = self._call(["status", *job], {}).message
        return Status(told["workers"], told["absent"], [JobStatus(**job) for job in told["jobs"]])

    def _call(
        self, words: list[str], flags: dict[str, object], progress: bool = False
    ) -> _command.Output:
        return _command.execute(words, {**self._connection, **flags}, progress=progress)


@dataclass(frozen=True)
class Job:
    """A job or a study on a coordinator."""

    client: Client
    id: int

    def status(self) -> JobStatus:
        return self.client._status(str(self.id)).jobs[0]

    def cancel(self) -> None:
        self.client.cancel(self)

    def result(self, out: str | os.PathLike[str] | None = None, *, progress: bool = True) -> Result:
        """Waits for the end, and fetches the results. Ctrl-C stops the waiting, and not the job.

        Args:
            out: the folder for the results. The default lasts as long as the result.

        Raises:
            SkiffError: if the job has failed. It is a `Refusal` if a site has refused the job.
        """
        folder = ResultFolder(out)
        self.client._call(["fetch", str(self.id)], {"wait": True, "out": folder.path}, progress)
        return Result._of_ended(folder)
