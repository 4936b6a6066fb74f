"""Turning declared options into flags, and errors into one line and an exit code."""

import inspect
import io
import json
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from typing import Annotated, Any

import typer

import gtc_neo4j as gtc
from gtc_neo4j.errors import GtcError, GtcWarning, InputError, explaining_lack_of_memory
from gtc_neo4j.options import ConnectionOptions, Kind, Options, Spec, subset
from gtc_neo4j.progress import printable, show_progress
from gtc_neo4j.spelling import Reader, flag, read_by, spell

Command = Callable[..., None]
Debug = Annotated[bool, typer.Option("--debug", help="Show tracebacks.")]
File = Annotated[
    str | None,
    typer.Option(metavar="EDGES", help="Read an edge list, GraphML or GML instead of a database."),
]
Game = Annotated[
    str, typer.Argument(metavar="GAME", help="What a group is worth; see `gtc measures`.")
]
_TYPES: dict[Kind, tuple[Any, str | None]] = {
    Kind.TEXT: (str, "TEXT"),
    Kind.TEXTS: (list[str], "NAME"),
    Kind.INTEGER: (int, "N"),
    Kind.NUMBER: (float, "NUMBER"),
    Kind.NUMBER_OR_PERCENT: (str, "NUMBER|N%"),
    Kind.SWITCH: (bool, None),
    Kind.NUMBER_OR_PROPERTY: (str, "NUMBER|PROPERTY"),
    Kind.NODES: (list[str], "NAME"),
    Kind.VALUES_BY_PROPERTY: (list[str], "PROPERTY=VALUE"),
    Kind.PARAMETERS: (list[str], "NAME=VALUE"),
    Kind.TEXT_BY_TYPE: (list[str], "PROPERTY"),
}


class State:
    debug = False


def command(*groups: type[Options], without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Add a flag for each option of these groups. Those given arrive in **options."""
    specs = {n: spec for group in groups for n, spec in group.specs().items() if n not in without}
    defaults = {each.name: each.default for group in groups for each in fields(group)}

    def decorate(function: Command) -> Command:
        def run(debug: bool, **arguments: Any) -> None:
            with read_by(Reader("flags", takes)), _reporting(debug or State.debug):
                given = {name: arguments.pop(name) for name in specs}
                for name, value in given.items():
                    if value is not None and value != []:
                        arguments[name] = _parsed(specs[name], value)
                function(**arguments)

        own = inspect.signature(function).parameters.values()
        parameters = [each for each in own if each.kind != each.VAR_KEYWORD]
        takes = {*specs, *(each.name for each in parameters)}
        takes |= {"labels"} if "label" in takes else set()
        with read_by(Reader("flags")):
            parameters += [_parameter(name, spec, defaults[name]) for name, spec in specs.items()]
        parameters.append(_keyword("debug", Debug, False))
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def _keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _parameter(name: str, spec: Spec, default: Any) -> inspect.Parameter:
    kind, metavar = _TYPES[spec.kind]
    text = spec.spelled_help + (" Repeatable." if kind == list[str] else "")
    text += f" Default: {default:g}." if type(default) in (int, float) else ""
    metavar = "|".join(spec.choices) or metavar
    metavar = f"TYPE={metavar}" if spec.kind == Kind.TEXT_BY_TYPE else metavar
    flags = filter(None, (flag(name), spec.other_flag))
    option = typer.Option(*flags, help=text, metavar=metavar, show_default=False)
    return _keyword(name, Annotated[kind | None, option], None)


def _parsed(spec: Spec, value: Any) -> Any:
    if spec.kind == Kind.PARAMETERS:
        return dict(map(_cypher_parameter, value))
    if spec.kind == Kind.TEXT_BY_TYPE:
        if odd := [each for each in value if "=" not in each]:
            raise InputError(f"{spec.flag} needs a type, = and its setting, not {odd[0]!r}.")
        return dict(each.split("=", 1) for each in value)
    if spec.kind in (Kind.NUMBER_OR_PROPERTY, Kind.NUMBER_OR_PERCENT):
        try:
            return float(value)
        except ValueError:
            pass
    return value


def _cypher_parameter(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not name or not equals:
        raise InputError(f"--param needs NAME=VALUE, not {text!r}.")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def refuse(options: Mapping[str, Any], reason: str, *groups: type[Options]) -> None:
    for group in groups:
        for name in subset(options, group):
            raise InputError(f"{spell(name)} has no effect {reason}.")


def inputs_of(file: str | None, options: Mapping[str, Any]) -> tuple[str | None, ...]:
    return file, options.get("nodes"), options.get("demand")


def connect(options: Mapping[str, Any]) -> "gtc.Database":
    return gtc.connect(**subset(options, ConnectionOptions))


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which stops a command as tidily as Ctrl-C does."""


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    def interrupt(_received: int, _frame: object) -> None:
        raise _Terminated

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
        yield


@contextmanager
def _reporting(debug: bool) -> Iterator[None]:
    # Libraries log what we report ourselves, and the summary repeats every warning.
    logging.basicConfig(handlers=None if debug else [logging.NullHandler()])
    warnings.simplefilter("ignore", GtcWarning)
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.encoding.startswith("utf"):
        sys.stdout.reconfigure(encoding="utf-8")  # names must not be lost to a narrow locale
    try:
        with _sigterm_as_interrupt(), show_progress(), explaining_lack_of_memory():
            yield
        sys.stdout.flush()
    except typer.Exit:
        raise
    except KeyboardInterrupt as interrupt:
        say("Interrupted.")
        # Everything is cleaned up; only a kernel's thread could keep us waiting.
        os._exit(128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT))
    except BrokenPipeError:  # as in `gtc run ... | head`
        os._exit(1)
    except Exception as error:
        if debug:
            raise
        if isinstance(error, GtcError):
            say(f"Error: {error}")
        else:
            say(f"Unexpected error: {error!r}. Run again with --debug for the traceback.")
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
