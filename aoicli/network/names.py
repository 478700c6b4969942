"""Finding a node by its id or its label."""

import difflib
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import islice
from weakref import WeakKeyDictionary

from aoicli.errors import InputError
from aoicli.network.faults import LONGEST_QUOTE, listing, quote
from aoicli.network.model import Network

_MOST_COMPARED = 2_000


def folded(name: str) -> str:
    """What is left of a name without its case, spacing and choice of Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def closest(text: str, choices: Collection[str], cutoff: float = 0.6) -> str | None:
    """The choice that `text` most likely misspells. Only a bounded number are compared closely."""
    wanted = folded(text)[:LONGEST_QUOTE]
    for choice in choices:
        if choice.casefold() == wanted:
            return choice
    likely = iter(choices)
    if len(choices) > _MOST_COMPARED:
        head, tail = text[: len(text) // 2], text[len(text) // 2 + 1 :]
        likely = (
            choice
            for choice in choices
            if abs(len(choice) - len(text)) < 2
            and (choice.startswith(head) or choice.endswith(tail))
        )
    compared = {folded(choice[:LONGEST_QUOTE]): choice for choice in islice(likely, _MOST_COMPARED)}
    matches = difflib.get_close_matches(wanted, compared, 1, cutoff)
    return compared[matches[0]] if matches else None


def did_you_mean(text: str, choices: Collection[str]) -> str:
    """A clause to end a message with, or nothing."""
    match = closest(text, choices)
    return "" if match is None else f"; did you mean {quote(match)}?"


class NameIndex:
    """Node positions by id and by label."""

    def __init__(self, names: Sequence[str], labels: Mapping[int, str]) -> None:
        self.names = names
        self.labels = labels

    @cached_property
    def by_id(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def by_label(self) -> dict[str, list[int]]:
        nodes: dict[str, list[int]] = {}
        for node, label in self.labels.items():
            nodes.setdefault(label, []).append(node)
        return nodes

    def find(self, text: str, what: str) -> int:
        for spelling in (text, text.strip()):
            if spelling in self.by_id:
                return self.by_id[spelling]
        nodes = self.by_label.get(text.strip(), [])
        if len(nodes) == 1:
            return nodes[0]
        if nodes:
            ids = listing((quote(self.names[node]) for node in nodes), len(nodes))
            raise InputError(
                f"{what}: {len(nodes)} nodes have the label {quote(text)}; give one id of {ids}"
            )
        hint = did_you_mean(text, [*self.by_label, *self.names])
        hint = hint or f"; the nodes are {self.listed(range(len(self.names)))}"
        raise InputError(f"{what}: no node is called {quote(text)}{hint}")

    def shown(self, node: int) -> str:
        name = quote(self.names[node])
        return f"{name} ({quote(self.labels[node])})" if node in self.labels else name

    def listed(self, nodes: Collection[int]) -> str:
        return listing((self.shown(int(node)) for node in nodes), len(nodes))


_indexes: WeakKeyDictionary[Network, NameIndex] = WeakKeyDictionary()


def find_node(network: Network, text: str, option: str) -> int:
    """The position of the node with this id, or else this unique label."""
    if network not in _indexes:
        _indexes[network] = NameIndex(network.names, network.labels)
    return _indexes[network].find(str(text), option)
