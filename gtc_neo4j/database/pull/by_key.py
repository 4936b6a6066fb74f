"""Finding the nodes that scores from elsewhere are for, by a key property."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from gtc_neo4j.database.chunks import read_columns
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import any_of, is_data, quote
from gtc_neo4j.database.pull.names import need_known, need_known_selection
from gtc_neo4j.errors import InputError, counted, listed, suggest
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.players import Players, comparable
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.options import Selection
from gtc_neo4j.spelling import spell

_ELEMENT_ID = re.compile(r"\d+:[0-9a-f-]{36}:\d+")


def _no_element_ids() -> str:
    return (
        "Element ids cannot serve, since Neo4j gives those of deleted nodes to new ones: pull "
        f"the graph with {spell('key')} too."
    )


class KeyMatch:
    """Keys match as in Cypher: 1 is 1.0, but not '1'; or `as_text`, by how they read.

    Making one checks that each key has just one node.
    """

    def __init__(
        self, connection: Connection, selection: Selection, keys: list[Any], *, as_text: bool
    ) -> None:
        if not selection.key:
            raise InputError(
                f"Give {spell('key')}, the node property that the scores are indexed by. "
                f"{_no_element_ids()}"
            )
        self._connection, self._keys, self._as_text = connection, keys, as_text
        self._key, self._node = selection.key, f"{' or '.join(selection.labels)} node".strip()
        self._stored = f"n.{quote(selection.key)}"
        self._nodes = f"MATCH (n{any_of(selection.labels)}) WHERE {is_data('n')}"
        where = f"{f'toStringOrNull({self._stored})' if as_text else self._stored} IN $keys"
        self.selection = replace(selection, where=where, parameters={"keys": keys})
        need_known_selection(connection, selection)
        need_known(connection, "property", [selection.key])
        # A scan of a busy database can meet a node twice.
        match = f"{self._nodes} AND {where} WITH DISTINCT n"
        (found,) = read_columns(connection, match, "n", [self._stored], {"keys": keys})
        self.positions(Players(columns.as_index([key for key in found if key is not None])))

    def positions(self, players: Players) -> Ints:
        """By key. This checks again, since nodes may have gone during the wait for the lease."""
        counts = Counter(map(str if self._as_text else comparable, players.keys))
        if shared := [columns.plain(key) for key, times in counts.items() if times > 1]:
            raise InputError(
                f"More than one {self._node} has {self._key} = {listed(shared)}, so nothing was "
                f"written. Choose a unique key, or narrow the nodes with {spell('labels')}."
            )
        places = players.find(self._keys, as_text=self._as_text)
        if missing := [self._keys[i] for i in np.flatnonzero(places < 0)]:
            raise InputError(
                f"No {self._node} has {self._key} = {listed(missing)} ({len(missing):,} of "
                f"{counted(len(places), 'key')}), so nothing was written. "
                f"{self._remedy(missing[0])}"
            )
        return places

    def _remedy(self, missing: Any) -> str:
        if isinstance(missing, str) and _ELEMENT_ID.fullmatch(missing):
            return _no_element_ids()
        text = str(int(missing) if isinstance(missing, float) and missing % 1 == 0 else missing)
        keys = f"{self._nodes} WITH {self._stored} AS key WHERE toStringOrNull(key)"
        query = f"{keys} IN [$text, $text + '.0'] RETURN key LIMIT 1"
        if not self._as_text and (alike := self._connection.read(query, text=text)):
            stored = alike[0][0]
            kind = type(stored).__name__
            how = f", as with scores.rename({kind})" if kind in ("str", "int", "float") else ""
            return f"A node has {stored!r}, which is of another type. Convert the keys{how}."
        nearest = ""
        if isinstance(missing, str):
            query = f"{keys} IS NOT NULL WITH key LIMIT 20000 RETURN collect(toString(key))"
            nearest = suggest(missing, self._connection.read(query)[0][0])
        nearest = nearest if nearest.startswith("Did you mean") else ""
        check = f"Check {spell('key')} and {spell('labels')}, or leave those scores out."
        return f"{check} {nearest}".strip()
