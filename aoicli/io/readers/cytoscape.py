"""Cytoscape JSON, which wraps the attributes of each node and edge in `data`."""

from typing import Any

from aoicli.io.readers.trees import Fields, Items

# What Cytoscape writes about itself and about the view.
_OF_THE_PROGRAM = [
    "format_version",
    "generated_by",
    "target_cytoscapejs_version",
    "style",
    "layout",
    "zoom",
    "pan",
    "renderer",
    "zoomingEnabled",
    "userZoomingEnabled",
    "minZoom",
    "maxZoom",
    "panningEnabled",
    "userPanningEnabled",
    "boxSelectionEnabled",
]
_OF_AN_ELEMENT = {
    *("data", "group", "position", "renderedPosition", "selected", "selectable", "locked"),
    *("grabbed", "grabbable", "pannable"),
}


def as_node_link(root: Any) -> Fields | None:
    """The document in the node-link shape, or None if it is not from Cytoscape."""
    top = root if isinstance(root, Fields) else {}
    elements = top.get("elements", root)
    groups = {"": elements}
    if isinstance(elements, dict):
        groups = {name: elements.get(name) for name in ("nodes", "edges")}
    lists = {name: items for name, items in groups.items() if isinstance(items, Items)}
    if "links" in top or not any(lists.values()):
        return None
    if not all(_is_element(item) for items in lists.values() for item in items):
        return None

    document = Fields(nodes=Items(), links=Items())
    document.lines = {"nodes": 1, "links": 1}
    document["nodes"].lines, document["links"].lines = [], []
    for name, items in lists.items():
        for element, line in zip(items, items.lines or [0] * len(items), strict=True):
            data = element["data"]
            group = (
                name
                or element.get("group")
                or ("edges" if {"source", "target"} <= data.keys() else "nodes")
            )
            part = document["links" if group == "edges" else "nodes"]
            part.append(data if len(element) == 1 else _beside_the_data(element) | data)
            part.lines.append(line)
    for key, value in top.items():
        if key not in ("elements", "nodes", "edges", *_OF_THE_PROGRAM):
            name = "graph" if key == "data" else key
            document[name] = _as_mapping(value) if key == "data" else value
            document.lines[name] = root.lines[key]
    return document


def _beside_the_data(element: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in element.items() if key not in _OF_AN_ELEMENT}


def _is_element(item: Any) -> bool:
    is_wrapped = isinstance(item, dict) and isinstance(item.get("data"), dict)
    return is_wrapped and item.keys().isdisjoint(("source", "from", "id"))


def _as_mapping(data: Any) -> Any:
    """networkx writes the graph's attributes as a list of pairs."""
    is_pairs = isinstance(data, list) and all(
        isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str) for pair in data
    )
    return dict(data) if is_pairs else data
