"""Every error that a user can cause. Messages say what arrived, what is needed, what to do."""

import difflib
import importlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from gtc_neo4j.spelling import spell


class GtcError(Exception):
    """Base class of all errors that gtc raises."""


class InputError(GtcError, ValueError):
    """Bad usage or bad data."""


class LimitError(InputError):
    """The work asked for is past a stated limit."""


class OutOfMemoryError(LimitError, MemoryError):
    """The work needs more memory than this process can get."""


class DatabaseError(GtcError):
    """The database refused or failed."""


class UnavailableError(DatabaseError):
    """The database cannot be reached now; a later try may succeed."""


class GtcWarning(UserWarning):
    """A result that should not be trusted as it stands."""


@contextmanager
def explaining_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except OutOfMemoryError:
        raise
    except MemoryError as error:
        raise OutOfMemoryError(
            "This process ran out of memory. The whole graph must fit in it, at about 700 MB for "
            "a million nodes with five million relationships. Select a part of the graph, use "
            f"fewer {spell('threads')}, or give it more memory."
        ) from error


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest of the known names, or else lists some."""
    names = sorted({str(each) for each in known})
    by_folded = {each.casefold(): each for each in names}
    close = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean {by_folded[close[0]]!r}?"
    if not names:
        return "There are none."
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"Choose from {', '.join(names[:12])}{more}."


def unknown(what: str, name: object, known: Iterable[object]) -> InputError:
    return InputError(f"Unknown {what} {name!r}. {suggest(name, known)}")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(things: Sequence[object], most: int = 5) -> str:
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(f"{each!r:.60}" for each in things[:most]) + more


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise GtcError(
                f"{purpose} needs the {extra!r} extra ({module} is missing). "
                f'Install it with: pip install "gtc-neo4j[{extra}]" '
                f'(in a clone: pip install ".[{extra}]")'
            ) from error
