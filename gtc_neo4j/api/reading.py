"""Reading a graph from files."""

from typing import Unpack

import pandas as pd

from gtc_neo4j.api.documenting import documented
from gtc_neo4j.api.keywords import FileKeywords
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.files.text import FilePath
from gtc_neo4j.graph.public import Graph
from gtc_neo4j.options import FileOptions


@documented
def read_graph(
    edges: FilePath | pd.DataFrame,
    nodes: FilePath | pd.DataFrame | None = None,
    *,
    orientation: str | None = None,
    integer_ids: bool = False,
    **options: Unpack[FileKeywords],
) -> Graph:
    """Read a graph from a file, gzipped or plain. Returns a `Graph`.

    edges: a table of edges (text, Excel or Parquet), an adjacency matrix, or a GraphML, GEXF, GML,
        Pajek, Matrix Market or SIF file.
    nodes=None: a table of nodes, with an id column and properties.
    orientation=None: undirected, natural or reverse. By default a table is undirected, and other
        formats keep their own.
    integer_ids=False: take the ids as whole numbers, as pandas does. Else those of a table stay
        text, as written.

    Options, for what cannot be detected:
    {options}

    Example:
        graph = read_graph("edges.csv", "nodes.csv", orientation="natural")
    """
    tables = read_tables(edges, nodes, FileOptions.only(options))
    return Graph((tables.with_integer_ids() if integer_ids else tables).graph(orientation))
