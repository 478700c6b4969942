"""Writing YAML and node-link JSON."""

import json
import re
from collections.abc import Iterator

from aoicli.io.writers.contents import Attributes, Contents, Numeral, in_chunks
from aoicli.model.network import Network

_PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_YAML_WORDS = {"null", "true", "false", "yes", "no", "on", "off"}
# The readers tidy away no-break spaces and byte-order marks, unless they are escaped.
_ESCAPES = {code: f"\\u{code:04x}" for code in (0xA0, 0xFEFF)}


def _yaml_name(name: str) -> str:
    if _PLAIN_NAME.fullmatch(name) and name.lower() not in _YAML_WORDS:
        return name
    import yaml

    text = yaml.safe_dump(name, default_style='"', allow_unicode=True, width=2**30)
    return text.rstrip("\n").translate(_ESCAPES)


def _yaml_value(text: str) -> str:
    return f'"{text}"' if "(" in text else text


def write_yaml(network: Network) -> Iterator[str]:
    contents = Contents(network, fractions=True)
    names = [_yaml_name(name) for name in network.names]
    yield from (f"# {comment}\n" for comment in contents.comments)
    yield f"source: {_yaml_name(contents.source)}\n"
    yield from (f"{name}: {_yaml_value(text)}\n" for name, text in contents.settings.items())
    if network.labels:
        yield "nodes:\n"
        yield from in_chunks(
            f"  {name}: {_yaml_name(network.label_of(node))}\n" for node, name in enumerate(names)
        )
    elif not contents.links_give_node_order:
        yield f"nodes: [{', '.join(names)}]\n"
    yield "links:\n"
    if contents.columns == ["rate"]:
        yield from contents.links(
            names, "  - [{}, {}, {}]\n", lambda attributes: attributes["rate"]
        )
        return

    def entries(attributes: Attributes) -> str:
        return ", ".join(f"{name}: {_yaml_value(text)}" for name, text in attributes.items())

    yield from contents.links(names, "  - {{from: {}, to: {}, {}}}\n", entries)


def _json_value(text: str) -> str:
    if isinstance(text, Numeral):
        return text
    return json.dumps(text, ensure_ascii=False).translate(_ESCAPES)


def _json_entries(attributes: Attributes) -> str:
    return ", ".join(f'"{name}": {_json_value(text)}' for name, text in attributes.items())


def write_json(network: Network) -> Iterator[str]:
    contents = Contents(network)
    graph = {"source": contents.source, **contents.settings}
    if contents.comments:
        graph["comment"] = " ".join(contents.comments)
    is_multigraph = json.dumps(network.has_parallel_links)
    yield f'{{\n  "directed": true,\n  "multigraph": {is_multigraph},\n'
    yield f'  "graph": {{{_json_entries(graph)}}},\n  "nodes": [\n'
    nodes = (
        {"id": name, **({"label": network.labels[node]} if node in network.labels else {})}
        for node, name in enumerate(network.names)
    )
    yield from _without_last_comma(in_chunks(f"    {{{_json_entries(node)}}},\n" for node in nodes))
    yield '  ],\n  "edges": [\n'
    names, link = list(map(_json_value, network.names)), '    {{"source": {}, "target": {}, {}}},\n'
    yield from _without_last_comma(contents.links(names, link, _json_entries))
    yield "  ]\n}\n"


def _without_last_comma(chunks: Iterator[str]) -> Iterator[str]:
    last = ""
    for chunk in chunks:
        yield last
        last = chunk
    yield last.removesuffix(",\n") + "\n"
