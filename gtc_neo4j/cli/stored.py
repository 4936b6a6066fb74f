"""The commands about what is stored in the database."""

from typing import Annotated, Any, Literal

import typer

from gtc_neo4j.cli import render
from gtc_neo4j.cli.framework import command, connect, say
from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.options import ConnectionOptions, FileOptions, subset
from gtc_neo4j.progress import printable

Property = Annotated[str, typer.Argument(metavar="PROPERTY", help="One that holds scores.")]
Players = Annotated[
    Literal["nodes", "relationships"] | None,
    typer.Option(help="Whose property, if both have one of that name. Default: nodes."),
]


@command(FileOptions, ConnectionOptions)
def load(
    edges: Annotated[str, typer.Argument(metavar="EDGES", help="An edge list or a graph file.")],
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Label of all nodes. Default: the file's, or Node."),
    ] = None,
    type: Annotated[
        str | None, typer.Option(help="Type of all relationships. Default: the file's, or LINKS.")
    ] = None,
    label_column: Annotated[str | None, typer.Option(help="Column of each node's labels.")] = None,
    type_column: Annotated[
        str | None, typer.Option(help="Column of each relationship's type.")
    ] = None,
    key: Annotated[str, typer.Option(help="Property that takes the ids.")] = "id",
    **options: Any,
) -> None:
    """Put a file's graph into the database. Loading twice makes no duplicates.

    \b
    gtc load edges.csv --nodes nodes.csv --label Person --type KNOWS
    gtc load edges.csv --nodes nodes.csv --label-column kind --type-column relation
    """
    if label and len(label) > 1:
        raise InputError("Loaded nodes take one --label. For several, give --label-column.")
    name = label[0] if label else None
    with connect(options) as database:
        done = database.load(
            edges,
            label=name,
            type=type,
            label_column=label_column,
            type_column=type_column,
            key=key,
            **subset(options, FileOptions),
        )
    nodes = counted(done["nodes"], f"{name} node" if name else "node")
    links = counted(done["relationships"], f"{type} relationship" if type else "relationship")
    say(
        f"Loaded {nodes} ({done['nodes_created']:,} new) and {links} "
        f"({done['relationships_created']:,} new). Their ids are in {key!r}."
    )


@command(ConnectionOptions)
def top(
    name: Property,
    limit: render.Limit = 10,
    label: Annotated[list[str] | None, typer.Option(help="Only nodes with this label.")] = None,
    key: Annotated[str | None, typer.Option(help="Property that names the nodes.")] = None,
    per: Annotated[
        str | None, typer.Option(metavar="PROPERTY", help="List the best of each community in it.")
    ] = None,
    players: Players = None,
    format: render.Format = "table",
    **options: Any,
) -> None:
    """Rank nodes or relationships by a stored property.

    \b
    gtc top owen --label Person --key name --limit 20
    gtc top owen --per team --limit 3
    """
    with connect(options) as database:
        table = database.top(
            name, limit=limit, labels=label or (), key=key, per=per, players=players
        )
        history = database.runs(property=name)
    history = history[(history["players"] == "nodes") == ("node" in table)]
    latest = history[history["status"] == "done"].drop_duplicates("job")
    if latest["exact"].eq(False).any():
        say(f"{name!r} holds approximate scores; see `gtc runs`.")
    render.show(table, format)


@command(ConnectionOptions)
def changes(
    name: Property,
    job: Annotated[str | None, typer.Option(help="Only this job's writes.")] = None,
    players: Players = None,
    node_name: Annotated[
        str | None, typer.Option("--name", metavar="PROPERTY", help="Show nodes under this too.")
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, metavar="N", help="Rows to show.")] = None,
    format: render.Format = "table",
    **options: Any,
) -> None:
    """Show the largest moves in a property's last write, and who entered or left the top ten.

    \b
    gtc changes owen
    """
    with connect(options) as database:
        table = database.changes(name, job=job, players=players, node_name=node_name).reset_index()
    table = render.without_idle(table[:limit]) if format == "table" else table[:limit]
    if format != "table":
        render.show(table, format)
    elif table.empty:
        say(f"Nothing moved in the last write of {name!r}, or it was the first.")
    elif table["within_error"].any():
        render.show(table.assign(within_error=table["within_error"].map({True: "yes", False: ""})))
        say("A move that is within the errors of the estimates may be chance.")
    else:
        render.show(table.drop(columns="within_error"))


@command(ConnectionOptions)
def runs(
    job: Annotated[str | None, typer.Option(help="Only this job.")] = None,
    limit: render.Limit = 20,
    format: render.Format = "table",
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 if a named job is failing or overdue.")
    ] = False,
    **options: Any,
) -> None:
    """List the records of runs that wrote, newest first.

    \b
    gtc runs --job influence
    gtc runs --check
    """
    with connect(options) as database:
        if check:
            problems = database.problems(job=job)
            typer.echo("\n".join(map(printable, problems)) or "No job is failing or overdue.")
            raise typer.Exit(1 if problems else 0)
        table = database.runs(job=job, limit=limit)
    if format != "table":
        render.show(table, format)
    elif table.empty:
        hint = "`gtc runs` lists all jobs" if job else "`gtc run ... --write PROPERTY` makes one"
        say(f"No runs{f' of {job!r}' if job else ''} are recorded. {hint}.")
    else:
        table["finished (UTC)"] = table["finished"].dt.strftime("%Y-%m-%d %H:%M:%S")
        shown = ["finished (UTC)", "job", "property", "game", "value", "status", "exact"]
        shown += ["written", "changed", *(["players"] * bool(table["players"].ne("nodes").any()))]
        render.show(
            table[shown + [each for each in ("error", "warning") if table[each].notna().any()]]
        )


@command(ConnectionOptions)
def clear(
    name: Property,
    job: Annotated[str | None, typer.Option(help="Only this job's values.")] = None,
    write_mode: Annotated[
        Literal["atomic", "gentle"], typer.Option(help="gentle: in short transactions.")
    ] = "atomic",
    players: Players = None,
    **options: Any,
) -> None:
    """Remove the values that gtc wrote to a property. Your own values stay.

    \b
    gtc clear owen
    gtc clear owen --job retired
    """
    with connect(options) as database:
        cleared = database.clear(name, job=job, write_mode=write_mode, players=players)
        noun = database.runs(property=name, limit=1)["players"][0].removesuffix("s")
    say(f"Removed {name!r} from {counted(cleared, noun)}.")
