"""From a draft to a checked `Network`, with a notice for everything dropped or merged."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress

import numpy as np

from aoicli.arrays import Bools, Floats
from aoicli.errors import InputError
from aoicli.io.drafts import conditions
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.faults import lines_listed
from aoicli.io.drafts.link_rates import LinkRates, decimal_mark, link_rates
from aoicli.io.drafts.numerals import plain_spelling
from aoicli.io.drafts.one_way_links import Links, one_way_links
from aoicli.model import limits
from aoicli.model.names import NameIndex
from aoicli.model.network import Network
from aoicli.model.rates import RANGE, BadRate, exact_rate
from aoicli.spelling import option
from aoicli.wording import counted, folded, listing, quote


def build_network(draft: Draft, *, complete: bool = True) -> Network:
    """Check a draft. If it is not `complete`, its shape is not judged, since links are missing."""
    faults = draft.faults
    if not draft.lines:
        if complete:
            faults.add("there are no links")
        raise _error(draft, "")
    index = NameIndex(tuple(draft.positions), draft.labels, draft.node_objects)
    index.by_id = draft.positions
    _check_names(draft, index)
    lookalikes = _lookalikes(index.names)
    mark = decimal_mark(draft)
    written_rates = link_rates(draft, mark)
    source_rate = _source_rate(draft, mark)
    if not complete:
        raise faults.error()

    links = conditions.without_loops(draft, index, one_way_links(draft))
    live = _drop(draft, index, links, written_rates.values[links.written] == 0, "of rate 0")
    source = conditions.find_source(draft, index, links, live)
    if source is None:
        raise _error(draft, lookalikes)
    reached = conditions.reachable_nodes(draft, index, source, links, live)
    if len(reached) == 1:
        faults.add("there are no links between different nodes")
    live = live[reached[live.senders]]
    live = _drop(draft, index, live, live.receivers == source, "into the source")
    live, rates, fractions = _merge_parallel(draft, index, live, written_rates)
    extreme = live[(rates < limits.SMALLEST_RATE) | (rates > limits.LARGEST_RATE)]
    if len(extreme):
        faults.add(
            f"rates end up outside the range {RANGE} on {extreme.listed(index)}; "
            f"change the unit of time with {option('rate_scale')}"
        )
    if faults.count:
        raise faults.error() if reached.all() else _error(draft, lookalikes)
    if lookalikes:
        draft.notices.append(f"Names that look alike are kept as separate nodes: {lookalikes}.")

    renumbered = np.cumsum(reached, dtype=np.int32) - 1
    exact = fractions is not None and isinstance(source_rate, Fraction)
    names = tuple(compress(index.names, reached.tolist()))
    labels = {int(renumbered[node]): text for node, text in draft.labels.items() if reached[node]}
    pruned = index.ids_and_labels(np.flatnonzero(~reached).tolist() if draft.labels else ())
    return Network(
        names=names,
        source=int(renumbered[source]),
        source_rate=float(source_rate),
        senders=renumbered[live.senders],
        receivers=renumbered[live.receivers],
        rates=rates,
        labels=labels,
        notices=(*draft.notices, *draft.unused.notices()),
        written_rates=fractions,
        written_source_rate=Fraction(source_rate) if exact else None,
        unmodelled=draft.unused.unmodelled,
        doubts=tuple(draft.doubts),
        pruned_namesakes=NameIndex(names, labels).namesakes(pruned),
        node_objects=draft.node_objects,
    )


def _check_names(draft: Draft, index: NameIndex) -> None:
    unusual = [text for text in (*index.names, *index.labels.values()) if not text.isascii()]
    for text in unusual:
        try:
            text.encode()
        except UnicodeEncodeError:
            draft.faults.add(f"the name {quote(text)} is not valid Unicode text")
    if 0 < len(draft.declared) < len(index.names):
        extra = [node for node in range(len(index.names)) if node not in draft.declared]
        draft.notices.append(
            f"Added {counted(len(extra), 'node')} that only links mention: {index.listed(extra)}."
        )


def _lookalikes(names: Sequence[str]) -> str:
    """A list of the names that differ only in case, spacing or Unicode form."""
    fold = str.lower if all(name.isascii() and " " not in name for name in names) else folded
    if len(set(map(fold, names))) == len(names):
        return ""
    first: dict[str, str] = {}
    pairs = ((first.setdefault(fold(name), name), name) for name in names)
    alike = [f"{quote(a)} and {quote(b)}" for a, b in pairs if a != b]
    return listing(alike, len(alike))


def _error(draft: Draft, lookalikes: str) -> InputError:
    """The error for a network in pieces, which comments or a name spelt two ways may explain."""
    if draft.commented_links:
        draft.faults.add(
            f"links that start with # or % are comments: {lines_listed(draft.commented_links)}; "
            "put quotes round a name that starts so"
        )
    if lookalikes:
        return draft.faults.fatal(f"names that look alike are separate nodes: {lookalikes}")
    return draft.faults.error()


def _source_rate(draft: Draft, mark: str | None) -> Fraction | float:
    if draft.options.source_rate is not None:
        return draft.options.source_rate
    stated = draft.settings.get("source_rate")
    if stated:
        try:
            return exact_rate(plain_spelling(stated.text, mark), allow_inf=True)
        except BadRate as reason:
            cause = f"the source rate {quote(stated.text)} {reason}"
            draft.faults.add(f"{cause}; {option('source_rate')} overrides it", stated.line)
    elif draft.options.require_source_rate:
        draft.faults.add(
            f"no source rate is given; pass it with {option('source_rate')}, "
            f"or {option('source_rate', 'inf')} for an always-fresh source"
        )
    return math.nan


def _drop(draft: Draft, index: NameIndex, links: Links, unwanted: Bools, why: str) -> Links:
    if not unwanted.any():
        return links
    dropped = links[unwanted]
    draft.notices.append(f"Dropped {counted(len(dropped), 'link')} {why}: {dropped.listed(index)}.")
    return links[~unwanted]


def _merge_parallel(
    draft: Draft, index: NameIndex, links: Links, written: LinkRates
) -> tuple[Links, Floats, tuple[Fraction, ...] | None]:
    """One link for each pair of ends, in order of first appearance, with the sum of their rates."""
    pairs = links.senders.astype(np.int64) * len(index.names) + links.receivers
    merged, slots = links, np.arange(len(links))
    if (np.diff(np.sort(pairs)) == 0).any():
        _, firsts, groups = np.unique(pairs, return_index=True, return_inverse=True)
        kept = np.sort(firsts)
        merged, slots = links[kept], np.searchsorted(kept, firsts)[groups]
        repeated = merged[np.bincount(slots) > 1]
        draft.notices.append(
            f"Added up the rates of parallel links on {counted(len(repeated), 'connection')}: "
            f"{repeated.listed(index)}."
        )
    if written.fractions is None:
        return merged, np.bincount(slots, written.values[links.written]).astype(np.float64), None
    sums = [Fraction(0)] * len(merged)
    for slot, link in zip(slots.tolist(), links.written.tolist(), strict=True):
        sums[slot] += written.fractions[link]
    return merged, np.array([float(rate) for rate in sums]), tuple(sums)
