"""Usage: surface.py LAUNCHER FOLDER. Runs Skiff in a new folder, and lists each name it shows."""

import json
import re
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

LAUNCHER, FOLDER = sys.argv[1], Path(sys.argv[2])

# Each of these writes keys that the others do not. The first release can run none of them.
LATER_JOBS = {
    "linear-study": "--inference --model linear --label size --interact kind:label --site-effects",
    "masked-study": "--inference --secure",
    "cox-study": "--inference --model cox --time size",
    "network": "--model mlp --hidden 4 --epochs 2",
    "number-network": "--model mlp --hidden 4 --epochs 2 --label size --task number",
}


def commands(*words: str) -> Iterator[str]:
    """A command, its flags, and the same for the commands below it."""
    name = " ".join(("skiff", *words))
    text = subprocess.check_output([LAUNCHER, *words, "--help"], text=True, timeout=60)
    yield name
    for flag in re.findall(r"^ {2,6}(?:-\w, )?(--[a-z0-9-]+)", text, re.MULTILINE):
        yield f"{name} {flag}"
    listing = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    for below in re.findall(r"^  ([a-z]+) ", listing, re.MULTILINE):
        yield from commands(*words, below)


def keys(prefix: str, value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix} {key}"
            yield from keys(f"{prefix} {key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(prefix, inner)


@contextmanager
def serving(command: str, ready: str = "") -> Iterator[str]:
    """Keeps a coordinator or a worker running, and yields its log once that shows `ready`."""
    with subprocess.Popen(
        [LAUNCHER, *command.split(), "--metrics=127.0.0.1:0"],
        cwd=FOLDER,
        text=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        try:
            log = ""
            for line in process.stderr or ():
                log += line
                if "/metrics" in log and ready in log:
                    break
            else:
                sys.exit(log)
            yield log
        finally:
            process.kill()


def scrape(log: str) -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(re.findall(r"http://\S+/metrics", log)[0], timeout=30) as response:
        return str(response.read().decode())


def metrics() -> Iterator[str]:
    """Trains on a small table, and yields each metric that is then served, with its labels."""
    rows = (
        f"{1 + i % 11},{'abc'[i % 3]},{'yes' if i % 11 + i % 5 > 7 else 'no'}" for i in range(200)
    )
    (FOLDER / "table.csv").write_text("\n".join(["size,kind,label", *rows]))
    # Some metrics go when the worker does, and a standing coordinator keeps it after the job.
    with serving(
        "coordinator --listen 127.0.0.1:0 --workers 1", ready="listening on"
    ) as coordinator:
        address = "--coordinator=" + re.findall(r"listening on (\S+:\d+)", coordinator)[0]
        with serving(f"worker {address} --name north --data table.csv") as worker:
            submit = [LAUNCHER, "submit", address, "--holdout=0.2", "--out=table"]
            job = subprocess.run(submit, cwd=FOLDER, capture_output=True, text=True, timeout=60)
            if job.returncode:
                sys.exit(job.stderr)
            time.sleep(2)  # The coordinator updates some gauges only once a second.
            page = scrape(coordinator) + scrape(worker)
    for name, labels in re.findall(r"^(skiff_\w+)(\{.*\})?", page, re.MULTILINE):
        yield name
        yield from (f"{name} {label}" for label in re.findall(r"(\w+)=", labels))


def files(kind: str, folder: Path) -> Iterator[str]:
    """The keys and columns of a run's files. The columns of estimates keep their places too."""
    for name in ("model.json", "summary.json"):
        yield from keys(f"{kind} {name}", json.loads((folder / name).read_text()))
    for file in folder.glob("*.csv"):
        for place, column in enumerate(file.read_text().splitlines()[0].split(","), 1):
            yield f"{kind} {file.name} {column}"
            if file.name == "coefficients.csv":
                yield f"{kind} {file.name} {column} is column {place}"


def later_files() -> Iterator[str]:
    """The names in the files of studies, secure jobs and networks."""
    for kind, flags in LATER_JOBS.items():
        command = [LAUNCHER, "run", "--data=table.csv", "--workers=3", f"--out={kind}"]
        job = subprocess.run(
            command + flags.split(), cwd=FOLDER, capture_output=True, text=True, timeout=120
        )
        if job.returncode:
            sys.exit(job.stderr)
        yield from files(kind, FOLDER / kind)


def main() -> None:
    FOLDER.mkdir()
    names = {*commands(), *metrics()}
    names.update(files("table", FOLDER / "table"))
    if "skiff run --inference" in names:
        names.update(later_files())
    print(*sorted(names), sep="\n")


if __name__ == "__main__":
    main()
