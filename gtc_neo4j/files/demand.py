"""A table of trips from a file, which is read like a graph whose edges are the trips."""

from dataclasses import replace

import numpy as np

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.files.text import FilePath
from gtc_neo4j.graph.demand import Demand, amounts_among
from gtc_neo4j.options import FileOptions


def read_demand(path: FilePath) -> Demand:
    try:
        # A symmetric matrix has each amount in both directions.
        tables = read_tables(path, None, FileOptions())
        if tables.directed is False:
            tables = replace(tables, two_way=np.ones(len(tables.sources), np.bool_))
        tables = tables.with_return_arcs()
        amounts, notes = amounts_among(tables.edge_columns, len(tables.sources))
    except InputError as error:
        raise InputError(
            f"Reading the demand: {error} Options for files do not apply to it: save it as UTF-8 "
            "CSV with the header source,target,amount."
        ) from None
    names = tables.nodes.to_numpy()
    notes += tuple(f"In the demand: {note}" for note in tables.origin.notes)
    return Demand(
        names[tables.sources], names[tables.targets], amounts, tables.origin.edge_place, notes
    )
