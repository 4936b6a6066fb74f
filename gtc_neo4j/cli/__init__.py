"""The `gtc` command. Each command parses, makes a library call, and renders.

Commands import what is heavy when they run, so that --help answers at once.
"""

from typing import Annotated

import typer

from gtc_neo4j.cli import compiling, compute, decide, demo, framework, operate, stored
from gtc_neo4j.version import __version__

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for _command in (
    *(demo.demo, compute.run, compute.report, compute.measures, compute.worth, compute.mcnet),
    *(
        decide.select,
        decide.explain,
        stored.load,
        stored.top,
        stored.changes,
        stored.runs,
        stored.clear,
        operate.schedule,
        compiling.compile,
    ),
):
    app.command()(_command)
app.add_typer(operate.server, name="server")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"gtc-neo4j {__version__}")
        raise typer.Exit


@app.callback()
def _gtc(
    debug: framework.Debug = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Game-theoretic centrality for Neo4j: rank nodes by what they add to groups.

    Start with `gtc demo`.
    """
    framework.State.debug = debug


def main() -> None:
    app(prog_name="gtc")
