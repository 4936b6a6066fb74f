"""Which property a name means, where nodes and relationships may each have one."""

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.entities import ENTITIES, NODE, RELATIONSHIP, Property
from gtc_neo4j.database.write import ledgers, records
from gtc_neo4j.options import DECLARED, NAME, RELATIONSHIPS
from gtc_neo4j.progress import monitor
from gtc_neo4j.spelling import spell


def meant_by(connection: Connection, name: str, players: str | None) -> Property:
    """Unless the user says: that of the nodes, except where gtc wrote only the other."""
    name = NAME.checked("property", name)
    if players is not None:
        return Property(name, ENTITIES[DECLARED["players"].checked("players", players)])
    on_nodes, on_relationships = Property(name, NODE), Property(name, RELATIONSHIP)
    written = [each for each in (on_nodes, on_relationships) if ledgers.exists(connection, each)]
    if len(written) == 2:
        other = spell("players", RELATIONSHIPS)
        monitor().say(f"This is {name!r} of nodes. Relationships have it too: give {other}.")
    if written:
        return written[0]
    last = records.read_runs(connection, None, name, 1)["players"].tolist()
    return on_relationships if last == [RELATIONSHIPS] else on_nodes
