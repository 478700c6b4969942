"""One-way links as arrays, on their way from a draft to a network."""

from dataclasses import dataclass

import numpy as np

from aoicli.arrays import Bools, Ints
from aoicli.graph.traversal import breadth_first, successors_of
from aoicli.io.drafts.draft import AS_FILE, Draft
from aoicli.model.names import NameIndex
from aoicli.spelling import option
from aoicli.wording import listing, quote


@dataclass(frozen=True)
class Links:
    senders: Ints
    receivers: Ints
    # Which link of the draft each one came from.
    written: Ints

    def __len__(self) -> int:
        return len(self.written)

    def __getitem__(self, chosen: Bools | Ints) -> "Links":
        return Links(self.senders[chosen], self.receivers[chosen], self.written[chosen])

    def listed(self, index: NameIndex) -> str:
        ends = zip(self.senders, self.receivers, strict=True)
        shown = (f"{quote(index.names[a])} -> {quote(index.names[b])}" for a, b in ends)
        return listing(shown, len(self))

    def reached_from(self, source: int, node_count: int) -> Bools:
        successors = successors_of(self.senders, self.receivers, node_count)
        return breadth_first(successors, [source]).reached


def one_way_links(draft: Draft) -> Links:
    """The draft's links in order, each undirected edge followed by its reverse."""
    senders, receivers = np.array(draft.senders, np.int32), np.array(draft.receivers, np.int32)
    directions = np.array(draft.directions, np.uint8)
    if draft.options.directed is None:
        directions[directions == AS_FILE] = draft.directed
        _check_two_way_claims(draft, directions != 0)
    else:
        directions[:] = draft.options.directed
    two_way = (directions == 0) & (senders != receivers)
    written = np.repeat(np.arange(len(senders), dtype=np.int32), 1 + two_way)
    reverse = np.diff(written, prepend=-1) == 0
    senders, receivers = senders[written], receivers[written]
    return Links(
        np.where(reverse, receivers, senders), np.where(reverse, senders, receivers), written
    )


def _check_two_way_claims(draft: Draft, is_one_way: Bools) -> None:
    """`bidirectional: true` may ask for a reverse link, or describe one that is listed too."""
    for attribute, claimed in draft.two_way_claims.items():
        if (contradicted := np.array(claimed)[is_one_way[claimed]]).size:
            draft.faults.add(
                f"{quote(attribute)} calls a one-way link two-way; list each direction and "
                f"pass {option('directed', True)}, or make every link two-way with "
                f"{option('directed', False)}",
                draft.lines[contradicted[0]],
            )
