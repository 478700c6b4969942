"""Telling the format from the content, since extensions mislead."""

import re

from aoicli.network.faults import Faults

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
_OPENINGS = {
    "graphml": r"<(?:\?xml|!|(?:\w+:)?(?i:graphml|gexf|graph|html|svg)\b)",
    "json": r'\{\s*["}]|\[\s*(?:\]|\{\s*"|\[\s*(?:"|\d+\s*,\s*\d+\s*[,\]]))',
    "gml": r"(?i:(?:(?:creator|version|comment)\s.*+\s*+)*graph\s*\[)",
    "yaml": (
        r"---\s|%YAML|\{\s*[\w' -]+:\s|\[\s*[\[{]|- +[\[{]|- +\w+:\s|- +- "
        # A first key must be followed by more YAML, or it could be a title above a table.
        r"""|["']?[\w .-]++["']?:(?:[ \t].*+)?"""
        r"""(?:\s*+\Z|\n(?>(?:\s++|#.*+)*)(?:-\s|[\[{]|[^\s,;]+:\s))"""
    ),
}
_YAML_LINKS = re.compile(
    r"""^[ \t]*+["']?(?:links|edges)["']?[ \t]*:\s*(?:[-\[{#&*]|\Z)""", re.I | re.M
)
_TABLE_HEADER = re.compile(r"^(?:from|source) *[,;\t] *(?:to|target)\b", re.I | re.M)


def detect_format(text: str, faults: Faults) -> str:
    """The name of the format. "edgelist" stands for every kind of table."""
    if re.match(r"\s*%+\s*MatrixMarket", text, re.I):
        return "mtx"
    comments = _LEADING_COMMENTS.match(text)
    start = comments.end() if comments else 0
    head = text[start : start + _HEAD]
    for opening, refusal in _REFUSED.items():
        if re.match(opening, head):
            raise faults.fatal(refusal)
    if _TABLE_HEADER.search(head[:2000]) and not _YAML_LINKS.search(head) and head[:1].isalpha():
        return "edgelist"  # Titles such as "Date: 1 May" above it look like YAML.
    for name, opening in _OPENINGS.items():
        if re.match(opening, head):
            # Comments are no part of JSON, but YAML reads both.
            return "yaml" if name == "json" and "#" in text[:start] else name
    return "yaml" if _YAML_LINKS.search(head) else "edgelist"
