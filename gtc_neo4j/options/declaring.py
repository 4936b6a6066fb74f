"""How an option is declared: its type, its rules, and what follows from giving it."""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from enum import Enum, auto
from numbers import Integral, Rational, Real
from typing import Any, ClassVar, Literal, Self

from gtc_neo4j.errors import InputError, LimitError, unknown
from gtc_neo4j.spelling import SPELLINGS, Spelling, flag, read_by, reader, spell

Pulled = Literal[
    "node property",
    "relationship property",
    "player property",
    "node predicate",
    "player predicate",
    "keys",
    "query",
]


class Kind(Enum):
    TEXT = auto()
    TEXTS = auto()
    INTEGER = auto()
    NUMBER = auto()
    NUMBER_OR_PERCENT = auto()
    SWITCH = auto()
    NUMBER_OR_PROPERTY = auto()
    NODES = auto()
    PARAMETERS = auto()
    TEXT_BY_TYPE = auto()
    VALUES_BY_PROPERTY = auto()


@dataclass(frozen=True)
class Spec:
    kind: Kind
    help: str  # it may name another option in braces
    flag: str | None = None
    other_flag: str | None = None  # that means the same
    function: str | None = None  # one that takes it, if not its group's
    choices: tuple[str, ...] = ()
    least: float | None = None
    most: int | None = None  # a limit of gtc's
    bounds: tuple[Callable[[float], bool], str] | None = None  # a test of a number, and in words
    # From Python the option may also be an object, which is checked where it is used.
    takes_objects: bool = False
    # It has no effect without one of `needs`, or with any of `excludes`. Each is an option's name,
    # or name=value.
    needs: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    # Unless it serves any analysis: only the scores of all nodes, or only their communities.
    serves: Literal["scores", "communities"] | None = None
    any_game: bool = False  # else a game that uses it must say so
    # What it names, which must be read with the graph; except for these reserved words.
    pulls: Pulled | None = None
    reserved: tuple[str, ...] = ()
    in_fingerprint: bool = True  # whether it can change a result
    column: str | None = None  # of an analysis's result, which it stores

    @property
    def spelled_help(self) -> str:
        return re.sub(r"\{(\w+)\}", lambda found: spell(found[1]), self.help)

    def checked(self, name: str, given: Any) -> Any:
        if self.takes_objects and not isinstance(given, str | Real):
            return list(given) if isinstance(given, Iterator) else given
        value, needed = self._converted(given)
        if value is None:
            raise InputError(f"{_called(name)} needs {needed}, not {given!r}.")
        for each in value.values() if self.kind == Kind.TEXT_BY_TYPE else [value]:
            if self.choices and each not in self.choices:
                # All are listed, since the nearest to "directed" would be its opposite.
                what = name.replace("_", " ")
                raise InputError(f"Unknown {what} {each!r}. Choose from {', '.join(self.choices)}.")
        number = share_in(value) if self.kind == Kind.NUMBER_OR_PERCENT else value
        if self.least is not None and number < self.least:
            raise InputError(f"{_called(name)} must be at least {self.least:g}, not {given!r}.")
        if self.most is not None and value > self.most:
            raise LimitError(f"{_called(name)} can be at most {self.most:,}.")
        if self.bounds and not isinstance(number, str) and not self.bounds[0](number):
            raise InputError(f"{_called(name)} must be {self.bounds[1]}, not {number:g}.")
        return value

    def _converted(self, given: Any) -> tuple[Any, str]:
        """The option in its own type (None if it has another), and what that type is."""
        given = os.fspath(given) if isinstance(given, os.PathLike) else given
        text = given if isinstance(given, str) and given else None
        is_number = isinstance(given, Real) and not isinstance(given, bool)
        fits = is_number and abs(given) < (1e308 if isinstance(given, Rational) else math.inf)
        number = as_written(given) if fits else None
        match self.kind:
            case Kind.TEXT:
                return text, "text"
            case Kind.TEXTS:
                names = [given] if isinstance(given, str) else given
                fine = isinstance(names, list | tuple | set | frozenset) and all(
                    isinstance(each, str) and each for each in names
                )
                return tuple(sorted(set(names))) if fine else None, "a list of names"
            case Kind.INTEGER:
                whole = number is not None and number == math.floor(number)
                whole = whole or (is_number and isinstance(given, Integral))
                return int(given) if whole else None, "a whole number"
            case Kind.NUMBER:
                return number, "a finite number"
            case Kind.NUMBER_OR_PERCENT:
                is_percent = re.fullmatch(r"([0-9]{1,9}(\.[0-9]+)?|\.[0-9]+)%", text or "")
                return text if is_percent else number, "a finite number, or a share such as 1%"
            case Kind.SWITCH:
                return given if isinstance(given, bool) else None, "true or false"
            case Kind.NUMBER_OR_PROPERTY:
                return text or number, "a finite number or the name of a property"
            case Kind.NODES:
                is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
                return list(given) if is_list else None, "a list, even of one name"
            case Kind.PARAMETERS:
                return dict(given) if isinstance(given, Mapping) else None, "names with values"
            case Kind.TEXT_BY_TYPE:
                fine = isinstance(given, Mapping) and all(
                    isinstance(each, str) and each for pair in given.items() for each in pair
                )
                return dict(given) if fine else None, "relationship types, each with a name"
            case Kind.VALUES_BY_PROPERTY:
                return _values_by_property(given), "properties with values, as in kind=User"


def _values_by_property(given: Any) -> dict[str, list[Any]] | None:
    """From a mapping, or from texts such as kind=User."""
    if isinstance(given, Mapping):
        many = (list, tuple, set, frozenset)
        pairs = [
            (name, each)
            for name, values in given.items()
            for each in (values if isinstance(values, many) else [values])
        ]
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(each, str) and "=" in each for each in texts):
            return None
        pairs = [each.partition("=")[::2] for each in texts]
    values: dict[str, list[Any]] = {}
    for name, each in pairs:
        if not (isinstance(name, str) and name and isinstance(each, str | Real)):
            return None
        values.setdefault(name, []).append(each)
    return {name: sorted(each, key=str) for name, each in values.items()} or None


DECLARED: dict[str, Spec] = {}  # by name
# For the arguments of functions, which are checked as options are.
NAME, NAMES, COUNT = Spec(Kind.TEXT, ""), Spec(Kind.TEXTS, ""), Spec(Kind.INTEGER, "", least=1)


def as_written(number: Any) -> float:
    """A float32 is read as the decimal that it prints as; else 0.1 + 0.2 would not tie with 0.3."""
    is_short = getattr(number, "itemsize", 8) < 8 and not float(number).is_integer()
    return float(str(number) if is_short else number)


def share_in(number: float | str) -> float:
    """The number itself, or 0.05 for "5%"."""
    return float(number.removesuffix("%")) / 100 if isinstance(number, str) else number


def option(kind: Kind, help: str, default: Any = None, **spec: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(kind, help, **spec)})


def _called(name: str) -> str:
    """An option as its caller writes it, and a mere argument of a function by its name."""
    with read_by(replace(reader(), takes=None)):  # they gave it, so it needs no home
        return spell(name).removesuffix("=True") if name in DECLARED else name


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options. An option left at None takes its default."""

    # One of each that takes these options.
    function: ClassVar[str]
    command: ClassVar[str] = "run"

    def __init_subclass__(cls) -> None:
        for name, declared in vars(cls).items():
            if isinstance(declared, Field):
                DECLARED[name] = spec = declared.metadata["spec"]
                function = spec.function or cls.function
                SPELLINGS[name] = Spelling(
                    spec.flag or flag(name), spec.kind == Kind.SWITCH, function, cls.command
                )

    def __post_init__(self) -> None:
        for each in fields(self):
            given = getattr(self, each.name)
            if given is not each.default:
                spec = each.metadata["spec"]
                value = each.default if given is None else spec.checked(each.name, given)
                object.__setattr__(self, each.name, value)

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {each.name: each.metadata["spec"] for each in fields(cls)}

    @classmethod
    def pick(cls, given: Mapping[str, Any]) -> Self:
        """The options of this group out of a mapping that may hold others too."""
        return cls(**{name: given[name] for name in cls.specs() if name in given})

    @classmethod
    def only(cls, given: Mapping[str, Any]) -> Self:
        """From a mapping that should hold no other options."""
        refuse_unknown(given, cls)
        return cls(**given)

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {
            each.name: value
            for each in fields(self)
            if (value := getattr(self, each.name)) is not each.default
            and not (isinstance(value, str | tuple | Real) and value == each.default)
        }


def subset(options: Mapping[str, Any], *groups: type[Options]) -> dict[str, Any]:
    return {name: options[name] for group in groups for name in group.specs() if name in options}


def refuse_unknown(given: Mapping[str, Any], *groups: type[Options], also: Any = ()) -> None:
    known = {*also, *(name for group in groups for name in group.specs())}
    for name in given:
        if name not in known:
            raise unknown("option", name, known)


def serving(*purposes: str) -> tuple[str, ...]:
    return tuple(name for name, spec in DECLARED.items() if spec.serves in purposes)


def refuse_ignored(options: Options, names: Iterable[str], reason: str) -> None:
    for name in names:
        if name in options.given():
            raise InputError(f"{_called(name)} has no effect {reason}. Leave it out.")


def check_rules(*groups: Options) -> None:
    """Refuse an option that lacks what it needs, or has what it excludes, among these groups."""
    given = {name: each for group in groups for name, each in group.given().items()}

    def holds(rule: str) -> bool:
        name, _, value = rule.partition("=")
        return name in given and (not value or given[name] == value)

    def said(rule: str) -> str:
        return spell(*rule.split("="))

    for name in given:
        spec = DECLARED[name]
        if other := next(filter(holds, spec.excludes), None):
            raise InputError(f"{_called(name)} has no effect with {said(other)}. Leave one out.")
        if spec.needs and not any(map(holds, spec.needs)):
            needed = said(spec.needs[0])
            raise InputError(
                f"{_called(name)} has no effect without {needed}. Add that, or leave it out."
            )
