"""HTML for a notebook's cell. All text is escaped."""

from collections.abc import Mapping, Sequence
from html import escape

from .cells import legible
from .numbers import shown

MOST_ROWS, LONGEST_TEXT = 20, 200


def html_summary(title: str, facts: Mapping[str, object], rows: Sequence[Mapping[str, object]] = ()) -> str:
    """A title, the facts that have a value, and the first rows of a table."""
    pairs = (
        f"<tr><th>{_text(name)}</th><td>{_text(value)}</td></tr>" for name, value in facts.items() if value is not None
    )
    parts = [f"<b>{_text(title)}</b>", f"<table>{''.join(pairs)}</table>"]
    if first := rows[:MOST_ROWS]:
        names = list(dict.fromkeys(name for row in first for name in row))
        lines = ["".join(f"<th>{_text(name)}</th>" for name in names)]
        lines += ["".join(f"<td>{_text(row.get(name))}</td>" for name in names) for row in first]
        parts.append(f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>")
    if len(rows) > MOST_ROWS:
        parts.append(f"<p>and {len(rows) - MOST_ROWS} more</p>")
    return f"<div>{''.join(parts)}</div>"


def _text(value: object) -> str:
    text = "" if value is None else shown(value) if isinstance(value, float) else str(value)
    return escape(legible(text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…"))
