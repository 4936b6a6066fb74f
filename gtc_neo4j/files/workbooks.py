"""Telling which sheet of a workbook holds the edges, and which the nodes."""

from gtc_neo4j.errors import InputError, listed, unknown
from gtc_neo4j.files.delimited import Sheet
from gtc_neo4j.files.readers.excel import read_excel
from gtc_neo4j.options import FileOptions
from gtc_neo4j.spelling import spell


class Workbook:
    """Among several filled sheets, the headers decide."""

    def __init__(self, data: bytes, name: str, options: FileOptions) -> None:
        filled = read_excel(data, name)
        self._name, self._named = name, options.sheet
        self._sheets = {
            title: Sheet.from_cells(rows, f"{name}, sheet {title}" if len(filled) > 1 else name)
            for title, rows in filled.items()
        }
        ends = {"source": options.source_column, "target": options.target_column}
        self._of_edges = [each for each in self._sheets.values() if each.has_header(ends)]
        self._of_nodes = [
            each
            for each in self._sheets.values()
            if each not in self._of_edges and each.has_header({"id": options.id_column})
        ]

    def edges_and_nodes(self) -> tuple[Sheet, Sheet | None]:
        if self._named:
            if self._named not in self._sheets:
                raise unknown("sheet", self._named, self._sheets)
            return self._sheets[self._named], None
        if len(self._sheets) == 1:
            return next(iter(self._sheets.values())), None
        if len(self._sheets) == 2 and self._of_edges and self._of_nodes:
            return self._of_edges[0], self._of_nodes[0]
        raise self._unclear(f"Pick the edges with {spell('sheet')}")

    def nodes(self) -> Sheet:
        fitting = list(self._sheets.values()) if len(self._sheets) == 1 else self._of_nodes
        if len(fitting) != 1:
            raise self._unclear("Hide all but the one of nodes")
        return fitting[0]

    def _unclear(self, remedy: str) -> InputError:
        titles = listed(list(self._sheets))
        return InputError(
            f"{self._name} has {len(self._sheets)} filled sheets: {titles}. {remedy}."
        )
