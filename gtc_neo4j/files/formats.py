"""Recognising a file's format by its content and its name, before anything is taken for a table."""

import re
from pathlib import PurePath

from gtc_neo4j.errors import InputError
from gtc_neo4j.spelling import spell

GRAPHML, GEXF, GML, PAJEK = "GraphML", "GEXF", "GML", "Pajek"
MATRIX_MARKET, SIF, PARQUET, EXCEL = "Matrix Market", "SIF", "Parquet", "Excel"

_SAMPLE = 20_000
_READ_BY_CONTENT = {
    GRAPHML: r"\A\s*<(?s:.*?)(?<=<)graphml\b",
    GEXF: r"\A\s*<(?s:.*?)(?<=<)gexf\b",
    MATRIX_MARKET: r"(?i)\A\s*%+ ?MatrixMarket",
    PAJEK: r"(?i)\A(\s*%.*\n)*\s*\*(vertices\s+\d|network\b)|\A(.*\n){1,20}\*vertices[ \d]+\n",
    GML: r"(?m)^[ \t]*graph\s*\[(?!\s*\w+\s*=)",  # DOT has graph [size=...]
    # Cytoscape's own kinds of interaction, between a source and its targets.
    SIF: r"\A(?=.*\sp[pd]\s)(\S+([ \t]+(pp|pd|pr|rc|cr|gl|pm|mp)([ \t]+[^\W\d]\S*)+)?[ \t]*\n+)+\Z",
}
_READ_BY_SUFFIX = {
    ".graphml": GRAPHML,
    ".gexf": GEXF,
    ".gml": GML,
    ".paj": PAJEK,
    ".pajek": PAJEK,
    ".mtx": MATRIX_MARKET,
    ".sif": SIF,
}
_PACKED = {
    b"PK\x03\x04": "a zip archive",
    b"BZh91AY": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"7z\xbc\xaf": "a 7z archive",
}
_NEVER_A_TABLE = {
    "JSON": r'\A\s*(\[\s*[\[{]|\{\s*"[^"]*"\s*:)',
    "XML, but neither GraphML nor GEXF": r"\A\s*<(\?xml|!--|!DOCTYPE|html|\w+(:\w+)?\s+\w+[:=])",
}
# For each format that is not read: its suffixes, and what gives it away.
_FOREIGN = {
    "Graphviz DOT": (".dot .gv", r'(?im)^[ \t]*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{'),
    "DIMACS": (".dimacs .col .clq .gr", r"\A(c\b.*\n|\n)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+"),
    "METIS": (".metis .chaco", None),
    "LEDA": (".gw .lgr .leda", r"(?m)^LEDA\.GRAPH"),
    "graph6 or sparse6": (".g6 .s6 .d6", r"\A>>(di)?(graph|sparse)6<<|\A[:&][?-~]+\n?\Z"),
    "UCINET DL": (".dl", r"(?i)\A\s*dl(\s*\n|[\s,]+n[rcm]?\s*=)"),
    "Netdraw VNA": (".vna", r"(?i)\A\s*\*(node|tie) data"),
    "GUESS GDF": (".gdf", r"(?i)\A\s*nodedef>"),
    "Tulip": (".tlp", r"\A\s*\(tlp\b"),
    "Trivial Graph Format": (".tgf", None),
    "LGL": (".lgl", None),
    "RDF": (
        ".rdf .nt .nq .ttl .n3 .trig .owl",
        r"(?im)^(@?prefix\s+[\w-]*:\s*<|(<\S+>|_:\S+)\s+<\S+>\s.*\.[ \t]*$)",
    ),
    "JSON": (".json .jsonl .ndjson .cyjs .cx", None),
    "YAML": (".yaml .yml", r"\A(%YAML|!!python)"),
    "Cypher": (".cypher .cql .cyp", r"(?im)^(CREATE|MERGE|MATCH) ?\(\w*[:) ]|^:begin$"),
    "SQL": (".sql", r"(?im)^(CREATE TABLE|INSERT INTO) .*\("),
    "Mermaid": (".mmd", r"\A\s*(graph|flowchart) (TB|TD|BT|LR|RL)\b"),
    "LaTeX": (".tex", r"\\(documentclass|begin)[\[{]"),
    "a multiline adjacency list": (".multiline_adjlist", r"(?m)^[^\s,;|]+ \{('.*)?\}$"),
    "an adjacency list": (".adjlist", r"\A#.*\n# GMT \w{3} \w{3} .*\n#"),  # networkx's heading
    "a drawing in text": ("", r"(?m)^(╙──|╟──|\+--) "),
}


def recognise(name: str, data: bytes, told: str | None = None) -> str | None:
    """The format, if it has a reader of its own. The user outranks content, and that the name."""
    if data.startswith(b"PAR1") and b"\0" in data:
        return PARQUET
    if data.startswith(b"\xd0\xcf\x11\xe0") or (data.startswith(b"PK") and _holds_sheets(data)):
        return EXCEL
    for mark, what in _PACKED.items():
        if data.startswith(mark):
            raise InputError(f"{name} is {what}. Unpack it: only gzip is read as it is.")
    if told:
        return {kind.lower().replace(" ", "-"): kind for kind in _READ_BY_CONTENT}.get(told)
    start = _start(data)
    for kind, pattern in _READ_BY_CONTENT.items():
        if re.search(pattern, start):
            return kind
    return _READ_BY_SUFFIX.get(_suffix(name))


def refuse_foreign(name: str, text: str, told_how: bool) -> None:
    """Refuse a known format that has no reader. `told_how`: the user says that it is a table."""
    start = text[:_SAMPLE]
    for what, never in _NEVER_A_TABLE.items():
        if re.match(never, start):
            raise InputError(f"{name} is {what}, not a table. Export it as CSV or GraphML.")
    if not told_how and (found := _foreign_format(name, text)):
        raise InputError(
            f"{name} looks like {found}, which gtc does not read. Export it as CSV or GraphML. If "
            f"it is a table after all, give {spell('header')} or {spell('header', False)}."
        )


def is_two_mode(text: str) -> bool:
    """KONECT's mark on a network whose two columns are numbered apart."""
    return bool(re.match(r"%[ \t]*bip\b", text))


def is_konect(text: str) -> bool:
    return bool(re.match(r"%[ \t]*(bip|sym|asym)\b", text))


def _foreign_format(name: str, text: str) -> str | None:
    start = text[:_SAMPLE]
    if re.match(r'(?i)"?source"?[,;\t]"?target\b', start):
        return None  # its cells may quote any other format
    for what, (_, pattern) in _FOREIGN.items():
        if pattern and re.search(pattern, start):
            return what
    if _is_tgf(text):
        return "Trivial Graph Format"
    if _is_lgl(start):
        return "LGL"
    suffix = _suffix(name)
    return next((what for what, (ends, _) in _FOREIGN.items() if suffix in ends.split()), None)


def _is_tgf(text: str) -> bool:
    """A line for each node, a lone #, and then edges among those nodes."""
    above, mark, below = text.partition("\n#\n")
    if not mark or above.startswith("#"):
        return False
    nodes = [words[0] for line in above.split("\n") if (words := line.split())]
    ends = {word for line in below.split("\n", 100)[:100] for word in line.split()[:2]}
    return len(set(nodes)) == len(nodes) and ends <= set(nodes)


def _is_lgl(start: str) -> bool:
    """A line `# node` above each list of neighbours."""
    heads = re.findall(r"(?m)^# (\S+)\n(?!#)", start)
    neighbours = re.findall(r"(?m)^[^#\s]+", start)
    return len(heads) > 1 and start.startswith("# ") and not set(heads).isdisjoint(neighbours)


def _holds_sheets(archive: bytes) -> bool:
    return b"xl/workbook" in archive or b"opendocument.spreadsheet" in archive[:200]


def _start(data: bytes) -> str:
    """The first whole lines, good enough for ASCII marks whatever the encoding."""
    start = data[:_SAMPLE].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    start = start.replace("\r\n", "\n").replace("\r", "\n")
    return (start.rpartition("\n")[0] or start if len(data) > _SAMPLE else start) + "\n"


def _suffix(name: str) -> str:
    return PurePath(name.lower().removesuffix(".gz")).suffix
