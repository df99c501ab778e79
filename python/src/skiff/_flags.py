"""Turns keywords into flags. Only the command knows which exist, so none is listed here."""

import os
from collections.abc import Iterable, Mapping
from datetime import timedelta

import numpy as np


def arguments(flags: Mapping[str, object]) -> list[str]:
    """None leaves a flag out, a list repeats it, and a dict gives NAME=VALUE for each item."""
    return [
        f"--{name.replace('_', '-')}={word}"
        for name, value in flags.items()
        for word in _words(value)
    ]


def _words(value: object) -> list[str]:
    if value is None:
        return []
    if isinstance(value, Mapping):
        return [f"{_word(key)}={_word(item)}" for key, item in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_word(item) for item in value]
    return [_word(value)]


def _word(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, timedelta):
        return f"{round(value.total_seconds() * 1000)}ms"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    return str(value)
