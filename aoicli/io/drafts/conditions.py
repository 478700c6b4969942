"""The single-source conditions: one source, no self-loop, and every node reachable."""

import numpy as np

from aoicli.arrays import Bools, Ints
from aoicli.errors import InputError
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.one_way_links import Links
from aoicli.model.names import NameIndex
from aoicli.spelling import option
from aoicli.wording import counted, quote


def without_loops(draft: Draft, index: NameIndex, links: Links) -> Links:
    is_loop = links.senders == links.receivers
    if not is_loop.any():
        return links
    loops = links[is_loop]
    found = f"{counted(len(loops), 'self-loop')}, at {index.listed(np.unique(loops.senders))}"
    if draft.options.prune:
        draft.notices.append(f"Dropped {found}.")
    else:
        draft.faults.add(
            f"{found}; {option('prune', True)} drops self-loops", draft.lines[loops.written[0]]
        )
    return links[~is_loop]


def find_source(draft: Draft, index: NameIndex, links: Links, live: Links) -> int | None:
    """The source, or None after a fault. `live` holds the links whose rate is not 0."""
    stated = draft.settings.get("source")
    try:
        if draft.options.source is not None:
            return index.find(draft.options.source, option("source"))
        if stated and (not stated.tentative or index.matches(stated.text)):
            what = (
                f"{draft.faults.place(stated.line)}: the source ({option('source')} overrides it)"
            )
            return index.find(stated.text, what)
    except InputError as error:
        draft.faults.add_worded(str(error))
        return None
    source = _only_root(draft, index, links, live)
    if stated and source is not None:
        draft.notices.append(
            f"The source {quote(stated.text)} in the file is no node, so {index.shown(source)}, "
            "which has no incoming link, is the source."
        )
    return source


def _roots(links: Links, node_count: int) -> Ints:
    """The nodes that send and never receive."""
    is_root = np.zeros(node_count, np.bool_)
    is_root[links.senders] = True
    is_root[links.receivers] = False
    return np.flatnonzero(is_root)


def _only_root(draft: Draft, index: NameIndex, links: Links, live: Links) -> int | None:
    for considered in (links, live):
        roots = _roots(considered, len(index.names))
        if len(roots) == 1:
            return int(roots[0])
    if len(roots):
        draft.faults.add(
            f"{len(roots):,} nodes have no incoming link: {index.listed(roots)}; name the source "
            f"with {option('source')}, and drop what it cannot reach with {option('prune', True)}"
        )
    else:
        draft.faults.add(
            "no node sends without receiving, so none is plainly the source; name it with "
            f"{option('source')}, from {index.listed(range(len(index.names)))}"
        )
    return None


def reachable_nodes(
    draft: Draft, index: NameIndex, source: int, links: Links, live: Links
) -> Bools:
    """Which nodes get updates. The others are a fault, or a notice if they are pruned."""
    reached = live.reached_from(source, len(index.names))
    lost = np.flatnonzero(~reached)
    if not len(lost):
        return reached
    why = ""
    if len(live) < len(links) and links.reached_from(source, len(reached))[lost].any():
        dead = "some links have" if len(live) else "every link has"
        why = f" ({dead} rate 0, and such a link never fires)"
    found = f"{counted(len(lost), 'node')}{why}: {index.listed(lost)}"
    cause = f"the source {index.shown(source)} cannot reach {found}"
    if len(lost) == len(reached) - 1:
        mend = f"try another {option('source')}, or {option('directed', False)}"
        if why:
            mend = f"check the rates and {option('rate_attr')}"
        draft.faults.add(
            f"{cause}; that leaves nothing even with {option('prune', True)}, so {mend}"
        )
    elif draft.options.prune:
        cut = np.unique(live.written[~reached[live.senders]])
        draft.notices.append(
            f"Dropped what the source cannot reach, {counted(len(cut), 'link')} and {found}."
        )
    else:
        draft.faults.add(f"{cause}; {option('prune', True)} drops unreachable nodes")
    return reached
