"""The compiled recursion for a stage of any size: list the closed sets that can occur."""

from dataclasses import dataclass

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.jit import kernel
from aoicli.solver.budget import Budget
from aoicli.solver.census import estimate_states
from aoicli.solver.chain import Chain
from aoicli.solver.closed_sets import (
    Layout,
    close,
    is_full,
    layout_of,
    members_in,
    new_scratch,
    set_members,
)
from aoicli.solver.dispatch import CANCELLED, COMPLETED, run_watched
from aoicli.solver.symmetry import ClassGraph

_QUICK_STATES = 2**15
_QUICK_CLASSES = 300
_CENSUS_MARGIN = 6  # The census is an estimate, so it refuses only what is far over the limit.
_MOST_PENDING_MOVES = 2**23


@dataclass(frozen=True)
class Listing:
    """A stage's chain, with the set behind each state and the class that joins in each move."""

    chain: Chain
    starts: Ints
    keys: Ints
    joiners: Ints
    layout: Layout


def list_closed_sets(graph: ClassGraph, exits: Ints, budget: Budget, most: float) -> Listing:
    """List the states from each exit class, or raise OverBudget past the budget or `most` states."""
    layout = layout_of(graph)
    classes, nodes = len(graph.sizes), int(graph.sizes.sum())
    states, transitions = budget.room(8 * layout.words, classes)
    states = int(min(states, most))
    pending = min(nodes * classes, _MOST_PENDING_MOVES) + classes
    arguments = graph, layout, exits, nodes, pending
    found = None
    if classes <= _QUICK_CLASSES:
        quick = min(states, _QUICK_STATES)
        found = _search(*arguments, quick, min(transitions, 24 * quick), np.zeros(2, np.int64))
    if found is None and classes - 1 <= states:
        enough = float(_CENSUS_MARGIN * states)
        if estimate_states(graph, layout, exits, enough) <= enough:
            found = run_watched("Listing states", None, _search, *arguments, states, transitions)
    if found is None:
        raise budget.refusal(states)
    offsets, targets, rates, starts, keys, joiners = found
    return Listing(Chain(offsets, targets, rates), starts, keys, joiners, layout)


@kernel(inline="always")
def _probe(table: Ints, keys: Ints, path: Ints, depth: int, multipliers: Ints) -> int:
    """The table slot that holds the set at this depth of the path, or the free slot for it."""
    mixed = 0
    for word in range(len(multipliers)):
        mixed += np.int64(path[depth, word]) * multipliers[word]
    slot = (((mixed ^ (mixed >> 31)) * 0x2545F4914F6CDD1D) >> 30) & (len(table) - 1)
    while table[slot]:
        difference = 0
        for word in range(len(multipliers)):
            difference |= keys[table[slot], word] ^ path[depth, word]
        if difference == 0:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel()
def _search(
    graph: ClassGraph,
    layout: Layout,
    exits: Ints,
    nodes: int,
    most_pending: int,
    most_states: int,
    most_moves: int,
    signals: Ints,
) -> tuple[Ints, Ints, Floats, Ints, Ints, Ints] | None:
    """Depth first, numbering a state when it is finished, so that every move leads downwards."""
    sizes, slots, words = graph.sizes, layout.slots, layout.words
    keys = np.empty((most_states + 1, words), np.uint32)
    offsets = np.zeros(most_states + 2, np.int64)
    targets, joiners = np.empty(most_moves, np.int32), np.empty(most_moves, np.int32)
    rates = np.empty(most_moves)
    table = np.zeros(1 << int(np.log2(most_states + 1) + 2), np.int32)
    multipliers = np.empty(words, np.int64)
    for word in range(words):
        mixed = (word + 1) * 0x5851F42D4C957F2D
        multipliers[word] = (mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D | 1
    scratch = new_scratch(len(sizes))

    # Each set on the path has a run of pending moves: the class, the rate from one of its members
    # into the set, and the state it leads to. Depth 0 is the empty set, and moves to the exits.
    path = np.zeros((nodes + 1, words), np.uint32)
    run_start, cursor = np.zeros(nodes + 2, np.int64), np.zeros(nodes + 1, np.int64)
    joiner = np.empty(most_pending + len(exits), np.int64)
    pull, result = np.zeros(len(joiner)), np.zeros(len(joiner), np.int64)
    position = np.zeros(len(sizes), np.int64)
    for index in range(len(exits)):
        joiner[index] = exits[index]
    run_start[1] = len(exits)

    states = moves = depth = 0
    while True:
        current, end = cursor[depth], run_start[depth + 1]
        if current == end:
            if depth == 0:
                starts = result[:end].copy()
                return (
                    offsets[: states + 2],
                    targets[:moves],
                    rates[:moves],
                    starts,
                    keys,
                    joiners[:moves],
                )
            if states == most_states or moves + end - run_start[depth] > most_moves:
                return None
            for index in range(run_start[depth], end):
                member = joiners[moves] = joiner[index]
                outside = sizes[member] - members_in(path, depth, member, slots)
                targets[moves], rates[moves] = result[index], outside * pull[index]
                moves += 1
            states += 1
            offsets[states + 1] = moves
            table[_probe(table, keys, path, depth, multipliers)] = states
            for word in range(words):
                keys[states, word] = path[depth, word]
            depth -= 1
            result[cursor[depth] - 1] = states
            signals[COMPLETED] = states
            if signals[CANCELLED]:
                return None
            continue

        cursor[depth] += 1
        member, child = joiner[current], depth + 1
        if member == 0:
            result[current] = 0
            continue
        for word in range(words):
            path[child, word] = path[depth, word]
        count = members_in(path, child, member, slots) + 1
        set_members(path, child, member, count, sizes, slots)
        known = table[_probe(table, keys, path, child, multipliers)]
        may_cut_off = known == 0 and count == sizes[member] and not layout.fed_throughout
        if may_cut_off and close(path, child, member, graph, layout, scratch):
            known = table[_probe(table, keys, path, child, multipliers)]
        if known:
            result[current] = known
            continue

        # The new set keeps its parent's moves and gains those into the new member. Nodes added by
        # closing have no links from outside.
        if end + len(sizes) > len(joiner):
            return None
        top = end
        for index in range(run_start[depth] if depth else end, end):
            if not is_full(path, child, joiner[index]):
                joiner[top], pull[top], position[joiner[index]] = joiner[index], pull[index], top
                top += 1
        for link in range(graph.in_offsets[member], graph.in_offsets[member + 1]):
            sender = graph.senders[link]
            if not is_full(path, child, sender):
                if not (end <= position[sender] < top and joiner[position[sender]] == sender):
                    joiner[top], pull[top], position[sender] = sender, 0.0, top
                    top += 1
                pull[position[sender]] += graph.rates[link]
        depth = child
        cursor[depth], run_start[depth + 1] = end, top


def class_gradient(graph: ClassGraph, listing: Listing, weights: Floats) -> Floats:
    """The derivative of Σ weight·E[T(exit)] by each class link's rate, all its links together."""
    chain = listing.chain
    mean = chain.tilted(np.arange(chain.states + 1), 0).mean.copy()
    visits = np.bincount(listing.starts, weights, chain.states + 1)
    moves = chain.offsets, chain.targets, chain.rates, chain.totals, listing.joiners
    return _adjoint(graph, listing.layout.slots, listing.keys, *moves, mean, visits)


@kernel()
def _adjoint(
    graph: ClassGraph,
    slots: Ints,
    keys: Ints,
    offsets: Ints,
    targets: Ints,
    rates: Floats,
    totals: Floats,
    joiners: Ints,
    mean: Floats,
    visits: Floats,
) -> Floats:
    """The compiled twin of `recursion.gradient`."""
    derivatives = np.zeros(len(graph.rates))
    for state in range(len(mean) - 1, 0, -1):
        moves = range(offsets[state], offsets[state + 1])
        # Means are measured from the end of the fastest move, where differences would cancel.
        fastest = offsets[state]
        for move in moves:
            if rates[move] > rates[fastest]:
                fastest = move
        origin, height = mean[targets[fastest]], 1.0
        for move in moves:
            height += rates[move] * (mean[targets[move]] - origin)
        height /= totals[state]
        time = visits[state] / totals[state]
        for move in moves:
            visits[targets[move]] += time * rates[move]
            sender = joiners[move]
            outside = graph.sizes[sender] - members_in(keys, state, sender, slots)
            gain = time * outside * (mean[targets[move]] - origin - height)
            for out in range(graph.out_offsets[sender], graph.out_offsets[sender + 1]):
                link = graph.outgoing[out]
                derivatives[link] += gain * members_in(keys, state, graph.receivers[link], slots)
    return derivatives
