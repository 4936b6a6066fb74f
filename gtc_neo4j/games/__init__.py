"""The games: what a group of nodes is worth. To add one, write its module and name it here."""

from gtc_neo4j.games.betweenness.game import BETWEENNESS
from gtc_neo4j.games.blocking.game import BLOCKING
from gtc_neo4j.games.cascade.game import CASCADE
from gtc_neo4j.games.closeness import CLOSENESS
from gtc_neo4j.games.cohesion.game import COHESION
from gtc_neo4j.games.connectivity.game import CONNECTIVITY
from gtc_neo4j.games.control.game import CONTROL
from gtc_neo4j.games.degree import DEGREE
from gtc_neo4j.games.fragmentation.game import FRAGMENTATION
from gtc_neo4j.games.group_degree import GROUP_DEGREE
from gtc_neo4j.games.path_betweenness.game import PATH_BETWEENNESS
from gtc_neo4j.games.reach import REACH
from gtc_neo4j.games.threshold import THRESHOLD
from gtc_neo4j.games.traffic.game import TRAFFIC
from gtc_neo4j.games.weighted_threshold import WEIGHTED_THRESHOLD

GAMES = {
    game.name: game
    for game in (
        DEGREE,
        GROUP_DEGREE,
        THRESHOLD,
        WEIGHTED_THRESHOLD,
        REACH,
        CLOSENESS,
        BETWEENNESS,
        TRAFFIC,
        PATH_BETWEENNESS,
        CASCADE,
        CONNECTIVITY,
        COHESION,
        FRAGMENTATION,
        BLOCKING,
        CONTROL,
    )
}
CHOOSABLE = [name for name, game in GAMES.items() if game.select]
EXPLAINABLE = [name for name, game in GAMES.items() if game.explain]
