"""Writing GraphML, GML and DOT. Rates are decimals, so that other programs can read them."""

import re
from collections.abc import Iterator
from html import escape

from aoicli.io.writers.contents import Attributes, Contents, Numeral, in_chunks
from aoicli.model.network import Network

_WHITE_SPACE = {code: f"&#{code};" for code in b"\t\n\r"}


def _xml(text: str) -> str:
    return escape(text).translate(_WHITE_SPACE)


def _xml_data(attributes: Attributes) -> str:
    return "".join(f'<data key="{name}">{_xml(text)}</data>' for name, text in attributes.items())


def _xml_key(name: str, owner: str, texts: list[str]) -> str:
    kind = "double" if all(isinstance(text, Numeral) for text in texts) else "string"
    return f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'


def write_graphml(network: Network) -> Iterator[str]:
    contents = Contents(network)
    names = list(map(_xml, network.names))
    settings = {
        name: Numeral("INF") if text == "inf" else text for name, text in contents.settings.items()
    }
    settings = {"source": contents.source, **settings}
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    # XML forbids two hyphens in a row within a comment.
    yield from (f"<!-- {re.sub('-+', '-', comment)} -->\n" for comment in contents.comments)
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield from (_xml_key(name, "graph", [text]) for name, text in settings.items())
    if network.labels:
        yield _xml_key("label", "node", list(network.labels.values()))
    for name in contents.columns:
        yield _xml_key(name, "edge", [kind[name] for kind in contents.kinds if name in kind])
    yield '  <graph edgedefault="directed">\n'
    yield from (f"    {_xml_data({name: text})}\n" for name, text in settings.items())
    endings = {
        node: f">{_xml_data({'label': text})}</node>" for node, text in network.labels.items()
    }
    yield from in_chunks(
        f'    <node id="{name}"{endings.get(node, "/>")}\n' for node, name in enumerate(names)
    )
    yield from contents.links(names, '    <edge source="{}" target="{}">{}</edge>\n', _xml_data)
    yield "  </graph>\n</graphml>\n"


def _gml_value(text: str) -> str:
    if isinstance(text, Numeral):
        return text if "." in text or len(text) < 10 else f"{text}.0"  # Integers have 32 bits.
    return '"' + re.sub(r'[^ -~]|["&]', lambda found: f"&#{ord(found[0])};", text) + '"'


def _gml_entries(attributes: Attributes) -> str:
    return " ".join(f"{name} {_gml_value(text)}" for name, text in attributes.items())


def write_gml(network: Network) -> Iterator[str]:
    """GML wants whole numbers for ids, so names become labels unless they are such numbers."""
    contents = Contents(network)
    ids, labels = list(network.names), list(map(network.label_of, range(network.node_count)))
    source = ids[network.source]
    if not all(re.fullmatch("0|[1-9][0-9]{0,8}", name) for name in ids):
        ids = list(map(str, range(network.node_count)))
        is_distinct = (
            labels.count(labels[network.source]) == 1 and labels[network.source] not in ids
        )
        source = labels[network.source] if is_distinct else str(network.source)
    if any(label == source for node, label in enumerate(labels) if node != network.source):
        source = f"id:{source}"
    yield from (
        f"# {comment.encode('ascii', 'replace').decode()}\n" for comment in contents.comments
    )
    yield "graph [\n  directed 1\n" + "  multigraph 1\n" * network.has_parallel_links
    yield from (
        f"  {_gml_entries({name: text})}\n"
        for name, text in {"source": source, **contents.settings}.items()
    )
    yield from in_chunks(
        f"  node [ id {id} label {_gml_value(label)} ]\n"
        for id, label in zip(ids, labels, strict=True)
    )
    yield from contents.links(ids, "  edge [ source {} target {} {} ]\n", _gml_entries)
    yield "]\n"


def _dot_value(text: str) -> str:
    return (
        text
        if isinstance(text, Numeral) and "e" not in text
        else '"' + text.replace('"', '\\"') + '"'
    )


def _dot_entries(attributes: Attributes) -> str:
    return ", ".join(f"{name}={_dot_value(text)}" for name, text in attributes.items())


def write_dot(network: Network) -> Iterator[str]:
    contents = Contents(network)
    names = list(map(_dot_value, network.names))
    yield from (f"// {comment}\n" for comment in contents.comments)
    settings = {"source": contents.source, **contents.settings}
    yield f"digraph {{\n  graph [{_dot_entries(settings)}];\n"
    labels = {
        node: " [" + _dot_entries({"label": text}) + "]" for node, text in network.labels.items()
    }
    if labels or not contents.links_give_node_order:
        yield from in_chunks(
            f"  {name}{labels.get(node, '')};\n" for node, name in enumerate(names)
        )
    yield from contents.links(names, "  {} -> {} [{}];\n", _dot_entries)
    yield "}\n"
