"""The commands that turn scores into decisions: the best group, and the reason for a score."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gtc_neo4j.cli import render
from gtc_neo4j.cli.framework import File, Game, command, inputs_of, say
from gtc_neo4j.errors import LimitError, counted
from gtc_neo4j.files.text import refuse_overwriting
from gtc_neo4j.options import (
    NOT_FOR_ONE_GROUP,
    ConnectionOptions,
    FileOptions,
    GroupOptions,
    MeasureOptions,
    Outputs,
    Selection,
    WriteOptions,
)

if TYPE_CHECKING:
    import pandas as pd

    from gtc_neo4j.analysis.explanations import Explanation
    from gtc_neo4j.analysis.groups import Group
    from gtc_neo4j.api.asking import Source

_GROUP_JOB = (GroupOptions, MeasureOptions, Selection, Outputs, WriteOptions)


@command(*_GROUP_JOB, ConnectionOptions, FileOptions, without=NOT_FOR_ONE_GROUP)
def select(
    game: Game,
    file: File = None,
    output: render.Output = None,
    format: render.Format = "table",
    node_property: render.NodeProperties = None,
    name: render.Name = None,
    **options: Any,
) -> None:
    """Find the group that is worth most together, or the best cut. Nothing is ever deleted.

    With --write, each member gets its rank, from 1, and former members lose it.

    \b
    gtc select degree --size 20 --label Person --key name --write seed
    gtc select closeness --size 5 --file roads.csv --weight km --include HQ
    gtc select reach --cutoff 30 --weight minutes --budget 2e6 --cost rent
    gtc select blocking --target Vault --orientation natural --players relationships
    """
    from gtc_neo4j.api import asking
    from gtc_neo4j.files.output import output_format, write_table

    refuse_overwriting([output], inputs_of(file, options))
    if output:
        output_format(output)
    with asking.opened(file, options, name) as source:
        done = asking.best_group(source, game, options, shown := node_property or [])
        render.summarize(group := done.result)
        say(verdict(group, options))
        if not file:
            render.summarize_write(done, options.get("write"), "members' ranks")
        table = render.with_properties(group.to_frame(), source, shown, group.exact).reset_index()
        if "node" not in table:  # a list of relationships is for handing on
            table = render.named(table, source)
        if output:
            write_table(table, output)
            say(f"Saved {output}.")
        render.show(render.for_reading(table, source) if format == "table" else table, format)


def verdict(group: "Group", options: Collection[str]) -> str:
    """With required members, candidates or a budget, the bound says nothing of other groups."""
    from gtc_neo4j.analysis.result import noun_of
    from gtc_neo4j.api.asking import amount

    size, about = len(group.members), "" if group.exact else "about "
    is_restricted = any(name.startswith(("include", "candidate", "budget")) for name in options)
    said = "The group is worth "
    said += amount(group.worth) if group.exact else f"about {_rounded(group.worth, group.stderr)}"
    said += "" if group.cost is None else f" and costs {amount(group.cost)}"
    if group.bound is not None:
        noun = noun_of(group.gains.index)
        rivals = f"single {noun} is" if size == 1 else f"{counted(size, noun)} are"
        rivals = "group that meets the request is" if is_restricted or not size else rivals
        said += f"; no {rivals} worth more than {amount(group.bound)}"
        said += ", so it is proved best" * group.proved
    said += f". That is {about}{group.meaning}." if group.meaning else "."
    try:
        top = len(group.top_by_score)
    except LimitError:  # the scores are out of reach, though the group was not
        return said
    by_score = "Filling it" if is_restricted else f"Taking the top {top:,}"
    return said + f" {by_score} by score gives {about}{amount(group.top_worth)}." * bool(size)


def _rounded(number: float, stderr: float | None) -> str:
    return f"{number:,.6g} (standard error {stderr:,.2g})"


@command(MeasureOptions, Selection, ConnectionOptions, FileOptions, without=("normalize", "error"))
def explain(
    game: Game,
    node: Annotated[str, typer.Argument(metavar="NODE", help="Its id, or its value of --key.")],
    file: File = None,
    format: render.Format = "table",
    limit: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Rows to print. Default: 10 of a table, else all."),
    ] = None,
    name: render.Name = None,
    **options: Any,
) -> None:
    """Show from which nodes a node earns its score, and who could stand in for it.

    In control, name an owner to see what it controls, or a company to see who controls it.

    \b
    gtc explain degree Eve --label Person --key name
    gtc explain betweenness 42 --file edges.csv
    """

    from gtc_neo4j.api import asking

    with asking.opened(file, options, name) as source:
        why = asking.explain(source, game, node, options)
        render.summarize(why)
        score = f"{why.score:.6g}" if why.exact else f"about {_rounded(why.score, why.stderr)}"
        who = node if isinstance(why.node, tuple) else str(why.node)
        if not isinstance(why.node, tuple) and (names := source.graph.captions([why.node])):
            who = f"{names[why.node]} ({who})"
        if why.is_player:
            say(f"{who} scores {score}.")
        else:
            say(f"{counted(len(why.sources), 'owner')} can have a say in {who}.")
        if format == "table":
            _show_tables(why, limit or 10, source)
        else:
            render.show(_as_rows(why, limit, source), format)


def _as_rows(why: "Explanation", limit: int | None, source: "Source") -> "pd.DataFrame":
    import pandas as pd

    from gtc_neo4j.api.asking import written

    parts = {
        "source": why.sources,
        "community": why.community_sources,
        "substitute": why.substitutes,
    }
    rows = [
        (
            kind,
            written(who[0], who[1], None, who[2]) if isinstance(who, tuple) else who,
            amount,
        )
        for kind, part in parts.items()
        if part is not None
        for who, amount in part.iloc[:limit].items()
    ]
    table = pd.DataFrame(rows, columns=["kind", "name", "amount"])
    if why.chains is not None:
        chains = _chains(why, limit, source)
        table["chain"] = [chains.get(who) if kind == "source" else None for kind, who, _ in rows]
    if source.caption:
        nodes = [who for kind, who, _ in rows if kind != "community"]
        names = source.graph.captions(nodes)
        table["shown_as"] = [
            None if kind == "community" else names.get(who) for kind, who, _ in rows
        ]
    return table if why.exact else table.assign(exact=False)


def _show_tables(why: "Explanation", limit: int, source: "Source") -> None:
    table = render.named(_with_the_rest(why.sources, limit), source)
    if why.chains is not None:
        table["chain"] = table["node"].map(_chains(why, limit, source))
    if why.is_player:
        render.show(table, title="Earned from")
    else:
        render.show(table.rename(columns={"credit": "power"}), title="Controlled by")
    if why.community_sources is not None:
        render.show(_with_the_rest(why.community_sources, limit), title="By community")
    if why.substitutes is not None:
        best = why.substitutes[why.substitutes < 0].iloc[:limit]
        table = render.for_reading(best.reset_index(), source)
        render.show(table, title="Could stand in (the more negative, the better)")


def _chains(why: "Explanation", limit: int | None, source: "Source") -> dict[Any, str]:
    assert why.chains is not None
    chains = why.chains.iloc[:limit]
    names = source.graph.captions(list({node for chain in chains for node in chain}))
    return {
        end: " -> ".join(str(names.get(node, node)) for node in chain)
        for end, chain in chains.items()
    }


def _with_the_rest(parts: "pd.Series[float]", limit: int) -> "pd.DataFrame":
    """The largest parts, and a last row that makes them add up."""
    import pandas as pd

    rows: list[tuple[Any, float]] = list(parts.iloc[:limit].items())
    if len(parts) > limit:
        rows.append((render.Remark(f"({len(parts) - limit:,} more)"), parts.iloc[limit:].sum()))
    return pd.DataFrame(rows, columns=[parts.index.name, parts.name])
