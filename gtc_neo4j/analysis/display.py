"""How a notebook shows an outcome: a line, small tables, and the notes."""

from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

ROWS = 10


def as_html(title: str, tables: Mapping[str, pd.DataFrame], notes: Iterable[str | None]) -> str:
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    for caption, table in tables.items():
        if len(table) > ROWS:
            caption = f"{caption} (the first {ROWS} of {len(table):,})"
        parts.append(f"<p>{escape(caption)}</p>")
        parts.append(table.head(ROWS).to_html(float_format="{:,.6g}".format, na_rep="", border=0))
    parts += [f"<p><small>{escape(note)}</small></p>" for note in notes if note]
    # Those classes keep a name with two dollar signs from being set as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def title_of(outcome: object) -> str:
    """Its `repr`, without the brackets and the class."""
    return repr(outcome).removesuffix(">").partition(": ")[2]
