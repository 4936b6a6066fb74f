"""The commands that compute."""

from typing import Annotated, Any

import typer

import gtc_neo4j as gtc
from gtc_neo4j.cli import render
from gtc_neo4j.cli.framework import File, Game, command, connect, inputs_of, refuse, say
from gtc_neo4j.errors import InputError
from gtc_neo4j.files.text import check_writable, read_text, refuse_overwriting, replacing
from gtc_neo4j.options import (
    NOT_FOR_ONE_GROUP,
    ConnectionOptions,
    FileOptions,
    GroupOptions,
    MeasureOptions,
    Outputs,
    Selection,
    WriteOptions,
    subset,
)

_JOB = (MeasureOptions, Selection, Outputs, WriteOptions)


@command(*_JOB, ConnectionOptions, FileOptions)
def run(
    game: Game,
    file: File = None,
    output: render.Output = None,
    format: render.Format = "table",
    limit: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Rows to print. Default: 10 of a table, else all."),
    ] = None,
    node_property: render.NodeProperties = None,
    name: render.Name = None,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Only estimate time and memory; score nothing.")
    ] = False,
    export_rules: Annotated[
        str | None, typer.Option(metavar="FILE", help="With --method mcnet: save the rules.")
    ] = None,
    **options: Any,
) -> None:
    """Score the nodes, or the relationships, of a database or a file.

    \b
    gtc run degree --value owen --label Person --community team --write owen
    gtc run betweenness --file edges.csv --output scores.csv
    """
    from gtc_neo4j.api import asking
    from gtc_neo4j.files.output import output_format, write_table

    refuse_overwriting((output, export_rules), inputs_of(file, options))
    if output:
        output_format(output)
    if export_rules:
        if not options.get("method", "").startswith("mcnet"):
            raise InputError("--export-rules needs path-betweenness with --method mcnet.")
        check_writable(export_rules)
    with asking.opened(file, options, name) as source:
        if estimate:
            _show_estimate(asking.estimate(source, game, options), format, output)
            return
        done = asking.score(source, game, options, shown := node_property or [])
        render.summarize(result := done.result)
        if not file:
            render.summarize_write(done, next(iter(Outputs.pick(options).given().values()), None))
        table = render.best_first(
            render.with_properties(result.to_frame(), source, shown, result.exact)
        )
        if output:
            write_table(table, output)
            say(f"Saved {output}.")
        if export_rules:
            with replacing(export_rules) as draft:
                draft.write_text(f"{result.rules}\n", encoding="utf-8")
        if format == "table":
            render.show_top(result, table[: limit or 10], source)
        else:
            render.show(table[:limit], format)


def _show_estimate(estimate: "gtc.Estimate", format: str, output: str | None) -> None:
    import pandas as pd

    from gtc_neo4j.files.output import write_table

    table = pd.DataFrame([vars(estimate)])
    if output:
        write_table(table, output)
        say(f"Saved the estimate to {output}.")
    if format != "table":
        render.show(table, format)
        return
    units = ((86_400, "days"), (3_600, "hours"), (60, "minutes"), (0, "seconds"))
    size, unit = next(each for each in units if estimate.seconds >= 2 * each[0])
    typer.echo(
        f"Estimated time to compute: about {estimate.seconds / (size or 1):.1f} {unit}. "
        f"Memory: about {estimate.memory_bytes / 1e6:,.0f} MB. No score was written."
    )


@command(MeasureOptions, GroupOptions, Selection, ConnectionOptions, FileOptions, without=("size",))
def report(
    game: Game,
    output: Annotated[str, typer.Option(metavar="FILE", help="The page to write.")] = "report.html",
    file: File = None,
    resilience: Annotated[
        bool, typer.Option("--resilience", help="Add the simultaneous-failure experiment.")
    ] = False,
    size: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Members of the best group; 0 for none. Default: 20."
        ),
    ] = None,
    position: Annotated[
        str | None,
        typer.Option(metavar="X,Y", help="For a map: two node properties, or one with a point."),
    ] = None,
    name: render.Name = None,
    changes: Annotated[
        str | None, typer.Option(metavar="PROPERTY", help="Add what moved in its last writes.")
    ] = None,
    **options: Any,
) -> None:
    """Write an HTML page on who matters, compared with the classic measure.

    Under any value, communities colour the network and get a table of totals.

    \b
    gtc report betweenness --label Person --key name --output page.html
    gtc report degree --label Person --community team --changes influence
    gtc report fragmentation --label Station --position longitude,latitude
    """
    from gtc_neo4j.api import asking

    refuse_overwriting([output], inputs_of(file, options))
    axes = None if position is None else [each.strip() for each in position.split(",")]
    with asking.opened(file, options, name) as source:
        page = asking.Page(output, size, resilience, axes, changes)
        result = asking.save_report(source, game, page, options)
    render.summarize(result)
    say(f"Saved {output}.")


@command()
def measures(format: render.Format = "table") -> None:
    """List the games, their options, and how each value is computed."""
    import pandas as pd

    from gtc_neo4j.analysis.measure import catalogue

    table = pd.DataFrame(catalogue())
    if format != "table":
        render.show(table, format)
        return
    for game, rows in table.groupby("game", sort=False):
        typer.secho(f"{game}: {rows['question'].iloc[0]}", bold=True)
        typer.echo(f"  options: {rows['options'].iloc[0]}")
        for (exactness, cost), alike in rows.groupby(["exactness", "cost"], sort=False):
            typer.echo(f"  {', '.join(alike['value'])}\n      {exactness}; cost: {cost}")
        typer.echo()
    typer.echo("n is the number of nodes and m of edges. sizes:1-1 is the classic measure.")
    typer.echo("Where order does not matter, nowak-radzik and sanchez-bergantinos equal shapley.")


@command(MeasureOptions, Selection, ConnectionOptions, FileOptions, without=NOT_FOR_ONE_GROUP)
def worth(
    game: Game,
    members: Annotated[
        list[str],
        typer.Argument(metavar="NODE...", help="The group: ids, values of --key, or 'A -> B'."),
    ],
    file: File = None,
    name: render.Name = None,
    **options: Any,
) -> None:
    """Print what one group is worth in a game. What that means goes to standard error.

    \b
    gtc worth betweenness Alice Bob --label Person --key name
    gtc worth fragmentation 'Bank -> Waterloo' --players relationships --file lines.csv
    """
    from gtc_neo4j.api import asking

    with asking.opened(file, options, name) as source:
        found = asking.group_worth(source, game, members, options)
    typer.echo(f"{found.amount:.12g}")
    if meaning := found.meaning():
        say(f"That is {meaning}.")
    for note in found.notes:
        say(note)


@command(WriteOptions, ConnectionOptions)
def mcnet(
    rules: Annotated[str, typer.Argument(metavar="RULES", help="A file of rules, one a line.")],
    value: Annotated[
        str, typer.Option(help="Also sanchez-bergantinos, shapley, banzhaf, binomial:p.")
    ] = "nowak-radzik",
    label: Annotated[list[str] | None, typer.Option(help="Label of the players' nodes.")] = None,
    key: Annotated[str | None, typer.Option(help="Property that holds players' names.")] = None,
    write: Annotated[str | None, typer.Option(help="Store the values in this property.")] = None,
    output: render.Output = None,
    format: render.Format = "table",
    encoding: Annotated[str | None, typer.Option(help="Encoding, if not Unicode.")] = None,
    **options: Any,
) -> None:
    """Give the players of an MC-net their values.

    \b
    gtc mcnet rules.txt --value sanchez-bergantinos
    gtc mcnet rules.txt --label Person --key name --write credit
    """
    from gtc_neo4j.files.output import output_format, write_table

    net = gtc.MCNet.parse(read_text(rules, encoding))
    if not len(net):
        raise InputError(f"{rules} holds no rules. Write one a line, such as: {{a, b}} -> 1")
    if output:
        output_format(output)
        refuse_overwriting([output], [rules])
    if key or label or write:
        if not key:
            raise InputError("Give --key: the property that holds the players' names.")
        with connect(options) as database:
            writing = subset(options, WriteOptions)
            done = database.run_mcnet(
                net, key=key, labels=label or (), value=value, write=write, **writing
            )
        render.summarize_write(done, write)
        scores = done.scores
    else:
        refuse(options, "without --key", WriteOptions, ConnectionOptions)
        scores = net.values(value)
    say(f"MC-net under {value}: {len(net):,} rules, {len(scores):,} players; exact.")
    table = render.best_first(scores.rename_axis("node").to_frame())
    if output:
        write_table(table, output)
    render.show(table, format)
