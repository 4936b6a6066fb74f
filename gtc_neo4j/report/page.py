"""One self-contained HTML page: who matters, and what the classic measure missed."""

from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from gtc_neo4j.analysis.explanations import Explanation
from gtc_neo4j.analysis.failures import PROTECTIONS
from gtc_neo4j.analysis.history import Write
from gtc_neo4j.analysis.result import scores_by_copy
from gtc_neo4j.analysis.survey import Findings
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.report import charts
from gtc_neo4j.report.communities import choose_colours, community_rows, main_communities
from gtc_neo4j.report.moves import moves_in
from gtc_neo4j.report.names import Names
from gtc_neo4j.report.network import Picture
from gtc_neo4j.version import __version__

_TOP, _MOVERS = 15, 8
_LISTED = 3  # sources and substitutes for each player
_MOST_MEMBERS = 100
_LONGEST_OPTION = 120


def render_report(
    found: Findings, graph: GraphData, source: str, stored: str | None, history: Sequence[Write]
) -> str:
    """`history` is that of the stored property, if one is named."""
    result, best, explained = found.result, found.best, found.reasons
    ranking, names = found.ranking, Names(graph, found.players)
    picture = Picture.of(found, graph)
    colours, legend, communities = _colouring(found, picture.players)
    top, contenders = ranking.head(_TOP), max(30, min(len(ranking) // 10, 100))
    risers, fallers = _movers(found, graph, contenders)
    errors = None if result.stderr is None else top["error"].to_numpy()
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"number": _number, "count": "{:,}".format}
    return environment.get_template("page.html").render(
        result=result,
        game=found.game,
        noun=found.players.whole.noun,
        classic=found.classic,
        classic_meaning=found.classic_game.alone,
        source=source,
        options={name: _as_text(each) for name, each in found.options.items()},
        names=names,
        keys=result.scores.index,
        best=best,
        members=best.group.gains.iloc[:_MOST_MEMBERS] if best else None,
        group_chart=charts.worth_by_size(best.curves) if best else None,
        reasons=list(map(_reason_row, explained)),
        reasons_are_exact=all(each.exact for each in explained),
        has_substitutes=any(each.substitutes is not None for each in explained),
        top=top.to_dict("records"),
        rivals=int(ranking["could_lead"].sum()) - 1,
        newcomers=int(((top["classic_rank"] > 10) & (top["moved"] > 0))[:10].sum()),
        star=next(iter(_worth_a_headline(risers).to_dict("records")), None),
        risers=risers[:_MOVERS].to_dict("records"),
        fallers=fallers[:_MOVERS].to_dict("records"),
        contenders=contenders,
        communities=communities,
        groups=found.communities,
        only_shown=found.are_only_shown,
        legend=legend,
        picture=picture.shapes(colours, names),
        is_map=found.positions is not None,
        top_chart=charts.top_scores(
            list(map(names.player, top.index)), top["score"].to_numpy(), errors
        ),
        rank_chart=charts.rank_against_classic(ranking),
        failures=None if found.failures is None else _failures(found.failures),
        stored=stored,
        moves=moves_in(history, names) if history else None,
        version=__version__,
    )


def _movers(
    found: Findings, graph: GraphData, contenders: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The risers and the fallers, the largest moves first."""
    # Among the many low scores, a hair's breadth is worth hundreds of places.
    near = found.ranking[found.ranking[["rank", "classic_rank"]].min(axis=1) <= contenders]
    if found.players.whole is graph.players:
        # Where scores can be negative, doing nothing outranks many.
        places = found.players.places[near["position"]]
        near = near[np.isin(places, graph.sources) | np.isin(places, graph.targets)]
    near = near.iloc[np.argsort((near["rank"] / near["classic_rank"]).to_numpy(), kind="stable")]
    return near[(near["moved"] > 0) & (near["score"] != 0)], near[near["moved"] < 0][::-1]


def _worth_a_headline(risers: pd.DataFrame) -> pd.DataFrame:
    """Those that reach the top with a real score, from twice as far down even after the errors."""
    is_far = risers["moved"] >= risers["rank"].clip(lower=3)
    is_real = risers["score"] > risers["error"].fillna(0)
    return risers[is_far & is_real & risers["rank"].between(2, _TOP)]


def _as_text(option: Any) -> str:
    if isinstance(option, str | int | float | list | tuple | dict):
        return charts.short(str(option), _LONGEST_OPTION)
    return "given"


def _reason_row(why: Explanation) -> dict[str, Any]:
    sources = why.sources[why.sources > 0].iloc[:_LISTED]
    index = why.substitutes
    substitutes = [] if index is None else index[index < 0].index.tolist()
    return {
        "node": why.node,
        "sources": list(sources.items()),
        "other_sources": int((why.sources > 0).sum()) - len(sources),
        "substitutes": substitutes[:_LISTED],
    }


def _number(value: float, digits: int = 4) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _colouring(
    found: Findings, drawn: Ints
) -> tuple[dict[int, str], list[tuple[Any, str]], list[dict[str, Any]]]:
    """Each drawn player's colour, the legend, and the table of communities."""
    if (groups := found.communities) is None:
        return dict.fromkeys(drawn.tolist(), charts.BLUE), [], []
    by_copy, by_rank = scores_by_copy(found.result), found.ranking["position"].to_numpy()
    if len(by_copy) < len(groups.numbers):  # the value ignores them
        by_copy = groups.shared_out(by_copy)
    numbers = main_communities(groups, by_copy)[drawn]
    chosen = choose_colours(groups, numbers, _TOP)
    colours = [chosen.get(c, charts.GREY) for c in numbers.tolist()]
    legend = [(groups.names[c], colour) for c, colour in chosen.items()]
    if charts.GREY in colours:
        legend.append(("another community, or none", charts.GREY))
    by_player = dict(zip(drawn.tolist(), colours, strict=True))
    return by_player, legend, community_rows(groups, by_copy, by_rank, chosen)


def _failures(table: pd.DataFrame) -> dict[str, Any]:
    table = table.assign(protection=table["protection"].map(PROTECTIONS))
    ours, baseline = table[table["ranking"] == "ours"], table[table["ranking"] == "classic"]
    verdicts = np.select(
        [ours["advantage_low"] > 0, ours["advantage_high"] < 0],
        ["game-theoretic", "classic"],
        "no clear difference",
    )
    rows = ours.assign(
        classic=baseline["remaining"].to_numpy(),
        classic_high=baseline["remaining_high"].to_numpy(),
        verdict=verdicts,
    )
    return {
        "rows": rows.to_dict("records"),
        "chart": charts.advantage(ours),
        "wins": int((verdicts == "game-theoretic").sum()),
        "losses": int((verdicts == "classic").sum()),
    }
