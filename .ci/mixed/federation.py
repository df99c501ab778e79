"""A standing coordinator with its workers, each of either build, on loopback."""

import re
import subprocess
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

from mixed.builds import Build, Failure, eventually
from mixed.jobs import Job
from mixed.sites import SITES, file_of


class Federation(ExitStack):
    """The sites take their workers from `builds` in turn, which may change between jobs.

    `flags` gives the further flags of a party: "coordinator", "admin" or the name of a site.
    """

    def __init__(
        self,
        name: str,
        coordinator: Build,
        builds: Sequence[Build],
        flags: Callable[[str], list[str]] = lambda party: [],
    ) -> None:
        super().__init__()
        self.state = Path(name).absolute()
        self.log = Path(f"{name}.log")
        self.builds = builds
        self.workers: list[subprocess.Popen[bytes]] = []
        self.address = ""
        self._name, self._coordinator, self._flags = name, coordinator, flags
        self._serving: tuple[object, ...] = ()
        self._sites = self.enter_context(ExitStack())

    def _start_coordinator(self) -> None:
        flags = ["--listen=127.0.0.1:0", f"--state={self.state}", *self._flags("coordinator")]
        child = self.enter_context(self._coordinator.process(self.log, "coordinator", *flags))

        def listening() -> re.Match[str] | None:
            if child.poll() is not None:
                raise Failure(f"the coordinator ended: {self.log.read_text().strip()}")
            return re.search(r"listening on (\S+:\d+)", self.log.read_text())

        self.address = f"--coordinator={eventually('the coordinator to listen', listening)[1]}"

    def _replace_workers(self, data: str) -> None:
        self._sites.close()
        self._serving, self.workers = (data, self.builds), []
        for site, build in zip(SITES[data], cycle(self.builds)):
            flags = [self.address, f"--name={site}", *self._flags(site)]
            flags += [] if data == "none" else [f"--data={file_of(site, data)}"]
            worker = build.process(Path(f"{self._name}-{site}.log"), "worker", *flags)
            self.workers.append(self._sites.enter_context(worker))

    def call(self, *words: str, client: Build | None = None) -> subprocess.CompletedProcess[str]:
        """Runs a command of the first worker's build, so the admin protocol crosses builds too."""
        return (client or self.builds[0]).run(*words, self.address, *self._flags("admin"))

    def submit(self, job: Job, *flags: str) -> Path:
        """Starts the processes that a job needs, submits it, and returns its folder."""
        if not self.address:
            self._start_coordinator()
        if self._serving != (job.data, self.builds):
            self._replace_workers(job.data)
        limits = [f"--workers={len(self.workers)}", f"--max-rounds={job.max_rounds}"]
        done = self.call("submit", f"--method={job.method}", *limits, *job.flags.split(), *flags)
        number = done.stdout.partition("\n")[0]
        if not number.isdigit():
            raise Failure(f"{job.name} was not queued: {done.stderr.strip()}")
        return self.state / "jobs" / number
