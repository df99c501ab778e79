"""What Skiff raises and warns of."""

import traceback
import warnings
from pathlib import Path


class SkiffError(Exception):
    """A job or a command has failed. The message is Skiff's own."""


class Refusal(SkiffError):
    """Skiff or a site has refused the flags or the data, or the coordinator cannot be reached."""


class SkiffWarning(UserWarning):
    """A result may not be what was meant."""


def warn(message: str) -> None:
    """Warns at the first line on the stack that is not in this package."""
    package = str(Path(__file__).parent)
    files = [frame.filename for frame in reversed(traceback.extract_stack())]
    inside = next((i for i, file in enumerate(files) if not file.startswith(package)), 0)
    warnings.warn(message, SkiffWarning, stacklevel=inside + 1)
