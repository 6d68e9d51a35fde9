"""Warnings, errors and progress."""

import inspect
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Callback = Callable[[str, int, int], object]
Progress = bool | Callback

_PACKAGE = os.path.dirname(__file__) + os.sep


class ThinplateWarning(UserWarning):
    """The result may not be what was wanted."""


class ThinplateNote(ThinplateWarning):
    """Something was assumed, merged or left out."""


class GeometryError(ValueError):
    """The source points determine no spline: they are flat, or repeat with different targets."""


def tell(text: str, is_warning: bool) -> None:
    """Issues a warning in the name of the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ThinplateWarning if is_warning else ThinplateNote, stacklevel=level)


@contextmanager
def reporting(progress: Progress) -> Iterator[Callback | None]:
    """The callback of a `progress` argument. `True` draws one line, and wipes it at the end."""
    if callable(progress) or not progress:
        yield progress or None
        return
    width, start = 0, time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        nonlocal width
        count = f"{done} of {total}" if total else f"{done}"
        line = f"[{time.monotonic() - start:.0f} s] {stage} {count}"
        print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
        width = len(line)

    try:
        yield show
    finally:
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
