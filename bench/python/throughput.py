"""Rounds per second against a bare echo, and what TLS and checkpoints take from them."""

from collections import defaultdict
from statistics import median

import datasets
import product
from page import pair, size, table
from processes import Process
from proxy import Proxy

# Badly enough conditioned to keep a method busy, with messages about as long as the echo's.
TRIVIAL = {"dimension": 200, "condition": 1e12}
TURNS = {"warmups": 4, "turns": 7, "seconds": 1}

Turns = list[dict[str, float]]


def take_turns(*contenders: str, **settings: object) -> tuple[dict[str, Turns], int]:
    """Each contender's turns in dev.skiff.bench.Rounds, and the peak memory of that process."""
    turns: dict[str, Turns] = defaultdict(list)
    with (
        product.scratch() as out,
        product.driver("Rounds", contenders=",".join(contenders), out=out, **settings) as driver,
    ):
        for line in product.figures(driver.watch_memory()):
            turns[line["contender"]].append(line)
        return turns, driver.peak_bytes


def middle(turns: Turns, figure: str = "rate") -> float:
    return median(turn[figure] for turn in turns)


def echo_section() -> str:
    rows = []
    for dimension, workers in ((200, 10), (200, 100), (20, 10), (20, 100)):
        contenders = ("echo-defaults", "echo", "marina", "auto")
        operator = TRIVIAL | {"dimension": dimension}
        turns, _ = take_turns(*contenders, workers=workers, **TURNS, **operator)
        echoes = [middle(turns[echo]) for echo in contenders[:2]]
        methods = [turns[method] for method in contenders[2:]]
        rows.append(
            [
                dimension,
                workers,
                *(f"{rate:,.0f}" for rate in echoes),
                *(f"{rate:,.0f} ({rate / max(echoes):.0%})" for rate in map(middle, methods)),
                pair(f"{middle(method, 'message_bytes'):.0f}" for method in methods),
            ]
        )
    rates = ["Echo, gRPC's defaults", "Echo, Skiff's settings", "`marina`", "`auto`"]
    return table(["d", "Workers", *rates, "Message bytes, `marina` / `auto`"], rows, labels=2)


def socket_bytes(*flags: object, **settings: object) -> tuple[int, int]:
    """What crossed the sockets in a run on a9a, and what its summary counts."""
    data = datasets.public("libsvm/a9a")
    with (
        product.coordinator(10, *flags) as job,
        Proxy(job.port()) as proxy,
        product.driver("Sites", port=proxy.port, workers=10, data=data, **settings),
    ):
        counted = job.result().bytes
        return proxy.bytes, counted


def tls_section() -> str:
    with product.scratch() as folder:
        certs = folder / "certs"
        names = [f"site-{number:02}" for number in range(1, 11)]
        issues = [["issue", "coordinator", "--host", "127.0.0.1"], ["issue", "worker", *names]]
        for command in [["init"], *issues]:
            with Process(product.SKIFF, "certs", *command, "--dir", certs) as process:
                process.finish()
        plain, counted = socket_bytes()
        secure, _ = socket_bytes("--tls", certs / "coordinator", certs=certs)
        turns, _ = take_turns("auto", "auto+tls", certs=certs, workers=10, **TURNS, **TRIVIAL)
    fast, slow = middle(turns["auto"]), middle(turns["auto+tls"])
    rows = [
        [f"Socket bytes on a9a ({size(counted)} in the summary)", size(plain), size(secure)],
        ["Rounds per second, quadratic", f"{fast:,.0f}", f"{slow:,.0f}"],
    ]
    return table(["Figure", "Plaintext", "Mutual TLS"], rows)


def checkpoints_section() -> str:
    rows = []
    for dimension, workers, seconds in ((200, 100, 6), (10_000, 10, 6), (1_000_000, 10, 30)):
        settings = TRIVIAL | {"dimension": dimension, "seconds": seconds}
        turns, _ = take_turns(
            "auto+meters", workers=workers, warmups=int(seconds < 10), turns=1, **settings
        )
        (turn,) = turns["auto+meters"]
        if not turn["checkpoints"]:
            raise RuntimeError(f"no checkpoint was taken at d = {dimension}")
        pause, writer = (turn[f"{part}_seconds"] / turn["seconds"] for part in ("pause", "writer"))
        count = f"{turn['checkpoints']:.0f} in {turn['seconds']:.0f} s"
        rows.append([f"{dimension:,}", workers, count, f"{pause:.2%}", f"{writer:.2%}"])
    header = ["d", "Workers", "Checkpoints", "Pause", "Writer's CPU time"]
    return table(header, rows, labels=2)
