"""Train one model on data that stays at its sites.

Keywords are the flags of the `skiff` command, with underscores for dashes. The log goes to the
logger named "skiff". `skiff.torch` joins a job with a PyTorch model.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from skiff._client import Client, Job, JobStatus, Status
from skiff._errors import Refusal, SkiffError, SkiffWarning
from skiff._local import run, serve
from skiff._model import Model
from skiff._result import Result

__all__ = [
    "Client",
    "Job",
    "JobStatus",
    "Model",
    "Refusal",
    "Result",
    "SkiffError",
    "SkiffWarning",
    "Status",
    "run",
    "serve",
]

if TYPE_CHECKING:
    from skiff import torch as torch
else:

    def __getattr__(name: str) -> ModuleType:
        """Imports `skiff.torch` at its first use, since PyTorch is optional and slow to load."""
        if name == "torch":
            return importlib.import_module("skiff.torch")
        raise AttributeError(f"module 'skiff' has no attribute {name!r}")
