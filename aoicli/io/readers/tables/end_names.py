"""Which end of a link the name of a column speaks of."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from aoicli.wording import bare_key

# These pairs make a header of any row. Earlier pairs win where a header has several.
_USUAL_PAIRS = (
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("sender", "receiver"),
    ("origin", "destination"),
    ("tail", "head"),
)
_SENDERS = {sender for sender, _ in _USUAL_PAIRS} | {
    "senders",
    "sources",
    "tx",
    "transmitter",
    "emitter",
    "publisher",
    "producer",
    "upstream",
    "talker",
    "start",
    "von",
    "quelle",
    "origen",
    "origem",
    "origine",
}
_RECEIVERS = {receiver for _, receiver in _USUAL_PAIRS} | {
    "receivers",
    "targets",
    "rx",
    "recipient",
    "sink",
    "subscriber",
    "consumer",
    "downstream",
    "listener",
    "end",
    "nach",
    "ziel",
    "empfänger",
    "destino",
}
# These tell two columns apart, as in node_a and node_b, but give no direction.
_FIRSTS = {"1": "2", "0": "1", "a": "bz", "u": "v", "i": "j"}
_NODE_SUFFIX = re.compile(r"(?:node(?:id|name)?|(?<=src|dst)nid|id|name)$")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_GLUED_LETTER = re.compile(r"(node|vertex|host|site|end)([abzuvij])")
_MOST_COLUMNS = 1000


class Ends(NamedTuple):
    sender: int
    receiver: int


def _end_key(name: str) -> str:
    return _NODE_SUFFIX.sub("", bare_key(name))


def usual_ends(names: list[str]) -> Ends | None:
    keys = list(map(_end_key, names)) if len(names) <= _MOST_COLUMNS else []
    for sender, receiver in _USUAL_PAIRS:
        if sender in keys and receiver in keys:
            return Ends(keys.index(sender), keys.index(receiver))
    return None


def _words(name: str) -> list[str]:
    key = _end_key(name)
    if key in _SENDERS or key in _RECEIVERS:
        return [key]
    glued = _GLUED_LETTER.fullmatch(name.lower())
    return list(glued.groups()) if glued else [word.lower() for word in _WORD.findall(name[:100])]


def is_sender(name: str) -> bool:
    return _has_only(_SENDERS, _RECEIVERS, name)


def is_receiver(name: str) -> bool:
    return _has_only(_RECEIVERS, _SENDERS, name)


def _has_only(wanted: set[str], unwanted: set[str], name: str) -> bool:
    words = _words(name)
    return not wanted.isdisjoint(words) and unwanted.isdisjoint(words)


def names_rows_as_receivers(corner: str) -> bool:
    """The corner of a matrix names its rows first.

    >>> [names_rows_as_receivers(corner) for corner in ("To\\\\From", "dst", "from/to", "node")]
    [True, True, False, False]
    """
    ends = (word for word in _words(corner) if word in _SENDERS or word in _RECEIVERS)
    return next(ends, None) in _RECEIVERS


def paired_ends(names: list[str], columns: Iterable[int]) -> list[Ends]:
    """The pairs of these columns whose names differ only in a word that tells the two ends.

    >>> paired_ends(["time", "rx_node", "tx_node"], range(3)), paired_ends(["n1", "n2"], range(2))
    ([Ends(sender=2, receiver=1)], [Ends(sender=0, receiver=1)])
    """
    by_stem: dict[tuple[str, ...], dict[str, int]] = {}
    for column in columns if len(names) <= _MOST_COLUMNS else ():
        words = _words(names[column])
        for place, word in enumerate(words):
            mark = "from" if word in _SENDERS else "to" if word in _RECEIVERS else word
            by_stem.setdefault((*words[:place], *words[place + 1 :]), {}).setdefault(mark, column)
    pairs = []
    for marks in by_stem.values():
        if "from" in marks and "to" in marks:
            pairs.append(Ends(marks["from"], marks["to"]))
        for first, seconds in _FIRSTS.items():
            # Such names give no direction, so the order of the columns does.
            found = (second for second in seconds if first in marks and second in marks)
            pairs += [Ends(*sorted((marks[first], marks[second]))) for second in found]
    return list(dict.fromkeys(pairs))
