"""Which attributes speak of timing or loss, which the model does not have."""

import re
from enum import IntEnum, auto
from functools import lru_cache


class Timing(IntEnum):
    DELAY = auto()
    LOSS = auto()
    DELIVERY = auto()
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
_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_NO_VALUE = ("", "-", "~", "na", "n/a", "nan", "none", "null", "{}", "[]", "()")
_ZERO = re.compile(r"[+-]?(?:0++[.,]?0*+|[.,]0++)(?:e[+-]?\d++)? ?(?:%|[mµμun]?s|sec|min|h|d)?")
_CERTAIN = re.compile(r"1(?:[.,]0*+)?|100(?:[.,]0*+)? ?%")


def timing_of(name: str) -> Timing | None:
    """What an attribute speaks of, judged by each word of its name and each pair of words.

    >>> timing_of("Latency (ms)"), timing_of("lossRate"), timing_of("glossary")
    (<Timing.DELAY: 1>, <Timing.LOSS: 2>, None)
    """
    words = [word.lower() for word in _WORD.findall(name)]
    phrases = [*words, *map(str.__add__, words, words[1:])]
    # A period of 0 is never harmless, so the later kinds win in a name such as "ping_interval".
    for kind in reversed(Timing):
        if any(map(_PATTERNS[kind].fullmatch, phrases)):
            return kind
    return None


@lru_cache(maxsize=256)
def is_harmless(kind: Timing, text: str) -> bool:
    """Whether a link with this value behaves as it would without it."""
    text = text.strip().lower()
    if text in _NO_VALUE:
        return True
    if kind is Timing.SCHEDULE:
        return False
    return bool((_CERTAIN if kind is Timing.DELIVERY else _ZERO).fullmatch(text))
