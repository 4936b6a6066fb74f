"""Finding the columns of ids by their headers."""

import re
from collections.abc import Iterable
from typing import Any

from gtc_neo4j.errors import InputError, suggest
from gtc_neo4j.spelling import spell

# In order of preference, as `column_key` spells them.
USUAL_NAMES = {
    "source": (
        *("startid", "source", "sourceid", "src", "from", "fromid", "fromnodeid", "node1"),
        "sourcenodeid",
    ),
    "target": (
        *("endid", "target", "targetid", "dst", "to", "toid", "tonodeid", "node2"),
        "targetnodeid",
    ),
    "id": ("id", "nodeid", "node", "key", "name", "label"),
}


def column_key(name: object) -> str:
    """A header without what people vary: case, spaces, punctuation, neo4j-admin's id space."""
    text = str(name).strip()
    if role := re.search(r":\s*((?:START_|END_)?ID)\b", text, re.IGNORECASE):
        text = role[1]
    return re.sub(r"[\W_]+", "", text).casefold()


def find_column(names: Iterable[Any], role: str, given: str | None) -> Any:
    """The column that the user named, or that is usually named so for this role; else None."""
    names = list(names)
    if given is not None and given in names:
        return given
    marked_first = sorted(names, key=lambda name: ":" not in str(name))
    for key in USUAL_NAMES[role] if given is None else (column_key(given),):
        for name in marked_first:
            if key and column_key(name) == key:
                return name
    return None


def need_column(names: Iterable[Any], role: str, given: str | None) -> Any:
    names = list(names)
    found = find_column(names, role, given)
    if found is None:
        raise InputError(
            f"No {role} column{f' {given!r}' if given else ''}. "
            f"{suggest(given or role, names)} Name it with {spell(f'{role}_column')}."
        )
    return found
