"""The commands that keep something running: the scheduler and the local server."""

from typing import Annotated, Any, Literal

import typer

from gtc_neo4j.api.local import USERNAME, LocalServer
from gtc_neo4j.cli import render
from gtc_neo4j.cli.framework import command, say
from gtc_neo4j.options import ConnectionOptions

server = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Run Neo4j Community locally, without Docker."
)


@command(ConnectionOptions)
def schedule(
    jobs: Annotated[str, typer.Argument(metavar="JOBS.toml", help="The job file.")],
    once: Annotated[
        bool, typer.Option("--once", help="Run each job once; exit with 1 if any fails.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Only validate, and show the next run times.")
    ] = False,
    accept_shrink: Annotated[
        bool, typer.Option("--accept-shrink", help="With --once: write despite max_shrink.")
    ] = False,
    job: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this job. Repeatable.")
    ] = None,
    log_format: Annotated[
        Literal["plain", "json"], typer.Option(help="Form of log lines.")
    ] = "plain",
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="[HOST:]PORT", help="Serve /healthz and /metrics; by default on loopback."
        ),
    ] = None,
    **options: Any,
) -> None:
    """Run the jobs of a file on their schedules and on request, until stopped.

    \b
    gtc schedule jobs.toml --check
    gtc schedule jobs.toml --log-format json --listen 9464
    """
    from gtc_neo4j.api.scheduling import Schedule

    as_json = log_format == "json"
    planned = Schedule(
        jobs,
        job or (),
        options,
        once=once,
        accept_shrink=accept_shrink,
        listen=listen,
        as_json=as_json,
    )
    if check:
        render.show(planned.plan())
        say("The file is valid. Names in the database are checked when a job runs.")
    elif not planned.run():
        raise typer.Exit(1)


def _describe(local: LocalServer) -> None:
    if not (address := local.status()):
        typer.echo("The local server is not running. `gtc server start` starts it.")
        raise typer.Exit(1)
    typer.echo(f"Neo4j Community {address.version} is running at {address.uri}")
    typer.echo(f"User: {USERNAME}\nPassword file: {local.password_file}\nData: {local.home}")


@server.command()
@command()
def start(
    version: Annotated[
        str | None, typer.Option(help="Neo4j version, at the first start: 2026.08.1 or 5.26.30.")
    ] = None,
    heap: Annotated[str, typer.Option(help="Java's greatest heap size.")] = "4g",
) -> None:
    """Start the local server, unless it is running. The first start fetches 150 MB."""
    local = LocalServer()
    local.start(version, heap)
    _describe(local)


@server.command()
@command()
def stop() -> None:
    """Stop the local server. Its data is kept."""
    say("Stopped." if LocalServer().stop() else "The local server was not running.")


@server.command()
@command()
def status() -> None:
    """Show the local server's address; exit with 1 if it is not running."""
    _describe(LocalServer())
