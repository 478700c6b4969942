"""Whether an attribute that is not used may change the answer, by its name or by a value."""

import re
from enum import Enum, auto
from functools import lru_cache

from aoicli.io.drafts.stated_units import unit_in_name
from aoicli.io.drafts.timing_names import NO_VALUE, Subject, timing_of
from aoicli.model.speeds import speed_unit_in_name
from aoicli.model.units import RATE_UNITS, TIME_UNITS, compound_seconds, unit_named
from aoicli.wording import words_of


class Harmless(Enum):
    TEXT = auto()  # Words for people. On a link they may still spell out its timing.
    DRAWING = auto()
    PLACE = auto()  # A link has none, so there such a name may mean anything.


_HARMLESS = {
    Harmless.TEXT: re.compile(
        r"(?:x|head|tail|edge|node|link|shared)?label|(?:shared)?name|title|desc(?:ription)?"
        r"|comments?|notes?|remarks?|tooltip|url|version|(?:su|uu)?id|(?:networkx)?key|multigraph"
    ),
    Harmless.DRAWING: re.compile(
        r"\w*colou?r|pos"
        r"|(?:label)?graphics|viz|style|shape|font\w*|(?:pen)?width|height|opacity|selected"
        r"|arrow(?:head|tail|size)|rank(?:dir|sep)?|layout|splines|overlap|constraint|compound"
        r"|concentrate|fixedsize"
    ),
    Harmless.PLACE: re.compile(
        r"[rgbxyz]|position|coord(?:inate)?s?|lat(?:itude)?|lon(?:g|gitude)?|lng"
    ),
}
# What real systems have and a network of links has not. Timing and loss are in `timing_of`.
_BEHAVIOUR = re.compile(
    r"\w*time|timeouts?|timers?|duration|takes|[wb]cet|ttl|deadline|wait|offsets?|cron|schedules?"
    r"|rate|freq(?:uency)?|hz|triggers?|join|needs|reads|quorum|queue[ds]?|queue?ing|buffer|batch"
    r"|busy|retry|retries|backoff|burst\w*|outages?|down|mt[bt][fr]|fails?|failures?"
    r"|prob(?:ability)?|chance|pct|percent"
)
_STATE_NAME = re.compile(r"status|state|(?:en|dis)abled?|(?:in)?active|o(?:n|ff)line|up|inservice")
_STATES = {
    *("up", "down", "on", "off", "true", "false", "yes", "no", "enabled", "disabled", "active"),
    *("inactive", "online", "offline", "standby", "failed", "connected", "disconnected"),
}
_IN_SERVICE = re.compile(r"up|ok|active|enabled|online|connected")

_NUMBER = r"\d[\d.,]*+(?:e[+-]?\d++)?"
# A number in any text, or the upper end of a range, and the word that follows it.
_QUANTITY = re.compile(
    rf"(?<![\w.:/#-])(?:{_NUMBER}[-/](?=\d))?+\.?{_NUMBER} ?(/ ?)?(%|[^\W\d_]++)(?![\w-])"
)
_DISTRIBUTION = re.compile(r"[a-z_]++\([^()]*\d[^()]*+\)")
_CRON_FIELD = r"(?:[\d*?/,-]|[a-z]{3}\b)++"
_CRON = re.compile(
    rf"[\d*/,-]++(?: ++{_CRON_FIELD}){{4,6}}|@(?:hourly|(?:dai|week|month|year)ly|midnight)", re.I
)
_LONGEST_VALUE = 200
# Each of those, and a mapping, has one of these marks. Most values have none.
_MARK = re.compile(r"[(:@{*]|\d(?:[.,]? ?[%/A-Za-zµμ]| +\S+ +\S+ +\S)")

_ZERO = re.compile(
    r"[+-]?(?:0x0p\+0|0++[.,]?0*+|[.,]0++)(?:e[+-]?\d++)? ?(?:%|[mµμun]?s|sec|min|h|d)?"
)
_WITHOUT_EFFECT = {
    Subject.DELAY: _ZERO,
    Subject.JITTER: _ZERO,
    Subject.LOSS: _ZERO,
    Subject.PHASE: re.compile(rf"{_ZERO.pattern}|[^\d]*+"),
    Subject.DELIVERY: re.compile(r"1(?:[.,]0*+)?|100(?:[.,]0*+)? ?%"),
    Subject.DELIVERY_IN_PERCENT: re.compile(r"100(?:[.,]0*+)? ?%?"),
}


@lru_cache(maxsize=1024)
def harmless_kind(name: str, on_link: bool = False) -> Harmless | None:
    """
    >>> [harmless_kind(name) for name in ("fillColor", "Comment", "owner")]
    [<Harmless.DRAWING: 2>, <Harmless.TEXT: 1>, None]
    """
    key = re.sub(r"[\s_-]", "", name).lower()
    kind = next((kind for kind, names in _HARMLESS.items() if names.fullmatch(key)), None)
    return None if on_link and kind is Harmless.PLACE else kind


@lru_cache(maxsize=1024)
def name_matters(name: str) -> bool:
    """
    >>> [name_matters(name) for name in ("max_retries", "poll_ms", "In service", "rack")]
    [True, True, True, False]
    """
    words = words_of(name)
    has_unit = "%" in name or (unit_in_name(name) and not speed_unit_in_name(name))
    return bool(timing_of(name) or has_unit or _is_state(name)) or any(
        map(_BEHAVIOUR.fullmatch, words)
    )


def _is_state(name: str) -> bool:
    words = words_of(name)
    return any(map(_STATE_NAME.fullmatch, ["".join(words), *words]))


def is_plain(text: str) -> bool:
    """A quick test that passes most names and numbers, and nothing that `value_matters` finds."""
    return not (_MARK.search(text, 0, _LONGEST_VALUE) or text.lower() in _STATES)


def value_matters(text: str) -> bool:
    """Whether it is a time, a rate, a percentage, a cron line or a state, whatever its name.

    >>> [value_matters(text) for text in ("3h", "every 5 minutes", "0 * * * *", "Down", "r12")]
    [True, True, True, True, False]
    """
    if len(text) > _LONGEST_VALUE or is_plain(text):
        return False
    if text.lower() in _STATES or _DISTRIBUTION.fullmatch(text):
        return True
    if _CRON.fullmatch(text) and not text.replace(" ", "").isdecimal():
        return True
    for per, word in _QUANTITY.findall(text):
        unit = per.strip() + unit_named(word)
        if word == "%" or unit in TIME_UNITS or unit in RATE_UNITS:
            return True
    return compound_seconds(text) is not None


@lru_cache(maxsize=256)
def has_no_effect(name: str, subject: Subject | None, text: str) -> bool:
    """Whether a link with this value behaves as it would without it."""
    text = text.strip().lower()
    if text in NO_VALUE:
        return True
    if subject in _WITHOUT_EFFECT:
        return bool(_WITHOUT_EFFECT[subject].fullmatch(text))
    return words_of(name)[-1:] in (["status"], ["state"]) and bool(_IN_SERVICE.fullmatch(text))
