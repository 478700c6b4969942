"""How a draft was understood, for `check` and for refusals."""

from collections.abc import Iterable
from itertools import compress

from aoicli.hints import Hints
from aoicli.io.drafts.attributes import name_key
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.source_timing import SOME_SOURCE_RATE
from aoicli.io.drafts.timing_names import unit_of_values
from aoicli.model.reading import Reading
from aoicli.model.units import has_unit
from aoicli.wording import listing, quote, words_of

_PLAIN_WORDS = {
    "delay": {"latency", "delay", "link", "propagation", "s", "ms", "us"},
    "loss": {"loss", "packet", "link", "rate", "probability", "pct", "percent"},
}
_ORDER = ("sheet", "from", "to", "rate", "period", "delay", "loss", "delivery", "cost", "direction")


def reading_of(draft: Draft) -> Reading:
    names = {
        "rate": dict.fromkeys(filter(None, draft.rate_attrs)),
        **{
            role: dict.fromkeys(name for name, _ in texts.values())
            for role, texts in draft.timing_texts.items()
        },
        "cost": dict.fromkeys(filter(draft.holds_cost, draft.survey)),
        "direction": draft.form.direction_attrs,
    }
    # Beside real rates, a weight is not used.
    real_rates = {name: None for name in names["rate"] if name.lower() != "weight"}
    names["rate"] = real_rates or names["rate"]
    left_out = set(map(name_key, draft.unused.unmodelled))
    for role in ("delay", "loss"):
        if role not in draft.unused.roles_in_use:
            names[role] = {name: None for name in names[role] if name_key(name) not in left_out}
    parts = dict(draft.form.parts)
    if "" not in compress(draft.rate_attrs, draft.rate_texts):
        parts.pop("rate", None)
    for role, found in names.items():
        if places := [*filter(None, [parts.get(role)]), *map(quote, found)]:
            parts[role] = listing(places, len(places))
    if draft.options.entries in draft.timing_texts:
        parts[draft.options.entries] = "the entries"
    used = {name for found in names.values() for name in found}
    seen: Iterable[str] = dict.fromkeys([*draft.survey, *draft.unused.names])
    return Reading(
        draft.form.name,
        {role: parts[role] for role in _ORDER if role in parts},
        tuple(name for name in seen if name not in used),
        tuple(draft.unused.accepted),
    )


def hints_of(draft: Draft) -> Hints:
    """What to tell with a refusal: all that had been assumed by then, and the options to add."""
    faults, parts = draft.faults, reading_of(draft).parts
    where = "; ".join(f"{role}: {place}" for role, place in parts.items())
    guesses = [
        where and f"Read as {draft.form.name}; {where}.",
        *draft.notices,
        draft.unused.omission,
    ]
    has_updates = draft.options.source_updates is not None or draft.settings.keys() - {"source"}
    lacks_source_rate = bool(draft.form.name) and not has_updates
    options = faults.remedies and faults.remedies | _plain_timing(draft)
    if options and lacks_source_rate and draft.options.require_source_rate:
        options.setdefault("source_rate", SOME_SOURCE_RATE)
    return Hints(
        guesses=tuple(dict.fromkeys(filter(None, guesses))),
        options=options,
        needs_editing=faults.needs_editing,
        lacks_source_rate=lacks_source_rate,
    )


def _plain_timing(draft: Draft) -> dict[str, object]:
    """Options that use a delay or a loss under another name, if it can mean nothing else."""
    options: dict[str, object] = {}
    for role, plain_words in _PLAIN_WORDS.items():
        name = draft.unused.candidate_for(role)
        texts = draft.survey.get(name, {}).values()
        if draft.timing_texts[role] or not texts or not set(words_of(name)) <= plain_words:
            continue
        if role == "loss":
            is_plain = unit_of_values(name, role) or all(
                text[0] == "0" or "%" in text for text in texts
            )
        else:
            is_plain = unit_of_values(name, role) or all(map(has_unit, texts))
        if is_plain:
            options[f"{role}_attr"] = name
    return options
