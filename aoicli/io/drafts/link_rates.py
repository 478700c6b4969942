"""From the rates as written to numbers: which attribute, which decimal mark, defaults, scale."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from aoicli.arrays import Floats
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.numerals import is_ambiguous, plain_spelling, shown_mark
from aoicli.model import limits
from aoicli.model.rates import BadRate, exact_rate
from aoicli.spelling import option
from aoicli.wording import counted, did_you_mean, listing, quote


@dataclass(frozen=True)
class LinkRates:
    """One rate for each link as written. A faulty rate stands as 1, so that checking can go on."""

    values: Floats
    fractions: list[Fraction] | None


def decimal_mark(draft: Draft) -> str | None:
    """The mark that settles numbers such as 1,500, or None if the file leaves it open."""
    if draft.options.decimal_mark:
        return draft.options.decimal_mark
    texts = draft.rate_texts
    if "source_rate" in draft.settings:
        texts = [*texts, draft.settings["source_rate"].text]
    if not draft.comma_locale and not any("," in text for text in texts):
        return "."
    distinct = dict.fromkeys(texts)
    mark = shown_mark(text for text in distinct if "," in text or "." in text)
    separator = "," if mark == "." else "."
    grouped = [text for text in distinct if mark and separator in text and is_ambiguous(text)]
    if grouped:
        draft.notices.append(
            f"Other rates have {mark!r} as decimal mark, so {separator!r} was read as a thousands "
            f"separator in {listing(map(quote, grouped), len(grouped))}."
        )
    return mark


def link_rates(draft: Draft, mark: str | None) -> LinkRates:
    texts = _chosen_texts(draft)
    default = draft.options.default_rate
    scale = draft.options.rate_scale or Fraction(1)

    @lru_cache(maxsize=2**16)
    def read(text: str) -> tuple[Fraction, float] | str:
        if not text:
            rate = Fraction(1) if default is None else default
        else:
            try:
                rate = Fraction(exact_rate(plain_spelling(text, mark), allow_zero=True))
            except BadRate as reason:
                return f"the rate {quote(text)} {reason}"
        return rate * scale, float(rate * scale)

    small = len(texts) <= limits.LINKS_WITH_FRACTIONS
    values = np.full(len(texts), np.nan) if small else _plain_floats(texts, mark) * float(scale)
    fractions = []
    for link in np.flatnonzero(np.isnan(values)).tolist():
        result = read(texts[link])
        if isinstance(result, str):
            draft.faults.add(result + _link_without_line(draft, link), draft.lines[link])
            result = Fraction(1), 1.0
        values[link] = result[1]
        if small:
            fractions.append(result[0])
    return LinkRates(values, fractions if small else None)


def _plain_floats(texts: list[str], mark: str | None) -> Floats:
    """The quick way through a large file. It leaves nan wherever a closer look is needed."""

    def quick(text: str) -> float:
        if mark != ".":
            if "." in text or (mark is None and "," in text):
                return np.nan
            text = text.replace(",", ".")
        try:
            return np.nan if "/" in text else float(text)
        except ValueError:
            return np.nan

    values = np.fromiter(map(quick, texts), np.float64, len(texts))
    values[(values < limits.SMALLEST_RATE) | (values > limits.LARGEST_RATE)] = np.nan
    return values


def _link_without_line(draft: Draft, link: int) -> str:
    """Name a link of a graph in memory, where no line number can."""
    if draft.lines[link] or draft.faults.count > len(draft.faults.messages):
        return ""
    return f" (link {_links(draft, [link])})"


def _links(draft: Draft, links: list[int]) -> str:
    names = list(draft.positions)
    ends = ((names[draft.senders[link]], names[draft.receivers[link]]) for link in links)
    return listing((f"{quote(a)} -> {quote(b)}" for a, b in ends), len(links))


def _chosen_texts(draft: Draft) -> list[str]:
    """Each link's rate text, or "" for none, with the notices and faults about that choice."""
    texts = draft.rate_texts
    used = set(draft.rate_attrs) - {""}
    weights = {name for name in used if name.lower() == "weight"}
    if weights and used - weights:
        # Beside real rates a weight is something else, such as the 1.0 that Gephi adds.
        pairs = zip(texts, draft.rate_attrs, strict=True)
        texts = ["" if name in weights else text for text, name in pairs]
        used -= weights
    for name in sorted(used):
        if name.lower() != "rate":
            caution = "" if draft.options.rate_attr else "; it must be a rate, not a cost or delay"
            draft.notices.append(f"Link rates come from the attribute {quote(name)}{caution}.")

    wanted = draft.options.rate_attr
    if wanted is not None and not used and not (wanted.lower() == "rate" and any(texts)):
        hint = _numeric_attributes(draft, used) or "; the links have no named numeric attribute"
        hint += did_you_mean(wanted, draft.numeric_attrs)
        draft.faults.add(f"{option('rate_attr')}: no link has the attribute {quote(wanted)}{hint}")
    elif "" in texts:
        _report_missing(draft, [link for link, text in enumerate(texts) if not text], used)
    return texts


def _numeric_attributes(draft: Draft, used: set[str]) -> str:
    others = [quote(name) for name in draft.numeric_attrs if name not in used]
    if not others:
        return ""
    return f"; numeric attributes for {option('rate_attr')}: {listing(others, len(others))}"


def _report_missing(draft: Draft, missing: list[int], used: set[str]) -> None:
    default = draft.options.default_rate
    everywhere = len(missing) == len(draft.rate_texts)
    count = counted(len(missing), "link")
    which = "" if everywhere else f": {_links(draft, missing)}"
    others = "" if draft.options.rate_attr else _numeric_attributes(draft, used)
    if default is not None:
        draft.notices.append(f"Gave the default rate {float(default):g} to {count}{which}{others}.")
        return
    cause = "no link has a rate" if everywhere else f"no rate on {count}{which}"
    line = 0 if everywhere else draft.lines[missing[0]]
    draft.faults.add(f"{cause}; give one with {option('default_rate')}{others}", line)
