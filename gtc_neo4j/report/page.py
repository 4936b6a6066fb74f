"""One self-contained HTML page: who matters, and what the classic measure missed."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from gtc_neo4j.analysis.explanations import Explanation
from gtc_neo4j.analysis.failures import PROTECTIONS
from gtc_neo4j.analysis.result import Result, scores_by_copy
from gtc_neo4j.analysis.survey import Findings
from gtc_neo4j.graph.arcs import build_arcs, merge_parallel, renumbered
from gtc_neo4j.graph.communities import Communities
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.report import charts
from gtc_neo4j.report.communities import choose_colours, community_rows, main_communities
from gtc_neo4j.version import __version__

# Gives names to those nodes that have something better than their id.
Captions = Callable[[Sequence[Any]], Mapping[Any, str]]
_TOP, _MOVERS, _LABELLED = 15, 8, 12
_LISTED = 3  # sources and substitutes for each node
_Z = 1.96


def render_report(found: Findings, graph: GraphData, captions: Captions, source: str) -> str:
    result, groups, best, explained = found.result, found.communities, found.best, found.reasons
    ranking = found.ranking.copy()
    positions = ranking["position"].to_numpy()
    ranking["error"] = np.nan if result.stderr is None else _Z * result.stderr.to_numpy()[positions]
    ends = merge_parallel(graph.sources, graph.targets, None, "min", directed=False)
    arcs = build_arcs(len(graph), *ends, both_ways=True)
    drawn = charts.drawn_nodes(arcs, positions)
    colours, legend, communities = _colouring(groups, result, positions, drawn)
    top = ranking.head(_TOP)
    # Among the many low scores, a hair's breadth is worth hundreds of places.
    contenders = max(30, min(len(graph) // 10, 100))
    near = ranking[ranking[["rank", "classic_rank"]].min(axis=1) <= contenders]
    near = near.iloc[np.argsort((near["rank"] / near["classic_rank"]).to_numpy(), kind="stable")]
    risers, fallers = near[near["moved"] > 0][:_MOVERS], near[near["moved"] < 0][::-1][:_MOVERS]

    shown = pd.concat([top, risers, fallers])["position"].tolist()
    shown += [each["leader"] for each in communities]
    reasons = list(map(_reason_row, explained))
    mentioned = [*(best.group.members if best else ())]
    for row in reasons:
        mentioned += [row["node"], *(node for node, _ in row["sources"]), *row["substitutes"]]
    places = dict(zip(mentioned, graph.players.positions(mentioned).tolist(), strict=True))
    shown += places.values()
    known = captions(graph.nodes[shown].tolist())
    names = {v: str(known.get(graph.nodes[v], graph.nodes[v])) for v in shown}
    top_names = [names[v] for v in top["position"]]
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
        classic=found.classic,
        classic_meaning=found.classic_game.alone,
        source=source,
        options=found.options,
        names=names,
        name_of=lambda node: names[places[node]],
        best=best,
        group_chart=charts.worth_by_size(best.curves) if best else None,
        reasons=reasons,
        reasons_are_exact=all(each.exact for each in explained),
        has_substitutes=any(each.substitutes is not None for each in explained),
        top=top.to_dict("records"),
        newcomers=int((ranking.head(10)["classic_rank"] > 10).sum()),
        risers=risers.to_dict("records"),
        fallers=fallers.to_dict("records"),
        contenders=contenders,
        communities=communities,
        groups=groups,
        only_shown=found.are_only_shown,
        legend=legend,
        drawn=len(drawn),
        top_chart=charts.top_scores(top_names, top["score"].to_numpy(), errors),
        rank_chart=charts.rank_against_classic(ranking),
        network=charts.network(
            renumbered(arcs, drawn.astype(np.uint32)),
            result.scores.to_numpy()[drawn],
            colours,
            top_names[:_LABELLED],
        ),
        failures=None if found.failures is None else _failures(found.failures),
        version=__version__,
    )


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


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1_000 else f"{value:.4g}"


def _colouring(
    groups: Communities | None, result: Result, by_rank: Ints, drawn: Ints
) -> tuple[list[str], list[tuple[Any, str]], list[dict[str, Any]]]:
    """Each drawn node's colour, the legend, and the table of communities."""
    if groups is None:
        return [charts.BLUE] * len(drawn), [], []
    by_copy = scores_by_copy(result)
    if len(by_copy) < len(groups.numbers):  # the value ignores them
        by_copy = groups.shared_out(by_copy)
    numbers = main_communities(groups, by_copy)[drawn]
    chosen = choose_colours(groups, numbers, _TOP)
    colours = [chosen.get(c, charts.GREY) for c in numbers.tolist()]
    legend = [(groups.names[c], colour) for c, colour in chosen.items()]
    if charts.GREY in colours:
        legend.append(("another community, or none", charts.GREY))
    return colours, legend, community_rows(groups, by_copy, by_rank, chosen)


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
