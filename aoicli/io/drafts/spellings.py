"""Names that are the same text but for padding, or for a Unicode form, as é has two."""

import unicodedata
from array import array

from aoicli.io.drafts.draft import Draft
from aoicli.wording import listing, quote


def join_equal_names(draft: Draft) -> None:
    """Such names become one node. A file that declares its nodes may tell Unicode forms apart."""
    names = list(draft.positions)
    if (trimmed := list(map(str.strip, names))) != names:
        if "" in trimmed:
            draft.faults.add("a node has only spaces for its name")
        if joined := _rename(draft, trimmed):
            draft.doubt(
                f"Read as one node the names that differ only in spaces round {joined}. "
                "Spell them alike if they are one node, or else give them different names."
            )
    if not (draft.declared or all(map(str.isascii, draft.positions))):
        firsts: dict[str, str] = {}
        forms = ((unicodedata.normalize("NFC", name), name) for name in draft.positions)
        if joined := _rename(draft, [firsts.setdefault(*pair) for pair in forms]):
            draft.notices.append(f"Read as one node the Unicode forms of {joined}.")


def _rename(draft: Draft, names: list[str]) -> str:
    """Give each node its new name. Returns a list of the names that several nodes now share."""
    positions: dict[str, int] = {}
    shared: dict[str, None] = {}
    for name in names:
        if name in positions:
            shared[name] = None
        positions.setdefault(name, len(positions))
    draft.positions = positions
    if shared:
        renumbered = [positions[name] for name in names]
        draft.senders = array("i", map(renumbered.__getitem__, draft.senders))
        draft.receivers = array("i", map(renumbered.__getitem__, draft.receivers))
        draft.declared = {renumbered[node] for node in draft.declared}
        draft.labels = {renumbered[node]: label for node, label in draft.labels.items()}
    return listing(map(quote, shared), len(shared))
