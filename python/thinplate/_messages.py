"""Warnings, errors and progress."""

import inspect
import os
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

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


class _Line:
    """Shows progress on one line of standard error, and wipes it at the end."""

    def __init__(self) -> None:
        self.width, self.start = 0, time.monotonic()

    def __call__(self, stage: str, done: int, total: int) -> None:
        count = f"{done} of {total}" if total else f"{done}"
        line = f"[{time.monotonic() - self.start:.0f} s] {stage} {count}"
        print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)
        self.width = len(line)

    def __enter__(self) -> Callback:
        return self

    def __exit__(self, *_: object) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)


def reporting(progress: Progress) -> AbstractContextManager[Callback | None]:
    """The callback of a `progress` argument."""
    return nullcontext(progress) if callable(progress) else _Line() if progress else nullcontext()
