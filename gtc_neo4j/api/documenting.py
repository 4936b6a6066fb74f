"""Spelling out a function's options for help(), from the one place where they are declared."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import wraps
from typing import Any, TypeVar, cast, get_args

from gtc_neo4j.games import CHOOSABLE, EXPLAINABLE, GAMES
from gtc_neo4j.options import Options
from gtc_neo4j.spelling import PYTHON, Reader, read_by, reader

Function = TypeVar("Function", bound=Callable[..., Any])

_DECLARED = {each.name: each for group in Options.__subclasses__() for each in fields(group)}


def documented(function: Function) -> Function:
    """For a function with `**options: Unpack[...]`: list them in its signature and docstring.

    They take the place of {options} in the docstring, and the games that of {games}, {choosable}
    or {explainable}. The function's messages then know which options their reader can give.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (keywords,) = get_args(rest.annotation)
    options = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=_DECLARED[name].default,
            annotation=annotation.__forward_arg__,
        )
        for name, annotation in keywords.__annotations__.items()
    ]
    function = _called_by(Reader("keywords", {each.name for each in own + options}), function)
    function.__signature__ = signature.replace(parameters=own + options)  # type: ignore[attr-defined]
    text = inspect.cleandoc(function.__doc__ or "")
    with read_by(PYTHON):
        text = text.replace("{options}", "\n".join(map(_describe, options)))
    text = text.replace("{choosable}", ", ".join(CHOOSABLE))
    text = text.replace("{explainable}", ", ".join(EXPLAINABLE))
    function.__doc__ = text.replace("{games}", "\n".join(_games()))
    return function


def _called_by(caller: Reader, function: Function) -> Function:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with read_by(caller if reader().writes == "keywords" else reader()):  # else a command's
            return function(*arguments, **keywords)

    return cast(Function, call)


def _describe(option: inspect.Parameter) -> str:
    spec = _DECLARED[option.name].metadata["spec"]
    choices = f" One of {', '.join(spec.choices)}." if spec.choices else ""
    return _wrapped(f"{option.name}={option.default!r}: {spec.spelled_help}{choices}")


def _games() -> Iterator[str]:
    for game in GAMES.values():
        yield _wrapped(f"{game.name}: {game.question} Takes {', '.join(game.options)}.")


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 88, initial_indent=" " * 4, subsequent_indent=" " * 8)
