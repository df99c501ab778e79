"""The jobs that run across builds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mixed.builds import Build, Failure
from mixed.sites import FEATURES, LABELS

# The defaults of marina, diana and ef21 add q8, q4 and topk.
COMPRESSORS = ["none", "fp32", "q2", "q5", "randk:0.5", "permk"]
ONE_EXCHANGE = ["average", "lsdsgd", "wlsdsgd"]

# The relative difference that a job's coefficients, objective and losses may show. Cutting planes
# bound only the objective, and the stochastic methods get a little more than another seed causes.
TOLERANCE = 1e-3
LOOSER = {"ellipsoid": 1e-2, "sgd": 0.05, "fedavg": 0.05, "average": 0.05}
LOOSER |= {"lsdsgd": 0.25, "wlsdsgd": 0.25}

# A restart or another rounding changes a network's path, so only its losses are compared. That
# moves them by a few percent, and an untrained network's are nearly twice as large.
NETWORK_TOLERANCE = 0.1

TRIAL_COLUMNS = "--columns x1,x2,x3,kind"


@dataclass(frozen=True)
class Job:
    name: str
    flags: str
    method: str = "auto"
    data: str = "table"  # A key of sites.SITES.
    tolerance: float = TOLERANCE
    resumed: bool = False  # Whether the new build resumes the old build's checkpoint of it.
    model_format: int = 0  # If set, the new build predicts from the old build's model.json.
    max_rounds: int = 20_000

    def masked(self) -> "Job":
        flags = f"{self.flags} --secure"
        return replace(self, name=f"masked {self.name}", flags=flags, model_format=0)


def columns(label: str = "outcome", features: int = 3) -> str:
    """The flags that select one label, the first few numeric features and the categorical one."""
    ignored = [*FEATURES[features:], *(other for other in LABELS if other != label)]
    return f"--l2 0.05 --label {label} --ignore {','.join(ignored)}"


def methods(old: Build) -> list[str]:
    """The methods that the old build lists when it refuses an unknown one."""
    refusal = old.run("demo", "--method", "unknown").stderr
    listing = re.search(r"choose from (.*\bauto\b.*)", refusal)
    if not listing:
        raise Failure(f"there is no list of methods in: {refusal}")
    return listing[1].split(", ")


def methods_and_models(old: Build) -> Iterator[Job]:
    narrow, wide = columns(), columns(features=len(FEATURES))
    for method in methods(old):
        job = Job(method, narrow, method, tolerance=LOOSER.get(method, TOLERANCE), resumed=True)
        # These two run for as many rounds as they are allowed.
        yield replace(job, max_rounds=400) if method in ("sgd", "fedavg") else job
    # The job named auto has the logistic model. The resumed ones here keep other kinds of state.
    yield Job("softmax", f"--model softmax {columns('grade')}", model_format=1)
    yield Job("linear", f"--model linear {columns('amount')}", model_format=1)
    yield Job("hinge, 7 coefficients", f"--model hinge {narrow}", tolerance=1e-2)
    yield Job("hinge, 28 coefficients", f"--model hinge {wide}", tolerance=1e-2, resumed=True)
    yield Job("auc", f"--model auc {narrow}", resumed=True)
    yield Job("auto with topk:0.5", f"{wide} --compressor topk:0.5")
    yield Job("--step theory", f"{narrow} --step theory", "diana")
    yield Job("--holdout", f"{narrow} --holdout 0.2", model_format=1)
    yield Job("affine", "--model affine", data="matrix")
    yield Job("bilinear", "--model bilinear", data="none")


def compressors() -> Iterator[Job]:
    wide = columns(features=len(FEATURES))
    for compressor in COMPRESSORS:
        yield Job(f"marina with {compressor}", f"{wide} --compressor {compressor}", "marina")


def on_trial(name: str, flags: str) -> Job:
    return Job(name, f"{TRIAL_COLUMNS} {flags}", data="trial")


def secure() -> Iterator[Job]:
    logistic = on_trial("logistic", "--label outcome --l2 0.05")
    yield replace(logistic, resumed=True).masked()
    yield replace(logistic, name="marina", method="marina").masked()
    yield on_trial("softmax", "--model softmax --label grade --l2 0.05 --holdout 0.2").masked()


def study(name: str, flags: str) -> Job:
    return on_trial(f"{name} study", f"--inference {flags}")


LOGISTIC_STUDY = study("logistic", "--label outcome --reference kind=b")


def studies() -> Iterator[Job]:
    poisson = study("Poisson", "--model poisson --label falls --exposure years")
    cox = study("Cox", "--model cox --label died --time months")
    for job in (
        study("linear", "--model linear --label amount"),
        replace(LOGISTIC_STUDY, resumed=True, model_format=2),
        replace(poisson, model_format=2),
        replace(cox, resumed=True, model_format=2),
        study("weighted, robust", "--label outcome --weights copies --robust"),
    ):
        yield from (job, job.masked())
    yield study("weighted Cox", "--model cox --label died --time months --weights copies")
    products = "--model linear --label amount --interact kind:x1 --site-effects"
    yield replace(study("products and sites", products), model_format=2)


def networks() -> Iterator[Job]:
    def network(name: str, flags: str) -> Job:
        job = on_trial(name, f"--model mlp --hidden 8 --epochs 40 {flags}")
        return replace(job, tolerance=NETWORK_TOLERANCE)

    classes = replace(network("network", "--label grade"), resumed=True, model_format=3)
    yield from (classes, classes.masked())
    yield replace(network("network of a number", "--label amount"), model_format=3)
    yield replace(network("network by fedavg", "--label outcome"), method="fedavg")
