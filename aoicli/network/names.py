"""Finding a node by its id or its label."""

import difflib
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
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

    def matches(self, text: str) -> list[int]:
        """Every node that `text` could mean. `id:` and `label:` count only if no name has them."""
        if nodes := self._called(text):
            return nodes
        kind, _, name = (part.strip() for part in text.partition(":"))
        if kind == "id" and name in self.by_id:
            return [self.by_id[name]]
        return self.by_label.get(name, []) if kind == "label" else []

    def _called(self, text: str) -> list[int]:
        with_id = self.by_id.get(text, self.by_id.get(text.strip()))
        with_label = self.by_label.get(text.strip(), [])
        return with_label if with_id is None else list(dict.fromkeys([with_id, *with_label]))

    def find(self, text: str, what: str) -> int:
        nodes = self.matches(text)
        if len(nodes) == 1:
            return nodes[0]
        if nodes:
            raise InputError(f"{what}: {self._ambiguity(text.strip(), nodes)}")
        hint = did_you_mean(text, [*self.by_label, *self.names])
        hint = hint or f"; the nodes are {self.listed(range(len(self.names)))}"
        raise InputError(f"{what}: no node is called {quote(text)}{hint}")

    def _ambiguity(self, text: str, nodes: list[int]) -> str:
        if text not in self.by_id:
            ids = listing((quote(self._by_its_id(node)) for node in nodes), len(nodes))
            label = quote(self.labels[nodes[0]])
            return f"{len(nodes)} nodes have the label {label}; give one id of {ids}"
        first, *others = nodes
        unique = len(others) == 1
        spellings = [self._prefixed("label", text)] if unique else map(self._by_its_id, others)
        choices = (
            f"{quote(spelling)} for {self._described(node)}"
            for spelling, node in zip(spellings, others, strict=True)
        )
        return (
            f"{quote(text)} is the id of one node and the label of another; write "
            f"{quote(self._prefixed('id', text))} for {self._described(first)}, "
            f"or {listing(choices, len(others))}"
        )

    def _by_its_id(self, node: int) -> str:
        name = self.names[node]
        return name if self._called(name) == [node] else self._prefixed("id", name)

    def _prefixed(self, kind: str, name: str) -> str:
        """`kind:name`, with spaces after the colon if some node is really called that."""
        while self._called(f"{kind}:{name}"):
            name = f" {name}"
        return f"{kind}:{name}"

    def _described(self, node: int) -> str:
        label = f" and label {quote(self.labels[node])}" if node in self.labels else ""
        return f"the node with id {quote(self.names[node])}{label}"

    def namesakes(self, others: Iterable[tuple[str, str]]) -> dict[str, str]:
        """Those other nodes, each an id and a label, that could be mistaken for one of these."""
        return {
            name: label
            for name, label in others
            if name not in self.by_id and (label in self.by_id or name in self.by_label)
        }

    def including(self, others: Mapping[str, str]) -> "NameIndex":
        """These nodes and then others, given as a label for each id."""
        numbered = enumerate(others.items(), len(self.names))
        labels = {node: label for node, (name, label) in numbered if label != name}
        return NameIndex([*self.names, *others], {**self.labels, **labels})

    def ids_and_labels(self, nodes: Iterable[int]) -> Iterator[tuple[str, str]]:
        return ((self.names[node], self.labels.get(node, self.names[node])) for node in nodes)

    def shown(self, node: int) -> str:
        name = quote(self.names[node])
        return f"{name} ({quote(self.labels[node])})" if node in self.labels else name

    def listed(self, nodes: Collection[int]) -> str:
        return listing((self.shown(int(node)) for node in nodes), len(nodes))


_indexes: WeakKeyDictionary[Network, NameIndex] = WeakKeyDictionary()


def index_of(network: Network) -> NameIndex:
    """The network's nodes, and after them its pruned namesakes."""
    if network not in _indexes:
        index = NameIndex(network.names, network.labels)
        _indexes[network] = index.including(network.pruned_namesakes)
    return _indexes[network]


def find_node(network: Network, text: str, option: str) -> int:
    """The position of the one node that a user means by this id or label."""
    index = index_of(network)
    node = index.find(str(text), option)
    if node >= network.node_count:
        raise InputError(f"{option}: the source cannot reach {index.shown(node)}, so it was pruned")
    return node
