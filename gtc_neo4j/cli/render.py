"""Tables on standard output, summaries on standard error."""

import sys
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gtc_neo4j.cli.framework import say
from gtc_neo4j.errors import counted
from gtc_neo4j.progress import monitor, printable

if TYPE_CHECKING:
    import pandas as pd

    from gtc_neo4j.analysis.explanations import Explanation
    from gtc_neo4j.analysis.groups import Group
    from gtc_neo4j.analysis.result import Result
    from gtc_neo4j.api.asking import Done, Source

Format = Annotated[
    Literal["table", "csv", "json"], typer.Option("--format", help="How to print the result.")
]
Output = Annotated[
    str | None, typer.Option(metavar="FILE", help="Save all scores as .csv, .json or .parquet.")
]
NodeProperties = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Add this node property as a column. Repeatable."),
]
Name = Annotated[
    str | None,
    typer.Option(
        "--name", metavar="PROPERTY", help="Show nodes under this. Default: name or title."
    ),
]
Limit = Annotated[int, typer.Option(min=1, metavar="N", help="Rows to show.")]
_MOST_LISTED = 3  # of a list in a cell; CSV and JSON give all


class Remark(str):
    """Text in a column of nodes that names none."""


def show(table: "pd.DataFrame", format: str = "table", title: str | None = None) -> None:
    if format != "table":
        from gtc_neo4j.files.output import print_table

        print_table(table, format, sys.stdout)
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else 1_000, highlight=False)
    view = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, kind in table.dtypes.items():
        numeric = kind.kind in "iuf"
        view.add_column(Text(str(name)), justify="right" if numeric else "left", overflow="fold")
    table = table.apply(lambda column: _denoised(column) if column.dtype.kind == "f" else column)
    for row in table.astype(object).where(table.notna(), "").itertuples(index=False):
        view.add_row(*(Text(_cell(each)) for each in row))
    if title:
        console.print(Text(f"\n{title}", style="bold"))
    console.print(view)


def _denoised(numbers: "pd.Series[float]") -> "pd.Series[float]":
    """Without rounding errors, which would show 0 as 2e-16 and put ties in an arbitrary order."""
    scale = numbers.abs().max()
    return (numbers / scale).round(13) * scale + 0.0 if scale > 0 else numbers


def best_first(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.sort_values("score", ascending=False, kind="stable", key=_denoised).reset_index()


def _cell(value: Any) -> str:
    if isinstance(value, list):
        more = f" (+{len(value) - _MOST_LISTED:,})" if len(value) > _MOST_LISTED else ""
        return ", ".join(map(_cell, value[:_MOST_LISTED])) + more
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


def with_properties(
    table: "pd.DataFrame", source: "Source", names: Sequence[str], exact: bool
) -> "pd.DataFrame":
    """An approximation says so in each row, wherever the file goes."""
    import pandas as pd

    table, taken = table.copy(deep=False), {*table.index.names, "exact", *table}
    for name in dict.fromkeys(names):
        for end, prefix in _ends(table.index.names).items():
            places = source.graph.players.find(table.index.get_level_values(end))
            column = prefix + name + " (property)" * (prefix + name in taken)
            table[column] = pd.Series(source.graph.node_column(name)[places], table.index)
    if source.caption:
        table = named(table.reset_index(), source).set_index(list(table.index.names))
    return table if exact else table.assign(exact=False)


def _ends(columns: Collection[Any]) -> dict[str, str]:
    """The columns that hold nodes, each with the prefix of the columns that describe it."""
    return {"node": ""} if "node" in columns else {"source": "source_", "target": "target_"}


def named(table: "pd.DataFrame", source: "Source") -> "pd.DataFrame":
    """With the names of nodes whose ids say little."""
    table = table.copy()
    for end, prefix in _ends(table.columns).items():
        nodes = [node for node in table[end].tolist() if not isinstance(node, Remark)]
        if f"{prefix}name" not in table and (names := source.graph.captions(nodes)):
            place = list(table).index(end) + 1 if prefix or source.caption else 2
            table.insert(place, f"{prefix}name", [names.get(node) for node in table[end]])
    return table


def without_idle(table: "pd.DataFrame") -> "pd.DataFrame":
    """Without the columns that tell a reader nothing."""
    idle = ["exact", *(["key"] if "node" not in table and table["key"].eq(0).all() else [])]
    return table.drop(columns=idle, errors="ignore")


def for_reading(table: "pd.DataFrame", source: "Source") -> "pd.DataFrame":
    return without_idle(named(table, source))


def show_top(result: "Result", table: "pd.DataFrame", source: "Source") -> None:
    show(for_reading(table, source))
    if result.community_scores is not None:
        show(result.community_scores.head(len(table)).reset_index(), title="Community totals")


def summarize(result: "Result | Group | Explanation") -> None:
    from gtc_neo4j.analysis.result import note_on_input

    counts = result.counts
    size = [counted(counts[f"{noun}s"], noun) for noun in ("node", "edge") if f"{noun}s" in counts]
    size += [f"{counts[key]:,} {key}" for key in ("communities", "rules") if key in counts]
    if "players" in counts and "edges" not in counts:
        size.insert(1, counted(counts["relationships"] - counts["self_loops"], "relationship"))
    if counts.keys() & {"edges", "players"}:
        size.append(result.orientation)
    kind = "exact" if result.exact else "APPROXIMATE"
    what = f"under {result.value}" if hasattr(result, "value") else "best group"
    say(f"{result.game} {what}: {', '.join(size)}; {kind}; {result.seconds:.2f} s.")
    if note := note_on_input(counts):
        say(note)
    for note in result.notes:
        monitor().say_once(note)


def summarize_write(run: "Done[Any]", name: str | None, what: str = "scores") -> None:
    if run.id is None:
        say(f"Nothing was written; --write PROPERTY stores the {what}.")
        return
    from gtc_neo4j.analysis.result import noun_of

    noun = noun_of(run.result.to_frame().index)
    how = "in batches" if run.batched else "in one transaction"
    say(
        f"Wrote {name!r} to {counted(run.written, noun)} {how} ({run.changed:,} changed); "
        f"skipped {run.skipped:,} that were gone or altered; cleared {run.cleared:,} stale. "
        + ", ".join(f"{step} {seconds:.1f} s" for step, seconds in run.timings.items()).capitalize()
        + "."
    )
    if run.outdated:
        say(f"Skipped but still there, without the new score: {run.outdated:,}. Run it again.")
