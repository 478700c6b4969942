"""A networkx graph in memory."""

from collections.abc import Mapping
from typing import Any

from aoicli.errors import InputError
from aoicli.network.draft import WHOLE_NETWORK, Draft
from aoicli.network.rates import as_text


def read_graph(graph: Any, draft: Draft) -> None:
    if not all(hasattr(graph, name) for name in ("is_directed", "nodes", "edges", "graph")):
        raise InputError(f"expected a path or a networkx graph, not {type(graph).__name__}")
    draft.directed = graph.is_directed()
    settings = dict(graph.graph)
    # networkx keeps the defaults of a GraphML file here and does not apply them.
    has_defaults = isinstance(settings.get("edge_default"), Mapping)
    defaults = settings.pop("edge_default") if has_defaults else {}
    for key, text in _texts(settings, WHOLE_NETWORK, draft):
        draft.add_setting(key, text, 0)
    names = {node: as_text(node) for node in graph.nodes}
    for node, attributes in graph.nodes(data=True):
        draft.add_node(names[node], 0, _texts(attributes, "a node", draft))
    for sender, receiver, attributes in graph.edges(data=True):
        texts = _texts({**defaults, **attributes}, "a link", draft)
        draft.add_link_with(names[sender], names[receiver], 0, texts)


def _texts(attributes: Mapping[Any, Any], owner: str, draft: Draft) -> list[tuple[str, str]]:
    texts = []
    for key, value in attributes.items():
        if value is None:
            continue
        text = as_text(value)
        if "{" in text or (not isinstance(value, str | float) and isinstance(value, Mapping)):
            draft.unused.note_value(str(key), value, owner, 0)
        texts.append((str(key), text))
    return texts
