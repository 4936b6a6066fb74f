"""What a worth means, in words."""

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.kernels.support.arrays import Ints


def amount(number: float) -> str:
    """
    >>> amount(1234567.0), amount(1204.25), amount(0.012345678)
    ('1,234,567', '1,204.25', '0.0123457')
    """
    return f"{number:,.0f}" if abs(number) >= 1e5 else f"{number:,.6g}"


def share_of(worth: float, whole: float, what: str) -> str:
    """
    >>> share_of(1204, 45451, "pairs")
    '1,204 of 45,451 pairs (2.6%)'
    """
    return f"{amount(worth)} of {amount(whole)} {what} ({worth / (whole or 1.0):.1%})"


def weighed(problem: Problem, what: str) -> str:
    """The unit of things that count by their node weights, if there are any."""
    name = problem.options.node_weight
    if name is None:
        return what
    return f"{what}, weighted by {name}" if isinstance(name, str) else f"{what}, by weight"


def of_nodes(problem: Problem, _members: Ints, worth: float) -> str:
    return share_of(worth, float(problem.node_weights.sum()), weighed(problem, "nodes"))


def of_pairs(problem: Problem, _members: Ints, worth: float) -> str:
    pairs = problem.size * (problem.size - 1) / (1 if problem.graph.directed else 2)
    return share_of(worth, pairs, "pairs")
