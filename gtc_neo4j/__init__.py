"""Game-theoretic centrality for Neo4j: rank nodes by what they add to the groups they could join.

The names below are the public interface. Modules, and names with an underscore, are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gtc_neo4j.errors import (
    DatabaseError,
    GtcError,
    GtcWarning,
    InputError,
    LimitError,
    UnavailableError,
)
from gtc_neo4j.progress import show_progress
from gtc_neo4j.version import __version__

if TYPE_CHECKING:
    from gtc_neo4j.analysis.explanations import Explanation
    from gtc_neo4j.analysis.failures import resilience
    from gtc_neo4j.analysis.groups import Group
    from gtc_neo4j.analysis.result import Estimate, Result
    from gtc_neo4j.api.database import Database, connect
    from gtc_neo4j.api.deciding import best_group, explain
    from gtc_neo4j.api.reading import read_graph
    from gtc_neo4j.api.scoring import centrality, estimate, group_worth, save_report
    from gtc_neo4j.graph.public import Graph
    from gtc_neo4j.jobs.outcome import GroupRun, Run
    from gtc_neo4j.mcnets import Formula, MCNet, RuleSyntaxError
    from gtc_neo4j.values import CoalitionalValue, SizeDistribution

# Imported on first use, which keeps `import gtc_neo4j` and `gtc --help` quick.
_LAZY = {
    "api.database": ("Database", "connect"),
    "api.deciding": ("best_group", "explain"),
    "analysis.explanations": ("Explanation",),
    "analysis.groups": ("Group",),
    "api.reading": ("read_graph",),
    "api.scoring": ("centrality", "estimate", "group_worth", "save_report"),
    "graph.public": ("Graph",),
    "jobs.outcome": ("GroupRun", "Run"),
    "mcnets": ("Formula", "MCNet", "RuleSyntaxError"),
    "analysis.failures": ("resilience",),
    "analysis.result": ("Estimate", "Result"),
    "values": ("CoalitionalValue", "SizeDistribution"),
}

__all__ = [
    "CoalitionalValue",
    "Database",
    "DatabaseError",
    "Estimate",
    "Explanation",
    "Formula",
    "Graph",
    "Group",
    "GroupRun",
    "GtcError",
    "GtcWarning",
    "InputError",
    "LimitError",
    "MCNet",
    "Result",
    "RuleSyntaxError",
    "Run",
    "SizeDistribution",
    "UnavailableError",
    "__version__",
    "best_group",
    "centrality",
    "connect",
    "estimate",
    "explain",
    "group_worth",
    "read_graph",
    "resilience",
    "save_report",
    "show_progress",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # hidden, so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _LAZY.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
