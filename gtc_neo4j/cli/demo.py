"""A first look: the karate club, from loading to Cypher."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

import gtc_neo4j as gtc
from gtc_neo4j.api.local import LocalServer
from gtc_neo4j.cli import render
from gtc_neo4j.cli.framework import command, connect, say
from gtc_neo4j.options import ConnectionOptions
from gtc_neo4j.progress import Monitor, monitor, watched_by

_LABEL = "KarateMember"
_MEASURES: tuple[tuple[str, str, str, dict[str, Any]], ...] = (
    ("Owen degree", "degree", "owen_degree", {"value": "owen", "community": "faction"}),
    ("Shapley betweenness", "betweenness", "shapley_betweenness", {}),
)


def _club_and_classics(shown: Monitor) -> tuple[Any, dict[str, Any]]:
    """All that needs no server. After an install, its imports and its compiling take a while."""
    import networkx as nx

    club = nx.karate_club_graph()
    games = [game for _, game, _, _ in _MEASURES]
    with watched_by(shown):
        return club, {game: gtc.centrality(club, game, value="sizes:1-1").scores for game in games}


@command(ConnectionOptions)
def demo(**options: Any) -> None:
    """Score Zachary's karate club in the local server, and compare with the classic ranking.

    It adds data, so it uses another database only if you give --uri or --env-file.
    """
    # The driver imports NumPy and pandas, which two threads cannot safely import at once.
    import_module("neo4j")
    meanwhile = ThreadPoolExecutor(1)
    prepared = meanwhile.submit(_club_and_classics, monitor().without_bars())
    meanwhile.shutdown(wait=False)
    if not options.keys() & {"uri", "env_file"}:
        local = LocalServer().start()
        options = {"uri": local.uri, "username": "neo4j", "password": local.password} | options
        options.setdefault("database", "neo4j")
        say(f"Using the local server at {local.uri}; `gtc server stop` stops it.")
    club, classics = prepared.result()

    import networkx as nx
    import pandas as pd

    from gtc_neo4j.analysis.ranks import compare_ranks

    factions = pd.Series(nx.get_node_attributes(club, "club"), name="faction").rename_axis("id")
    with connect(options) as database:
        edges = nx.to_pandas_edgelist(club)
        database.load(edges, factions.reset_index(), label=_LABEL, type="SPARS_WITH")
        say(f"Loaded the karate club: {len(club)} {_LABEL} nodes in two factions.")
        for title, game, name, measure in _MEASURES:
            database.run(game, labels=[_LABEL], key="id", write=name, **measure)
            stored = database.top(name, limit=len(club), labels=[_LABEL], key="id")
            classic = classics[game]
            scores = stored.set_index("node")["score"].reindex(classic.index)
            table = compare_ranks(scores, classic).head(10).join(factions).reset_index()
            table["change"] = [("down", "", "up")[(m >= 0) + (m > 0)] for m in table["moved"]]
            shown = table[["rank", "node", "faction", "score", "classic_rank", "change"]]
            render.show(shown, title=f"{title}, written to {name} and read back with Cypher")
    say("")
    say("Members go up when they do what few others can, and down when others could stand in.")
    say(f"In Cypher: MATCH (n:{_LABEL}) RETURN n.id, n.owen_degree ORDER BY n.owen_degree DESC")
    say(f"Next: gtc run closeness --label {_LABEL} --key id    or: gtc measures")
