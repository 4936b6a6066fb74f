"""Adjacency matrices, with or without the nodes' names along their sides."""

import numpy as np

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.cells import looks_numeric, typed_column
from gtc_neo4j.files.splitting import Row
from gtc_neo4j.graph.columns import as_index, as_numbers
from gtc_neo4j.graph.data import Origin
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.options import FileOptions
from gtc_neo4j.spelling import spell

_WIDEST_EDGE_LIST = 4  # source, target, weight, time


def read_matrix(
    rows: list[Row], name: str, delimiter: str, options: FileOptions
) -> GraphTables | None:
    """The graph, or None if the rows are not a matrix."""
    if not (layout := _layout([row.cells for row in rows], options.bipartite)):
        return None
    down, across, body, named = layout
    size = len(across)
    if any(len(cells) > size for cells in body):
        return None
    padded = (cell for each in body for cell in each + [""] * (size - len(each)))
    cells = ["0" if not cell or cell in options.missing else cell for cell in padded]
    distinct = list(set(cells))
    if not all(map(looks_numeric, distinct)):
        if named or options.input_format:
            odd = next(place for place, cell in enumerate(cells) if not looks_numeric(cell))
            raise InputError(
                f"{name}, line {rows[len(rows) - len(body) + odd // size].line}: this looks like a "
                f"matrix, but {cells[odd]!r:.60} is not a number. Correct it. For a table of "
                f"edges, give {spell('input_format', 'edges')}."
            )
        return None
    values = as_numbers(typed_column(distinct, options.decimal, delimiter))
    number = dict(zip(distinct, values, strict=True))
    matrix = np.fromiter(map(number.__getitem__, cells), float, len(cells)).reshape(-1, size)
    if not (named or options.input_format) and not _plainly_a_matrix(matrix):
        if options.header is None and (size > _WIDEST_EDGE_LIST or (matrix == 0).mean() > 1 / 3):
            raise InputError(
                f"{name} could be an adjacency matrix or a list of edges. Give "
                f"{spell('input_format', 'matrix')}, or for edges {spell('header', False)}."
            )
        return None
    if np.isnan(matrix).any():
        raise InputError(
            f"{name} is a matrix with numbers that are unclear. Give {spell('decimal')}."
        )
    if options.bipartite:
        nodes = [f"row:{each}" for each in down] + [f"column:{each}" for each in across]
        directed, kind, offset = None, "two-mode", len(down)
    else:
        place = {node: column for column, node in enumerate(across)}
        matrix = matrix[:, [place[node] for node in down]]
        nodes, directed, offset = down, not np.array_equal(matrix, matrix.T), 0
        kind = "directed, from row to column" if directed else "undirected"
        matrix = matrix if directed else np.triu(matrix)
    sources, targets = np.nonzero(matrix)
    first = len(rows) - len(body)
    origin = Origin(
        edge_place=lambda edge: f" ({name}, line {rows[first + sources[edge]].line})",
        ignores_case=True,
        notes=(f"{name}: read as an adjacency matrix ({kind}).",),
    )
    weights = {"weight": matrix[sources, targets]}
    spaces = ("row", "column") if options.bipartite else ()
    return GraphTables(
        as_index(nodes), sources, targets + offset, {}, weights, origin, directed, id_spaces=spaces
    )


def _layout(
    rows: list[list[str]], two_mode: bool
) -> tuple[list[str], list[str], list[list[str]], bool] | None:
    """The names of the rows and of the columns, the cells, and whether the names prove a matrix."""
    top, rest = rows[0], rows[1:]
    down = [cells[0] for cells in rest]
    counting = [str(number) for number in range(len(rest))]
    if len(rest) > 1 and len(set(down)) == len(down):
        for across in (top[1:], top):  # with a cell in the corner, or without
            worded = not looks_numeric(top[0])
            # A bare symmetric matrix also starts its columns as it starts its rows.
            fits = max(map(len, rest)) > len(top) if across is top else worded
            if fits and sorted(across) == sorted(down) and (worded or len(down) > 2):
                named = worded and (down != counting or len(down) > _WIDEST_EDGE_LIST)
                return down, across, [cells[1:] for cells in rest], named
        if two_mode and not top[0] and down != counting and len(set(top)) == len(top):
            return down, top[1:], [cells[1:] for cells in rest], True
    widths = set(map(len, rows))
    if len(rows) < 3 or len(widths) > 1:
        return None
    if len(top) == len(rows):
        numbers = [str(number + 1) for number in range(len(rows))]
        return numbers, numbers, rows, False
    if len(top) == len(rest) > 2 and len(set(top)) == len(top):
        worded = not any(map(looks_numeric, top))
        if (worded or top == counting) and all(
            cells[i] in ("0", "0.0") for i, cells in enumerate(rest)
        ):
            return top, top, rest, False
    down = [top[0], *down]
    if len(top) == len(rows) + 1 == len(set(down)) + 1 and not any(map(looks_numeric, down)):
        return down, down, [cells[1:] for cells in rows], False
    return None


def _plainly_a_matrix(matrix: Floats) -> bool:
    """Three edges with weights are a square of numbers too."""
    if not matrix.diagonal().any() or np.isin(matrix, (0, 1)).all():
        return True
    return len(matrix) > _WIDEST_EDGE_LIST and np.array_equal(matrix, matrix.T)
