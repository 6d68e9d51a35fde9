"""Figures."""

import os

from . import _native


class Figure:
    """A figure, which shows itself in a notebook. The `plot` methods make one."""

    def __init__(self, native: _native.Figure) -> None:
        self._native = native

    def png(self) -> bytes:
        """The bytes of a PNG file."""
        return self._native.render("figure.png")

    def svg(self) -> str:
        """The text of an SVG file."""
        return self._native.render("figure.svg").decode()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a `.png` or `.svg` file."""
        self._native.save(path)

    def _repr_png_(self) -> bytes:
        return self.png()
