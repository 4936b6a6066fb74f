"""The report's pictures, as inline SVG whose text the browser sets."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from gtc_neo4j.kernels.support.arrays import Floats

BLUE, ORANGE, GREY = "#2563a8", "#c8551b", "#a9b1bb"
# Enough for each of the leading nodes to be in a different community.
PALETTE = (
    *("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377"),
    *("#ee7733", "#332288", "#44aa99", "#8c510a", "#bb88ee", "#ffaabb"),
    *("#99dd55", "#222222", "#bb1111"),
)
ARROW = " → "
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gtc",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has more fonts
        yield


def _svg(width: float, height: float, draw: Callable[..., None], panels: int = 1) -> str:
    with _styled():
        figure = Figure((width, height), layout="constrained")
        draw(*figure.subplots(1, panels, squeeze=False)[0])
        text = io.StringIO()
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)
    return text.getvalue()[text.getvalue().index("<svg") :]


def short(name: str, most: int = 26) -> str:
    """A relationship keeps some of each end."""
    if len(name) > most and name.count(ARROW) == 1:
        return ARROW.join(short(end, most * 3 // 5) for end in name.split(ARROW))
    printable = "".join(each if each.isprintable() else " " for each in name)
    return printable if len(printable) <= most else printable[: most - 1] + "…"


def top_scores(names: Sequence[str], scores: Floats, errors: Floats | None) -> str:
    def draw(axes: Axes) -> None:
        rows = np.arange(len(names))
        axes.barh(rows, scores, xerr=errors, color=BLUE, height=0.65, capsize=3)
        axes.set_yticks(rows, [short(name) for name in names])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.set_xlabel("score" if errors is None else "score, with 95% error bars")

    return _svg(4.6, 4.4, draw)


def rank_against_classic(ranking: pd.DataFrame) -> str:
    shown = ranking[(ranking["rank"] <= 500) | (ranking["classic_rank"] <= 500)]
    shown = shown.drop_duplicates(["rank", "classic_rank"]).head(1_500)

    def draw(axes: Axes) -> None:
        last = max(shown["rank"].max(), shown["classic_rank"].max()) * 1.2
        axes.plot([0.8, last], [0.8, last], color=GREY, linewidth=1, zorder=0)
        colours = np.select([shown["moved"] > 0, shown["moved"] < 0], [BLUE, ORANGE], GREY)
        axes.scatter(shown["classic_rank"], shown["rank"], s=16, c=colours, alpha=0.7, linewidths=0)
        axes.set(xscale="log", yscale="log", xlim=(last, 0.8), ylim=(last, 0.8))
        axes.set(xlabel="classic rank", ylabel="game-theoretic rank")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,.0f}")
            axis.set_minor_formatter(NullFormatter())

    return _svg(4.6, 4.4, draw)


def worth_by_size(curves: Mapping[str, Floats]) -> str:
    def draw(axes: Axes) -> None:
        styles = ((BLUE, "-"), (ORANGE, "--"), ("#5b6673", ":"))
        for (name, worths), (colour, line) in zip(curves.items(), styles, strict=True):
            sizes = np.arange(1, len(worths) + 1)
            axes.plot(sizes, worths, line, color=colour, label=name, marker="o", markersize=3)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set(xlabel="members", ylabel="worth")
        axes.legend(frameon=False, loc="lower right")

    return _svg(4.6, 4.4, draw)


def leaders_over_time(scores: pd.DataFrame, labels: Sequence[str]) -> str:
    """A column for each leader, and a row for each write."""

    def draw(axes: Axes) -> None:
        spots = np.arange(len(scores))
        lines = [
            axes.plot(spots, scores.iloc[:, i], color=colour, marker="o", markersize=3)[0]
            for i, colour in enumerate(PALETTE[: len(labels)])
        ]
        ticks = spots[::-1][:: 1 + len(spots) // 4]
        axes.set_xticks(ticks, [f"{scores.index[i]:%d %b\n%H:%M}" for i in ticks])
        axes.set(xlabel="write (UTC)", ylabel="score")
        axes.legend(
            lines,
            map(short, labels),
            frameon=False,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=2,
            fontsize=8,
        )

    return _svg(4.6, 4.4, draw)


def advantage(rows: pd.DataFrame) -> str:
    def draw(*panels: Axes) -> None:
        for axes, (protection, part) in zip(panels, rows.groupby("protection"), strict=True):
            percent = 100 / part["intact"].clip(lower=1e-300)
            half = (part["advantage_high"] - part["advantage"]) * percent
            spots = np.arange(len(part))
            axes.axhline(0, color=GREY, linewidth=1)
            axes.errorbar(spots, part["advantage"] * percent, half, fmt="o", color=BLUE, capsize=4)
            axes.set_xticks(spots, [f"{each:,}" for each in part["largest"]])
            axes.set(title=f"Protection: {protection}", xlabel="largest group that fails")
            axes.margins(x=0.15)
        panels[0].set_ylabel("advantage, % of the intact network")

    return _svg(9.6, 3.3, draw, panels=2)
