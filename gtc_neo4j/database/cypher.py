"""Names inside Cypher. Values never go into query text; they are always parameters."""

import re
from collections.abc import Iterable

from gtc_neo4j.errors import InputError

# Every node that gtc keeps for itself has this label, and none of them is ever projected.
OWN_LABEL = "_Gtc"
OWN_PREFIX = "_gtc"
REQUEST_LABEL = "GtcRequest"  # users create these, without our label; nor are they projected

_GAP = r"(?:\s|//[^\n]*+|/\*(?s:.*?)\*/)++"  # spaces and comments
_CYPHER_OPTIONS = rf"CYPHER(?:{_GAP}[0-9.]+)?(?:{_GAP}\w+\s*=\s*\w+)*"
_PREFIX = re.compile(rf"(?:(?:{_GAP})?(?:EXPLAIN|PROFILE|{_CYPHER_OPTIONS})\b)+", re.IGNORECASE)


def quote(name: str) -> str:
    """A label, type or property name, whatever characters it holds."""
    if not name or "\0" in name or any("\ud800" <= each <= "\udfff" for each in name):
        raise InputError(f"Neo4j cannot hold the name {name!r}. Use other text.")
    # Cypher reads \u0060 as a backtick even inside backticks, so backslashes are escaped too.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def any_of(names: Iterable[str]) -> str:
    """`:A|B`, or nothing for no names."""
    joined = "|".join(map(quote, names))
    return f":{joined}" if joined else ""


def is_data(node: str) -> str:
    """Whether the node in this variable is part of the user's graph."""
    return f"NOT ({node}:{OWN_LABEL} OR {node}:{REQUEST_LABEL})"


def split_prefix(query: str) -> tuple[str, str]:
    """The options in front of a query, such as CYPHER 25 runtime=slotted; and the rest."""
    found = _PREFIX.match(query)
    return (re.sub(_GAP, " ", found[0]).strip(), query[found.end() :]) if found else ("", query)


def subquery(query: str) -> str:
    """The user's query as the first clause of ours, which takes over its options.

    It gets lines of its own, since it may end in a comment.
    """
    prefix, body = split_prefix(query)
    return f"{prefix} CALL () {{\n{body}\n}}"


def mark_of(name: str) -> str:
    """The property that holds [job, value, hint] beside each value that gtc wrote.

    It tells gtc's values from the user's and one job's from another's. Element ids cannot do
    that, since Neo4j reuses them. The hint only tells a node from a copy of it.
    """
    return quote(f"{OWN_PREFIX}_{name}")


def staged_of(name: str) -> str:
    """The property that holds the next mark while a large write is staged."""
    return quote(f"{OWN_PREFIX}stage_{name}")


def is_ours(name: str, mark: str) -> str:
    """Whether gtc wrote the value that the node n has now, judging by this mark."""
    return f"coalesce({mark}[1] = n.{quote(name)}, false)"


# Binds n to the node of each element id in $ids, and i to its position.
EACH_NODE = "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE elementId(n) = $ids[i]"
# The number at the end of n's element id, which a dump and a restore keep.
HINT = "coalesce(toFloatOrNull(last(split(elementId(n), ':'))), -1.0)"
