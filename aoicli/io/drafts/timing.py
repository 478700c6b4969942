"""Which attributes speak of timing or loss, which the model does not have."""

import re
from enum import IntEnum, auto
from functools import lru_cache


class Timing(IntEnum):
    DELAY = auto()
    LOSS = auto()
    DELIVERY = auto()
    DELIVERY_IN_PERCENT = auto()
    SCHEDULE = auto()


_TERMS = {
    Timing.DELAY: (
        "delay(?:ed)?|latency|latencies|lag|jitter|s?rtt|owd|ping|oneway|roundtrip"
        "|(?:propagation|transit|travel|transmission|processing|service|response)time"
    ),
    Timing.LOSS: (
        "loss(?:es|y)?|plr|ber|bler|erasure|(?:packet|pkt|frame)s?(?:drop|dropped|error|lost)"
        "|(?:drop|error|failure)(?:rate|ratio|prob|probability|pct|percent)"
    ),
    Timing.DELIVERY: (
        "pdr|prr|reliability|(?:delivery|reception|success)(?:rate|ratio|prob|probability)"
    ),
    Timing.SCHEDULE: "period(?:ic|icity)?|interval|dutycycle|cycletime",
}
# These count only as the whole name, since "per" is also in "bits_per_second".
_TERMS_ALONE = {
    Timing.DELAY: "propagation|lat[mun]s",
    Timing.LOSS: "per|drops?|dropped|lost",
    Timing.DELIVERY: "delivery|success|availability|etx",
}
# Words that are often joined to a term with no break, as in "packetloss" and "delayms".
_BEFORE = (
    "link|edge|node|source|src|packet|pkt|frame|net|network|path|hop|send|tx|rx|update|sampling"
    "|queue|prop|propagation|oneway|default|total|avg|average|mean|median|min|max|p"
)
_AFTER = "rate|ratio|prob|probability|pct|percent|time|avg|mean|std|min|max|[mun]?s(?:ec)?|seconds"
_PATTERNS = {
    kind: re.compile(f"(?:{_BEFORE}){{0,2}}(?:{terms})(?:{_AFTER}){{0,2}}")
    for kind, terms in _TERMS.items()
}
_PATTERNS_ALONE = {
    kind: re.compile(f"(?:{_BEFORE}){{0,2}}(?:{terms})(?:pct|percent|[mun]s)?")
    for kind, terms in _TERMS_ALONE.items()
}
_PERCENT = re.compile("%|pct|percent", re.I)
_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_NO_VALUE = ("", "-", "~", "na", "n/a", "nan", "none", "null", "{}", "[]", "()")
_ZERO = re.compile(r"[+-]?(?:0++[.,]?0*+|[.,]0++)(?:e[+-]?\d++)? ?(?:%|[mµμun]?s|sec|min|h|d)?")
_CERTAIN = re.compile(r"1(?:[.,]0*+)?|100(?:[.,]0*+)? ?%")
_HUNDRED = re.compile(r"100(?:[.,]0*+)? ?%?")
_HARMLESS = {
    Timing.DELAY: _ZERO,
    Timing.LOSS: _ZERO,
    Timing.DELIVERY: _CERTAIN,
    Timing.DELIVERY_IN_PERCENT: _HUNDRED,
}


def timing_of(name: str) -> Timing | None:
    """What an attribute speaks of, judged by each word of its name and each pair of words.

    >>> timing_of("Latency (ms)"), timing_of("lossRate"), timing_of("glossary")
    (<Timing.DELAY: 1>, <Timing.LOSS: 2>, None)
    """
    words = [word.lower() for word in _WORD.findall(name)]
    phrases = [*words, *map(str.__add__, words, words[1:])]
    kinds = [kind for kind, terms in _PATTERNS.items() if any(map(terms.fullmatch, phrases))]
    kinds += [kind for kind, terms in _PATTERNS_ALONE.items() if terms.fullmatch("".join(words))]
    # A period of 0 is never harmless, so the later kinds win in a name such as "ping_interval".
    kind = max(kinds, default=None)
    return Timing.DELIVERY_IN_PERCENT if kind is Timing.DELIVERY and _PERCENT.search(name) else kind


@lru_cache(maxsize=256)
def is_harmless(kind: Timing, text: str) -> bool:
    """Whether a link with this value behaves as it would without it."""
    text = text.strip().lower()
    return text in _NO_VALUE or (kind in _HARMLESS and bool(_HARMLESS[kind].fullmatch(text)))
