"""A networkx graph in memory."""

from collections.abc import Mapping
from typing import Any

from aoicli.errors import InputError
from aoicli.network.draft import Draft
from aoicli.network.rates import as_text


def read_graph(graph: Any, draft: Draft) -> None:
    if not all(hasattr(graph, name) for name in ("is_directed", "nodes", "edges", "graph")):
        raise InputError(f"expected a path or a networkx graph, not {type(graph).__name__}")
    draft.directed = graph.is_directed()
    for key, text in _texts(graph.graph):
        draft.add_setting(key, text, 0)
    names = {node: as_text(node) for node in graph.nodes}
    for node, attributes in graph.nodes(data=True):
        draft.add_node(names[node], 0, _texts(attributes))
    # networkx keeps the defaults of a GraphML file here and does not apply them.
    defaults = graph.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, Mapping) else {}
    for sender, receiver, attributes in graph.edges(data=True):
        draft.add_link_with(names[sender], names[receiver], 0, _texts({**defaults, **attributes}))


def _texts(attributes: Mapping[Any, Any]) -> list[tuple[str, str]]:
    return [(str(key), as_text(value)) for key, value in attributes.items() if value is not None]
