"""Naming an option as the reader of a message would write it."""

import json
import shlex
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Literal


@dataclass(frozen=True)
class Reader:
    """One who gives options as flags, as keywords in Python, or as keys in a job file."""

    writes: Literal["flags", "keywords", "keys"]
    takes: Collection[str] | None = None  # the options of their command or function, if known


@dataclass(frozen=True)
class Spelling:
    flag: str  # of a switch with two flags, as --on/--off
    is_switch: bool = False
    # These take the option, for a reader whose own function or command does not.
    function: str = ""
    command: str = ""


SPELLINGS: dict[str, Spelling] = {}  # by option; declaring one enters it
PYTHON, JOB_FILE = Reader("keywords"), Reader("keys")
_WRITERS: dict[str, Callable[[object], str]] = {
    "flags": lambda value: shlex.quote(str(value)),
    "keywords": repr,
    "keys": partial(json.dumps, ensure_ascii=False),
}
_reader = ContextVar("reader", default=PYTHON)


@contextmanager
def read_by(reader: Reader) -> Iterator[None]:
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


def reader() -> Reader:
    return _reader.get()


def flag(name: str) -> str:
    return SPELLINGS[name].flag if name in SPELLINGS else "--" + name.replace("_", "-")


def spell(name: str, value: object = None, *, like: str | None = None) -> str:
    """An option, perhaps with a value, or with a word that stands for the user's own.

    >>> spell("samples", 100), spell("aggregate", "max"), spell("community", like="PROPERTY")
    ('samples=100', "aggregate='max'", 'community=PROPERTY')
    """
    spelling, who = SPELLINGS.get(name, Spelling(flag(name))), reader()
    is_elsewhere = who.takes is not None and name not in who.takes and name in SPELLINGS
    if spelling.is_switch and value is None:
        value = True
    written = like or ("" if value is None else _WRITERS[who.writes](value))
    if who.writes == "flags":
        text = spelling.flag.split("/")[-1 if value is False else 0]
        text += f" {written}" if written and not spelling.is_switch else ""
        return f"`gtc {spelling.command} {text}`" if is_elsewhere else text
    if who.writes == "keys":
        return f"{name} = {written}" if written else name
    return f"{spelling.function}({name}={written})" if is_elsewhere else f"{name}={written}"
