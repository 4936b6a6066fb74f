"""Solution concepts, as tables of chances.

A semivalue draws a number of other players from a distribution, then that many players
uniformly, and credits a player with what it adds to them on average.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gtc_neo4j.errors import InputError, unknown
from gtc_neo4j.kernels.support.arrays import Floats


class Semivalue(ABC):
    name: str

    @abstractmethod
    def avoid(self, players: int, count: int) -> Floats:
        """For r in range(count): the chance that r given other players are all left out."""

    @abstractmethod
    def present(self, players: int, given: int) -> Floats:
        """For j in 0..given: the chance that exactly j of `given` other players are drawn."""

    def sizes(self, players: int) -> Floats:
        """For k in range(players): the chance that k other players are drawn."""
        return self.present(players, players - 1)

    def coalition_chances(self, players: int) -> Floats:
        """For k in range(players): the chance of one particular set of k other players."""
        return self.sizes(players) * np.exp(-log_binomials(players - 1))


class Shapley(Semivalue):
    name = "shapley"

    def avoid(self, players: int, count: int) -> Floats:
        return 1.0 / np.arange(1, count + 1)

    def present(self, players: int, given: int) -> Floats:
        return np.full(given + 1, 1.0 / (given + 1))


@dataclass(frozen=True)
class Binomial(Semivalue):
    """Each other player is drawn with chance p."""

    p: float
    name: str

    def avoid(self, players: int, count: int) -> Floats:
        return np.power(1.0 - self.p, np.arange(count))

    def present(self, players: int, given: int) -> Floats:
        j = np.arange(given + 1)
        if self.p in (0.0, 1.0):
            return np.where(j == given * self.p, 1.0, 0.0)
        return _from_logs(log_binomials(given) + j * (np.log(self.p) - np.log1p(-self.p)))


@dataclass(frozen=True)
class Sizes(Semivalue):
    """The group, counting the player, has from `low` to `high` members, all sizes alike."""

    low: int
    high: int
    name: str

    def _width(self, players: int) -> int:
        if self.high > players:
            raise InputError(
                f"{self.name} asks for groups of {self.high:,}, but there are only "
                f"{players:,} to draw from. Lower the sizes."
            )
        return self.high - self.low + 1

    def sizes(self, players: int) -> Floats:
        chances = np.zeros(players)
        chances[self.low - 1 : self.high] = 1.0 / self._width(players)
        return chances

    def avoid(self, players: int, count: int) -> Floats:
        # [C(top, r+1) - C(top-width, r+1)] / [width * C(players-1, r)], as running ratios,
        # with expm1 because the two binomials nearly cancel when there are millions of players.
        width, top = self._width(players), players - self.low + 1
        r = np.arange(min(count, top))
        table = np.cumprod(np.where(r > 0, (top - r) / (players - r), 1.0))
        if width > 1:
            with np.errstate(divide="ignore"):
                log_ratio = np.cumsum(np.log1p(-np.minimum(width / (top - r), 1.0)))
            table *= -np.expm1(log_ratio) * top / ((r + 1) * width)
            table[0] = 1.0
        return np.pad(table, (0, count - len(r)))

    def present(self, players: int, given: int) -> Floats:
        def summed_below(size: int) -> Floats:
            chances = _hypergeometric(players, size, given + 1)
            return np.cumsum(chances[::-1])[::-1][1:] * (players / (given + 1))

        width = self._width(players)
        return np.maximum(summed_below(self.high) - summed_below(self.low - 1), 0.0) / width


class SizeDistribution(Semivalue):
    """A semivalue of your own: `chances[k]` is the chance that a player joins k others.

    `chances` sums to 1 and has at most one entry per player; missing entries are 0. It may be a
    function from the number of players to such a list, which suits communities of varied size.

    >>> SizeDistribution([0.5, 0.5]).sizes(3).tolist()
    [0.5, 0.5, 0.0]
    """

    name = "size-distribution"

    def __init__(self, chances: Sequence[float] | Callable[[int], Sequence[float]]) -> None:
        self._chances = chances

    def sizes(self, players: int) -> Floats:
        given = self._chances(players) if callable(self._chances) else self._chances
        if hasattr(given, "keys") and list(given.keys()) != list(range(len(given))):
            raise InputError("A size distribution goes by position: list the chances from 0 on.")
        try:
            chances = np.asarray(given, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"A size distribution is a list of numbers: {error}.") from error
        if chances.ndim != 1 or not (chances >= 0).all() or abs(chances.sum() - 1) > 1e-9:
            raise InputError(
                "A size distribution is a flat list of chances, none negative, that sum to 1; "
                f"these sum to {chances.sum():g}."
            )
        if chances[players:].any():
            raise InputError(
                f"The size distribution has {len(chances):,} entries, but with {players:,} "
                f"players one can join only 0 to {players - 1:,} others. Shorten it, or give a "
                "function of the number of players."
            )
        return np.pad(chances[:players], (0, max(0, players - len(chances))))

    def avoid(self, players: int, count: int) -> Floats:
        chances = self.sizes(players)
        drawn = np.flatnonzero(chances)
        chances, missed = chances[drawn], np.ones(len(drawn))
        table = np.zeros(count)
        for r in range(min(count, players)):
            if r:
                missed *= np.maximum(players - r - drawn, 0) / (players - r)
            # Large draws soon cannot miss r players. Dropping them keeps this O(n log n).
            live = len(missed) - int(np.searchsorted(missed[::-1], 1e-30))
            if not live:
                break
            drawn, chances, missed = drawn[:live], chances[:live], missed[:live]
            table[r] = chances @ missed
        return table

    def present(self, players: int, given: int) -> Floats:
        chances = self.sizes(players)
        table = np.zeros(given + 1)
        for drawn in np.flatnonzero(chances):
            table += chances[drawn] * _hypergeometric(players - 1, int(drawn), given)
        return table


@dataclass(frozen=True)
class _Among(Semivalue):
    """What a semivalue draws from some of the players, when there are `idle` more."""

    whole: Semivalue
    idle: int
    name: str

    def avoid(self, players: int, count: int) -> Floats:
        return self.whole.avoid(players + self.idle, count)

    def present(self, players: int, given: int) -> Floats:
        return self.whole.present(players + self.idle, given)


def without_idle(value: Semivalue, idle: int) -> Semivalue:
    """The value that gives the same scores once that many players who add nothing are left out."""
    is_same = not idle or isinstance(value, Shapley | Binomial)
    return value if is_same else _Among(value, idle, value.name)


def mirrored(value: Semivalue) -> Semivalue:
    """The value that draws the players whom this one leaves out."""
    if isinstance(value, Shapley):
        return value
    if isinstance(value, Binomial):
        return Binomial(1 - value.p, value.name)
    return SizeDistribution(lambda players: value.sizes(players)[::-1].tolist())


class CoalitionalValue:
    """Two semivalues: `between` draws other communities whole, `within` draws fellow members.

    Each is a name or a `SizeDistribution`; `within` may also map each community to its own.
    """

    def __init__(self, between: Any, within: Any, *, name: str | None = None) -> None:
        self.between = _semivalue(between)
        self.within: Semivalue | dict[Hashable, Semivalue]
        if isinstance(within, Mapping):
            self.within = {label: _semivalue(each) for label, each in within.items()}
        else:
            self.within = _semivalue(within)
        inner = "per-community" if isinstance(self.within, dict) else self.within.name
        self.name = name or f"coalitional({self.between.name}, {inner})"


@dataclass(frozen=True)
class OrderedValue:
    """A value for games of sequences. On a game that ignores order it equals Shapley."""

    name: str


Value = Semivalue | CoalitionalValue | OrderedValue

SHAPLEY = Shapley()
BANZHAF = Binomial(0.5, "banzhaf")
ALONE = Sizes(1, 1, "sizes:1-1")  # each node by itself: the classic measure
NOWAK_RADZIK = OrderedValue("nowak-radzik")
SANCHEZ_BERGANTINOS = OrderedValue("sanchez-bergantinos")

SEMIVALUE_NAMES = ("shapley", "banzhaf", "binomial:p", "sizes:lo-hi")
COALITIONAL_NAMES = ("owen", "owen-banzhaf", "coalitional-banzhaf", "coalitional-binomial:p")
ORDERED_NAMES = (NOWAK_RADZIK.name, SANCHEZ_BERGANTINOS.name)


def parse_value(given: object) -> Value:
    """A value from its name; a list of chances or a function is a `SizeDistribution`."""
    if isinstance(given, Semivalue | CoalitionalValue | OrderedValue):
        return given
    if callable(given) or isinstance(given, list | tuple | np.ndarray):
        return SizeDistribution(given)  # type: ignore[arg-type]
    name = str(given)
    for plain in (SHAPLEY, BANZHAF, NOWAK_RADZIK, SANCHEZ_BERGANTINOS):
        if name == plain.name:
            return plain
    family, _, argument = name.partition(":")
    match family, argument:
        case "owen", "":
            return CoalitionalValue(SHAPLEY, SHAPLEY, name=name)
        case "owen-banzhaf", "":
            return CoalitionalValue(BANZHAF, BANZHAF, name=name)
        case "coalitional-banzhaf", "":
            return CoalitionalValue(BANZHAF, SHAPLEY, name=name)
        case "coalitional-binomial", _:
            return CoalitionalValue(_binomial(name), SHAPLEY, name=name)
        case "binomial", _:
            return _binomial(name)
        case "sizes", _:
            bounds = re.fullmatch(r"([0-9]{1,15})-([0-9]{1,15})", argument)
            if not bounds or not 1 <= int(bounds[1]) <= int(bounds[2]):
                raise InputError(f"{name!r} needs sizes with 1 <= lo <= hi, as in sizes:2-5.")
            return Sizes(int(bounds[1]), int(bounds[2]), name)
    raise unknown("value", name, SEMIVALUE_NAMES + COALITIONAL_NAMES + ORDERED_NAMES)


def _binomial(name: str) -> Binomial:
    family, _, argument = name.partition(":")
    try:
        p = float(argument)
    except ValueError:
        p = np.nan
    if not 0 <= p <= 1:
        raise InputError(f"{name!r} needs a chance from 0 to 1, as in {family}:0.25.")
    return Binomial(p, name)


def _semivalue(given: object) -> Semivalue:
    value = parse_value(given)
    if not isinstance(value, Semivalue):
        raise InputError(
            f"{value.name} cannot be part of a coalitional value. "
            f"Use {', '.join(SEMIVALUE_NAMES)} or a SizeDistribution."
        )
    return value


def log_binomials(n: int) -> Floats:
    """log C(n, k) for k in 0..n."""
    k = np.arange(1, n // 2 + 1)
    rising = np.concatenate(([0.0], np.cumsum(np.log((n - k + 1) / k))))
    return np.concatenate((rising, rising[: (n + 1) // 2][::-1]))


def _from_logs(logs: Floats) -> Floats:
    chances: Floats = np.exp(logs - logs.max())
    return chances / float(chances.sum())


def _hypergeometric(population: int, drawn: int, given: int) -> Floats:
    """For j in 0..given: the chance that a draw holds exactly j of `given` players."""
    least, most = max(0, drawn + given - population), min(drawn, given)
    j = np.arange(least, most, dtype=np.float64)
    ratios = (given - j) * (drawn - j) / ((j + 1) * (population - given - drawn + j + 1))
    chances = _from_logs(np.concatenate(([0.0], np.cumsum(np.log(ratios)))))
    return np.pad(chances, (least, given - most))
