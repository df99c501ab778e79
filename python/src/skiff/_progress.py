"""The progress bar."""

import sys
import warnings
from typing import Any

# A shorter wait needs no bar.
_DELAY_SECONDS = 1


class Progress:
    """Counts rounds in a terminal or a notebook, and elsewhere shows nothing."""

    def __init__(self, wanted: bool) -> None:
        self._wanted = wanted and ("ipykernel" in sys.modules or sys.stderr.isatty())
        self._bar: Any = None

    def show(self, rounds: int, text: str) -> None:
        if not self._wanted:
            return
        if self._bar is None:
            self._bar = _new_bar()
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(rounds - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _new_bar() -> Any:
    # Without ipywidgets, tqdm warns and then draws the bar as text.
    with warnings.catch_warnings(action="ignore"):
        from tqdm.auto import tqdm
    layout = "{desc} [{elapsed}, {rate_noinv_fmt}]"
    return tqdm(unit=" rounds", bar_format=layout, delay=_DELAY_SECONDS, miniters=0, leave=False)
