"""Showing results in a notebook. Text stays text."""

from collections.abc import Iterable
from html import escape


def _cell(value: object) -> str:
    return escape("" if value is None else f"{value:.4g}" if type(value) is float else str(value))


def html_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """A table, without a header if there is none."""
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join(f"<tr>{''.join(f'<td>{_cell(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
