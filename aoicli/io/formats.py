"""The file formats, and telling them apart by their content, since extensions mislead."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module

from aoicli.feedback import SetCompleted
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.faults import Faults
from aoicli.model.network import Network


@dataclass(frozen=True)
class Format:
    """A reader or writer is named by text, so that it is imported only when it is needed."""

    name: str
    reader: str  # A module in readers/ that has `read(text, draft, progress)`.
    opening: str | None = None  # A pattern for how a file starts, after any # comments.
    other_names: tuple[str, ...] = ()
    writer: str | None = None  # A function in writers.py.
    suffixes: tuple[str, ...] = ()  # An output file with such a name is written in this format.
    banner: str | None = None  # A pattern for the very start, which settles the format at once.
    pasted: bool = False  # Whether people paste it from web pages, with no-break spaces.

    def read(self, text: str, draft: Draft, progress: SetCompleted) -> None:
        if self.pasted and "\xa0" in text:
            text = text.replace("\xa0", " ")
            draft.notices.append("Read no-break spaces as ordinary spaces.")
        import_module(f"aoicli.io.readers.{self.reader}").read(text, draft, progress)

    def write(self, network: Network) -> Iterator[str]:
        """The file in pieces that each end a line. Any refusal comes before the first piece."""
        assert self.writer
        return getattr(import_module("aoicli.io.writers"), self.writer)(network)


_XML = r"<(?:\?xml|!|(?:\w+:)?(?i:graphml|gexf|graph|html|svg)\b)"
_JSON = r'\{\s*["}]|\[\s*(?:\]|\{\s*"|\[\s*(?:"|\d+\s*,\s*\d+\s*[,\]]))'
_GML = r"(?i:(?:(?:creator|version|comment)\s.*+\s*+)*graph\s*\[)"
_YAML = (
    r"---\s|%YAML|\{\s*[\w' -]+:\s|\[\s*[\[{]|- +[\[{]|- +\w+:\s|- +- "
    # A first key must be followed by more YAML, or it could be a title above a table.
    r"""|["']?[\w .-]++["']?:(?:[ \t].*+)?"""
    r"""(?:\s*+\Z|\n(?>(?:\s++|#.*+)*)(?:-\s|[\[{]|[^\s,;]+:\s))"""
)
_TABLE = "tables.table"

# Openings are tried in this order.
_ALL = (
    Format("graphml", "graphml", _XML, writer="write_graphml", suffixes=("graphml",)),
    Format("json", "json_file", _JSON),
    Format("gml", "gml", _GML),
    Format("yaml", "yaml_file", _YAML, ("yml",), "write_yaml", pasted=True),
    Format(
        "edgelist",
        _TABLE,
        other_names=("edges", "edge-list"),
        writer="write_edge_list",
        suffixes=("edges", "edgelist"),
        pasted=True,
    ),
    Format("csv", _TABLE, pasted=True),
    Format("tsv", _TABLE, pasted=True),
    Format("matrix", _TABLE, pasted=True),
    Format("mtx", "matrix_market", banner=r"(?i:\s*%+\s*MatrixMarket)"),
)
FORMATS = {format.name: format for format in _ALL}
WRITABLE_FORMATS = {format.name: format for format in _ALL if format.writer}

_HEAD = 2**16
_LEADING_COMMENTS = re.compile(r"(?>(?:\s++|#.*+)*)")
_C_COMMENTS = r"(?>(?://.*+\s*+|/\*(?s:.*?)\*/\s*+)*)"
_CONVERT = "python -c \"import networkx as nx; nx.write_graphml(nx.{}('IN'), 'OUT.graphml')\""
GEXF_REFUSAL = "this is GEXF, which is not read; convert it with " + _CONVERT.format("read_gexf")
_REFUSED = {
    _C_COMMENTS + r'(?i:(?:strict\s+)?(?:di)?graph)\b\s*+(?:"[^"]*"|\w*)\s*\{(?![\'}])': (
        "this is Graphviz DOT, which is not read; convert it with gv2gml IN > OUT.gml"
    ),
    r"(?i:\*(?:vertices\s+\d|network\b))": (
        "this is Pajek, which is not read; convert it with " + _CONVERT.format("read_pajek")
    ),
}
_YAML_LINKS = re.compile(
    r"""^[ \t]*+["']?(?:links|edges)["']?[ \t]*:\s*(?:[-\[{#&*]|\Z)""", re.I | re.M
)
_TABLE_HEADER = re.compile(r"^(?:from|source) *[,;\t] *(?:to|target)\b", re.I | re.M)


def detect_format(text: str, faults: Faults) -> Format:
    """An edge list stands for every kind of table."""
    for format in _ALL:
        if format.banner and re.match(format.banner, text):
            return format
    comments = _LEADING_COMMENTS.match(text)
    start = comments.end() if comments else 0
    head = text[start : start + _HEAD]
    for opening, refusal in _REFUSED.items():
        if re.match(opening, head):
            raise faults.fatal(refusal)
    if _TABLE_HEADER.search(head[:2000]) and not _YAML_LINKS.search(head) and head[:1].isalpha():
        return FORMATS["edgelist"]  # Titles such as "Date: 1 May" above it look like YAML.
    for format in _ALL:
        if format.opening and re.match(format.opening, head):
            # Comments are no part of JSON, but YAML reads both.
            return FORMATS["yaml"] if format.name == "json" and "#" in text[:start] else format
    return FORMATS["yaml" if _YAML_LINKS.search(head) else "edgelist"]
