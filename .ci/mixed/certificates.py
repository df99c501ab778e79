"""Checks that both builds use the old build's certificates, and trust each other's masked keys."""

import re
from pathlib import Path

from mixed.baseline import Baseline
from mixed.builds import Build, Verdicts
from mixed.federation import Federation
from mixed.jobs import LOGISTIC_STUDY
from mixed.results import difference, ending, read
from mixed.sites import SITES

FOLDERS = {"coordinator": "certs/coordinator", "admin": "certs/admins/ops"}
FOLDERS |= {site: f"certs/workers/{site}" for site in SITES["trial"]}


def make_certificates(old: Build) -> None:
    """The old build makes a CA, issues some folders, signs a request, and revokes one holder."""
    for command in (
        "init",
        "issue coordinator --host 127.0.0.1",
        "issue admin ops former",
        "issue worker north south",
        "request worker west",
        "sign worker west --request certs/workers/west/tls.csr",
        "revoke former",
    ):
        old.output("certs", *command.split())
    pins = (
        f"{site}={old.output('certs', 'fingerprint', FOLDERS[site]).strip()}"
        for site in SITES["trial"]
    )
    keys = "base = strict\nsecure = true\nauthenticated = true\nmin-sites = 3"
    Path("pinned.policy").write_text(f"{keys}\npeers = {', '.join(pins)}\n")


def flags(party: str) -> list[str]:
    """The first two sites pin their peers, and so each build does in each federation."""
    policies = {"north": "pinned.policy", "south": "pinned.policy", "west": "strict"}
    policy = [f"--policy={policies[party]}"] if party in policies else []
    return [f"--tls={FOLDERS[party]}", *policy]


def under_tls(coordinator: Build, other: Build, baseline: Baseline) -> Verdicts:
    job = next(job for job in baseline.results if job.name == LOGISTIC_STUDY.masked().name)
    title = f"with the {coordinator.name} coordinator"
    with Federation(f"tls-{coordinator.name}", coordinator, [other, coordinator], flags) as hub:
        folder = hub.submit(job, "--wait")
        fault = difference(job, baseline.results[job], folder)
        if not fault and read(folder, "summary.json").get("keys_authenticated") is not True:
            fault = "the keys were not authenticated"
        yield f"a masked study {title}", fault
        outcome = ending(hub.submit(LOGISTIC_STUDY, "--wait"))
        # One site's refusal ends the job, so each must be named to show that both builds refuse.
        refusing = " ".join(re.findall(r"([\w, ]+): its policy \(secure\)", outcome))
        everyone = all(site in refusing for site in SITES["trial"])
        yield f"an open study {title}", None if everyone else outcome
        done = other.run("status", hub.address, "--tls=certs/admins/former")
        fault = f"it exited with {done.returncode}: {done.stderr.strip()}"
        yield f"a revoked admin {title}", None if "revoked" in done.stderr else fault
        done = other.run("status", hub.address, "--tls=certs/admins/later")
        fault = done.stderr.strip() if done.returncode else None
        yield f"an admin whom the new build certified {title}", fault


def old_certificates(old: Build, new: Build, baseline: Baseline) -> Verdicts:
    make_certificates(old)
    new.output("certs", "issue", "admin", "later")
    yield from under_tls(new, old, baseline)
    yield from under_tls(old, new, baseline)
