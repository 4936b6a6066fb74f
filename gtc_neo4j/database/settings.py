"""Which server to reach, and as whom: from arguments, an env file, or the environment."""

import io
import os
import re
from dataclasses import dataclass, field

from gtc_neo4j.database.local.server import USERNAME, can_see_servers, running_server
from gtc_neo4j.errors import InputError, UnavailableError
from gtc_neo4j.files.text import read_text
from gtc_neo4j.options import ConnectionOptions
from gtc_neo4j.spelling import spell

_VARIABLES = {name: f"NEO4J_{name.upper()}" for name in ("uri", "username", "password", "database")}


@dataclass(frozen=True)
class Settings:
    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None

    @property
    def shown_uri(self) -> str:
        """Without a user and password that were written into it."""
        return re.sub(r"(^|//)[^/].*@", r"\1", self.uri)


def settings_from(options: ConnectionOptions) -> Settings:
    """Arguments win over the env file, which wins over the environment."""
    named = _variables(options.env_file)
    uri, password = "bolt://localhost:7687", None
    # A database or a user alone names no server; a password is taken to be another server's.
    if not (options.uri or named["uri"] or named["password"]):
        if local := running_server():
            uri, password = local.uri, local.password
        elif not any(named.values()):
            state, remedy = "is not running", "run `gtc server start`"
            if not can_see_servers():
                state = "cannot be looked for without the 'local' extra"
                remedy = 'pip install "gtc-neo4j[local]"'
            raise UnavailableError(
                f"No database is named, and the local server {state}. Set NEO4J_URI and "
                f"NEO4J_PASSWORD, give {spell('uri')}, or {remedy}."
            )
    settings = Settings(
        uri=options.uri or named["uri"] or uri,
        username=options.username or named["username"] or USERNAME,
        password=options.password or named["password"] or password,
        database=options.database or named["database"],
    )
    if settings.uri.lower().startswith(("http://", "https://")):
        raise InputError(
            f"{settings.shown_uri!r} is a web address, such as Neo4j Browser's. gtc needs the Bolt "
            "address, like bolt://localhost:7687 or neo4j+s://host; Browser shows it on connecting."
        )
    return settings


def _variables(env_file: str | None) -> dict[str, str | None]:
    variables: dict[str, str | None] = dict(os.environ)
    if env_file:
        from dotenv import dotenv_values

        in_file = dotenv_values(stream=io.StringIO(read_text(env_file)), interpolate=False)
        if not in_file.keys() & _VARIABLES.values():
            raise InputError(f"{env_file} sets none of NEO4J_URI, NEO4J_PASSWORD, ...")
        variables |= in_file
    return {name: variables.get(variable) or None for name, variable in _VARIABLES.items()}
