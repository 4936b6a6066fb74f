import os
import re
import subprocess
import sys
from contextlib import ExitStack
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from gtc_neo4j.engine import searches
from tests.servers import LTS, NEWEST, Server

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("brief", settings.get_profile("seeded"), max_examples=8)
settings.load_profile("seeded")

# Tests must never reach a database that the environment names.
for name in [name for name in os.environ if name.startswith("NEO4J_")]:
    del os.environ[name]
# Short-lived servers get through their work sooner without Java's optimising compiler, or checks
# of their classes. That setting also shrinks the cache of compiled code, which Cypher would fill.
os.environ["JAVA_TOOL_OPTIONS"] = (
    "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=400m -XX:+UseSerialGC -XX:NewSize=300m "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
# Longest first, so that neither worker is left alone with one at the end.
SLOW_GROUPS = ["neo4j", "test_plain_numba", "cramped", "test_packaging", "test_local_server"]

# These take minutes between them, so they are left to `make thorough`.
THOROUGH = re.compile(
    "test_memory_stays_flat|test_a_server_that_restarts|test_an_orderly_restart"
    r"|test_life_of_the_local_server|what_applications_do\[gentle"
    r"|test_the_definitions_hold_with\[NUMBA_BOUNDSCHECK"
    r"|test_nine_in_ten_are_held\[.*(sizes:1-2|owen-banzhaf)"
    rf"|test_(cypher_folder|projections|meaning|peoples_data|neighbours|given_scores)\.py.*{re.escape(LTS)}"
)


def pytest_make_parametrize_id(val, argname):
    """Workers must agree on test names, and made-up file contents can hold the time."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a server go to one worker, so that it is started once."""
    place = {}
    for item in items:
        shared = {"neo", "each_neo"} & set(item.fixturenames)
        group = (
            "neo4j" if shared else "cramped" if "cramped" in item.fixturenames else item.path.stem
        )
        item.add_marker(pytest.mark.xdist_group(group))
        if group in SLOW_GROUPS or "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
        if THOROUGH.search(item.nodeid):
            item.add_marker(pytest.mark.thorough)
        place[item] = SLOW_GROUPS.index(group) if group in SLOW_GROUPS else len(SLOW_GROUPS)
    items.sort(key=place.get)


@pytest.fixture(autouse=True)
def _away_from_the_users_own_server(tmp_path, monkeypatch):
    monkeypatch.setenv("GTC_HOME", str(tmp_path / "gtc-home"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _kernels_for_large_graphs(monkeypatch):
    """The graphs here are small, yet it is the fast kernels that most need testing."""
    monkeypatch.setattr(searches, "_SMALL_STEPS", 0)


@pytest.fixture(scope="session")
def started(tmp_path_factory):
    """Starts throwaway servers on first use, and stops them at the end."""
    with ExitStack() as stack:

        @cache
        def start(version, memory=None):
            settings = {"db.memory.transaction.max": memory} if memory else {}
            home = tmp_path_factory.mktemp("neo4j")
            return stack.enter_context(Server(home, version, settings))

        yield start


@pytest.fixture
def neo(started):
    """An empty database on the newest release."""
    return started(NEWEST).emptied()


@pytest.fixture(params=[NEWEST, LTS])
def each_neo(started, request):
    """An empty database on each supported release."""
    return started(request.param).emptied()


@pytest.fixture
def cramped(started):
    """An empty database whose transactions may use very little memory."""
    return started(NEWEST, "4m").emptied()


@pytest.fixture
def gtc_cli(capsys, monkeypatch):
    """Runs a command in this process; returns what `subprocess.run` would."""
    from gtc_neo4j.cli import main

    def run(*arguments, env=None):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["gtc", *map(str, arguments)])
            for name, value in (env or {}).items():
                patch.setenv(name, value)
            capsys.readouterr()
            with pytest.raises(SystemExit) as stop:
                main()
        return subprocess.CompletedProcess(arguments, stop.value.code, *capsys.readouterr())

    return run
