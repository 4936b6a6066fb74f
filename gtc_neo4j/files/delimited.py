"""Edge lists and node tables as people save them: finding the header, and reading the body."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, compress, islice
from typing import Any

import pandas as pd

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.files import body, exports, formats
from gtc_neo4j.files.cells import UNSAVED, looks_numeric
from gtc_neo4j.files.doubts import counts_rows, doubt_about
from gtc_neo4j.files.limits import LONGEST_CELL, cell_too_long
from gtc_neo4j.files.splitting import WHITESPACE, Row, choose_delimiter, split_rows, usual_width
from gtc_neo4j.graph.columns import look_alikes
from gtc_neo4j.graph.headers import column_key, find_column, need_column
from gtc_neo4j.options import FileOptions
from gtc_neo4j.spelling import spell

# The id columns that a table must have, each with the name that the user gave it, if any.
Roles = Mapping[str, str | None]
_MOST_TITLE_ROWS = 20
# As networkx's write_edgelist saves an edge: 0 1 {'weight': 4}
_NETWORKX_LINE = re.compile(r"^(\S+ \S+) (\{(?:'.*)?\})$", re.MULTILINE)
_OPENING_ROWS = 5_000
_BY_POSITION = re.compile(r"column([1-9][0-9]*)")


@dataclass(frozen=True)
class Table:
    name: str
    frame: pd.DataFrame
    id_columns: dict[str, Any]
    lines: "array[int] | None"  # None where rows have no lines
    notes: list[str]
    kinds: tuple[str, list[str]] | None = None  # the column of labels or types, and its cells

    def place(self, row: int) -> str:
        if self.lines is None:
            return f" ({self.name}, row {row + 1})" if self.name else ""
        return f" ({self.name}, line {self.lines[row]})"

    def only_rows(self, is_kept: list[bool]) -> "Table":
        kinds = self.kinds and (self.kinds[0], list(compress(self.kinds[1], is_kept)))
        lines = self.lines and array("q", compress(self.lines, is_kept))
        return replace(self, frame=self.frame[is_kept], lines=lines, kinds=kinds)


class Sheet:
    """Rows of cells, of which only the opening ones have been split off yet."""

    two_mode = False
    vouched = False  # as a list of edges, by the tool that wrote it

    def __init__(self, rows: Iterable[Row], name: str, delimiter: str) -> None:
        self.name, self.delimiter, self.rest = name, delimiter, iter(rows)
        self.opening = list(islice(self.rest, _OPENING_ROWS))
        if self.opening and re.fullmatch(r'"?sep=.?"?', self.opening[0].cells[0]):
            del self.opening[0]
        self.visible = [row for row in self.opening if not row.comment]
        if not self.visible:
            raise InputError(f"{name} holds no rows. Check that it is the right file.")
        for row in self.opening:
            if max(map(len, row.cells)) > LONGEST_CELL:
                raise cell_too_long(name, row.line)

    @classmethod
    def from_cells(cls, rows: list[list[str]], name: str) -> "Sheet":
        tidy = ([unicodedata.normalize("NFC", cell).strip() for cell in row] for row in rows)
        trimmed = (
            cells[: max((n for n, c in enumerate(cells, 1) if c), default=0)] for cells in tidy
        )
        return cls((Row(n, cells, False) for n, cells in enumerate(trimmed, 1) if cells), name, ",")

    def of(self, rows: Iterable[Row]) -> "Sheet":
        return Sheet(rows, self.name, self.delimiter)

    def has_header(self, roles: Roles) -> bool:
        return _known_header(self.opening, self.visible, roles) is not None

    def rows(self) -> Iterator[Row]:
        return chain(self.opening, self.rest)

    def all_visible(self) -> list[Row]:
        rest = list(self.rest)
        self.rest = iter(rest)
        return self.visible + [row for row in rest if not row.comment]


def frame_table(frame: pd.DataFrame, name: str, roles: Roles) -> Table:
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {repeated!r}. Rename one.")
    if "id" in roles and frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    id_columns = {role: need_column(frame.columns, role, given) for role, given in roles.items()}
    kinds = None
    if marked := exports.kinds_column(frame.columns):
        kinds = marked, [each if isinstance(each, str) else "" for each in frame[marked]]
    return Table(name, frame, id_columns, None, [], kinds)


def split_text(text: str, name: str, roles: Roles, options: FileOptions) -> Sheet:
    formats.refuse_foreign(name, text, any(roles.values()) or _insists(options))
    text = unicodedata.normalize("NFC", text)  # macOS writes é as two characters
    vouched = formats.is_konect(text)
    if _NETWORKX_LINE.match(text):
        text, count = _NETWORKX_LINE.subn(_with_plain_weight, text)
        vouched = count == text.strip().count("\n") + 1
    delimiter = choose_delimiter(
        text, options.delimiter, lambda cells: _is_header(cells, roles), len(roles)
    )
    sheet = Sheet(split_rows(text, delimiter, name), name, delimiter)
    sheet.vouched, sheet.two_mode = vouched, formats.is_two_mode(text)
    return sheet


def _insists(options: FileOptions) -> bool:
    return options.header is not None or bool(options.delimiter or options.input_format)


def names_ends(cells: list[str]) -> bool:
    """Whether this row is plainly the header of a table of edges."""
    is_named = _is_header(cells, {"source": None, "target": None})
    return bool(cells[0]) and (is_named or [*map(column_key, cells[2:])] == ["weight"])


def _is_header(cells: list[str], roles: Roles) -> bool:
    return all(find_column(cells, role, given) is not None for role, given in roles.items())


def read_table(sheet: Sheet, roles: Roles, options: FileOptions) -> Table:
    insisted = _insists(options)
    if options.header is not False:
        if exports.is_from_browser(sheet.visible):
            sheet = sheet.of(exports.without_quotes(sheet.rows()))
            options, insisted = replace(options, header=True), True
        elif (index := exports.pandas_index_width(sheet.visible)) is not None and all(
            not given or _BY_POSITION.fullmatch(given) for given in roles.values()
        ):
            rest = (row for row in sheet.all_visible()[1:] if row.cells[index:])
            sheet = sheet.of(row._replace(cells=row.cells[index:]) for row in rest)
            options = replace(options, header=False)
    return _read_rows(sheet, roles, options, insisted)


def _read_rows(sheet: Sheet, roles: Roles, options: FileOptions, insisted: bool) -> Table:
    """`insisted`: the user says that it is a table, so a doubt is only pointed out."""
    name, delimiter, opening, visible = sheet.name, sheet.delimiter, sheet.opening, sheet.visible
    header = None
    if options.header is not False:
        header = _known_header(opening, visible, roles)
    first = header.line + 1 if header else 0
    if header is None:
        header, first = _guess_start(visible, name, roles, options.header)
    notes = []
    if titles := [row for row in visible if row.line < (header.line if header else first)]:
        notes.append(f"{name}: skipped {counted(len(titles), 'line')} above the table.")
    width = max(usual_width(visible), min(3, max(len(row.cells) for row in visible)))
    names = _names(header.cells) if header else _default_names(roles, width)
    if len(roles) > 1 and names[1:2] == names[:1]:  # as LDBC's Person.id|Person.id
        names[:2] = roles
    try:
        id_columns = _id_columns(names, roles)
    except InputError as error:
        raise InputError(f"{name}, line {(header or visible[0]).line}: {error}") from None
    named = header is not None and _is_header(header.cells, roles)
    if header and not named:
        notes.append(f"{name}: took line {header.line} as the header ({', '.join(names)}).")

    columns: list[list[str]] = [[] for _ in names]
    bare_list = delimiter == "\t" and (header is None or header.comment)  # may have end comments
    lines, shared, left_out = array("q"), dict.fromkeys(options.missing, ""), list[int]()
    for line, cells, comment in sheet.rows():
        if line < first:
            continue
        if comment or (header and cells == header.cells):
            might_be_data = not comment or (len(cells) == len(names) and bool(header or lines))
            left_out += [line] * might_be_data
            continue
        if bare_list and "#" in cells[-1]:
            cells = re.split(r"\s+#\s", "\t".join(cells))[0].split("\t")
        if len(cells) > len(names):
            raise InputError(
                f"{name}, line {line}: {len(cells)} values where {len(names)} are expected. Quote "
                "values that hold the delimiter, such as decimal commas, or give "
                f"{spell('delimiter')}."
                + ("" if header else " An adjacency list is not read: save one edge to a line.")
            )
        lines.append(line)
        for column, cell in zip(columns, cells + [""] * (len(names) - len(cells)), strict=True):
            column.append(shared.setdefault(cell, cell))  # an id is held once, however often used
    if left_out:
        notes.append(
            f"{name}: left out {counted(len(left_out), 'row')} that repeat the header or start "
            f"with # or %, such as line {left_out[0]}."
        )
    if len(longest := max(shared, key=len, default="")) > LONGEST_CELL:
        raise cell_too_long(name, lines[next(c.index(longest) for c in columns if longest in c)])
    id_cells = [columns[names.index(each)] for each in id_columns.values()]
    if header and named and delimiter == WHITESPACE and len(roles) > 1:
        _refuse_sentences(name, header, id_columns, columns)
    doubt = None
    is_told = any(roles.values()) or options.input_format
    if len(roles) > 1 and not (named or sheet.vouched or is_told):
        above = [" ".join(row.cells) for row in titles]
        doubt = doubt_about(columns[:2] if header else columns, above, delimiter == WHITESPACE)
    if doubt:
        problem = f"{name}, line {lines[doubt.row]} does not look like an edge: {doubt.reason}."
        if not insisted:
            raise InputError(f"{problem} {doubt.remedy(bool(header))}")
        notes.append(f"{problem} Read the first two columns as edges all the same.")
    marked = exports.kinds_column(names)
    kinds = (marked, columns[names.index(marked)]) if marked else None
    by_heading, ids = dict(zip(names, columns, strict=True)), list(id_columns.values())
    table = Table(name, pd.DataFrame(), id_columns, lines, notes, kinds)
    table = replace(table, frame=body.typed_frame(by_heading, ids, options, delimiter, table.place))
    _refuse_broken_ids(table, id_cells)
    notes += look_alikes(dict.fromkeys(chain(*id_cells)), f"{name}: the ids")
    if len(roles) > 1 and not (header or doubt) and len(columns) > 2 and counts_rows(id_cells[0]):
        notes.append(
            f"{name}: the sources are 0, 1, 2... If that is a row index, give "
            f"{spell('source_column', 'column2')}, {spell('target_column', 'column3')} and "
            f"{spell('header', False)}."
        )
    notes += body.notes_on(name, by_heading, ids, options)
    return table


def _with_plain_weight(line: re.Match[str]) -> str:
    weight = re.search(r"'weight': (?:np\.\w+\()?([^\s,)}]+)", line[2])
    return f"{line[1]} {weight[1]}" if weight else line[1]


def _refuse_sentences(
    name: str, header: Row, id_columns: dict[str, str], columns: list[list[str]]
) -> None:
    """A line of prose or of a log may hold the words "from" and "to" without being a header."""
    ends = [header.cells.index(each) for each in id_columns.values()]
    repeats = all(2 * columns[end].count(header.cells[end]) > len(columns[end]) for end in ends)
    ragged = len(columns) > 3 and ends != [0, 1] and "" in columns[-1]
    if repeats or ragged:
        raise InputError(
            f"{name}, line {header.line} looks like prose or a log, not the header of a table. "
            "Export the edges as a CSV file with source and target columns."
        )


def _known_header(opening: list[Row], visible: list[Row], roles: Roles) -> Row | None:
    last_line = visible[:_MOST_TITLE_ROWS][-1].line
    for row in opening:
        found = [find_column(row.cells, role, given) for role, given in roles.items()]
        if row.line > last_line or None in found:
            continue
        above = [each for each in visible[:_MOST_TITLE_ROWS] if each.line < row.line]
        if row.comment:  # as in SNAP's "# FromNodeId ToNodeId"
            heads_visible = None not in [find_column(visible[0].cells, *r) for r in roles.items()]
            if not above and not heads_visible and len(row.cells) == usual_width(visible):
                return row
        elif (
            len(roles) > 1
            or column_key(found[0]) == "id"
            or all(len(each.cells) < len(row.cells) for each in above)
        ):
            return row
    return None


def _guess_start(
    rows: list[Row], name: str, roles: Roles, has_header: bool | None
) -> tuple[Row | None, int]:
    """For a table whose header, if any, has no usual names: that header, and the first line."""
    width = usual_width(rows)
    for number, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        later, ids = rows[number + 1 :], row.cells[: len(roles)]
        numeric = [
            column
            for column in range(width)
            if (cells := [each.cells[column] for each in later[-200:] if len(each.cells) == width])
            and sum(map(looks_numeric, cells)) > 0.9 * len(cells)
        ]
        is_number = [looks_numeric(row.cells[i]) for i in numeric if i < len(row.cells)]
        recurs = any(cell in each.cells[: len(roles)] for each in later for cell in ids)
        like_data = recurs or all(map(looks_numeric, ids)) or (is_number and all(is_number))
        if len(row.cells) != width and not like_data:
            continue  # a title
        if has_header or (has_header is None and (any(roles.values()) and not like_data)):
            return row, row.line + 1
        if like_data or has_header is False or not later:
            return None, row.line
        if numeric:
            return row, row.line + 1
        raise InputError(
            f"{name}, line {row.line}: cannot tell whether {', '.join(row.cells)!r:.80} is a "
            f"header or data. Give {spell('header')} or {spell('header', False)}."
        )
    raise InputError(
        f"{name}: found no table in its first {_MOST_TITLE_ROWS} rows. Give {spell('delimiter')}."
    )


def _names(cells: list[str]) -> list[str]:
    return [cell or f"column{number}" for number, cell in enumerate(cells, 1)]


def _default_names(roles: Roles, width: int) -> list[str]:
    usual = [*roles, "weight" if len(roles) > 1 else "community"]
    names = (usual + [""] * width)[: max(width, len(roles))]
    for role, given in roles.items():
        if (position := _BY_POSITION.fullmatch(given or "")) and int(position[1]) <= len(names):
            names = [
                "" if n == int(position[1]) or each == role else each
                for n, each in enumerate(names, 1)
            ]
    return _names(names)


def _id_columns(names: list[str], roles: Roles) -> dict[str, str]:
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two columns are named {repeated[0]!r}. Rename one.")
    unknown = all(not given and not find_column(names, role, None) for role, given in roles.items())
    rest = [column_key(name) for name in names[len(roles) :]]
    # With no usual name to go by, position decides only where it leaves no doubt.
    is_clear = rest in ([], ["weight"]) or all(name.endswith(".id") for name in names[:2])
    if unknown and len(names) >= len(roles) and (len(roles) == 1 or is_clear):
        return dict(zip(roles, names, strict=False))
    return {role: need_column(names, role, given) for role, given in roles.items()}


def _refuse_broken_ids(table: Table, id_cells: list[list[str]]) -> None:
    for cells in id_cells:
        for row, cell in enumerate(cells):
            if cell == UNSAVED:
                raise InputError(
                    f"An id{table.place(row)} is a formula with no saved value. Open the workbook "
                    "and save it."
                )
            if "\n" in cell:
                raise InputError(
                    f"An id{table.place(row)} runs over several lines. Check its quotes."
                )
