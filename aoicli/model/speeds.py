"""Link speeds such as "100 Mbit/s", and sizes such as "1500B"."""

import re
from fractions import Fraction

from aoicli.model import limits
from aoicli.model.rates import BadValue, exact_rate

_PREFIXES = "kmgt"
_AMOUNT = r"(?:(?P<prefix>[kKmMgGtT])(?P<binary>i)?)?(?P<word>(?i:bits?|bytes?|b))"
_PER_SECOND = r"(?i:ps| ?/ ?s(?:ec)?|_per_s(?:ec|econd)?)"
# Network tools often leave out "per second" after bits, and some write only "10G".
_SPEED_UNIT = re.compile(rf"{_AMOUNT}{_PER_SECOND}?|(?P<alone>[kKMGT])")
_SIZE_UNIT = re.compile(_AMOUNT)
_UNIT_IN_NAME = re.compile(
    rf"(?:^|[\W_]|(?<=[a-z])(?=[KMGT]))({_AMOUNT}{_PER_SECOND}|(?i:[kmgt]bits?))\W*$"
)
# The M of 1/PT5M is no million.
_NUMBER_AND_UNIT = re.compile(r"([^PT]*[\d.]) ?([A-Za-z][A-Za-z/ ]{0,14})")


def split_speed(text: str) -> tuple[str, str]:
    """The number and the unit of a speed. Any other text comes back whole, with no unit.

    >>> split_speed("2.5 Gbit/s"), split_speed("2/s")
    (('2.5', 'Gbit/s'), ('2/s', ''))
    """
    match = len(text) <= limits.NUMBER_LENGTH and _NUMBER_AND_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and _SPEED_UNIT.fullmatch(match[2]) else (text, "")


def is_speed(text: str) -> bool:
    return text[:1].isdigit() and bool(split_speed(text)[1])


def speed_unit_in_name(name: str) -> str:
    """
    >>> speed_unit_in_name("bw_mbps"), speed_unit_in_name("Speed (MB/s)"), speed_unit_in_name("bw")
    ('mbps', 'MB/s', '')
    """
    match = _UNIT_IN_NAME.search(name[-40:])
    return match[1] if match else ""


def bits_per_second(text: str) -> Fraction:
    """Raises `BadValue`. A unit that may mean bits or bytes means bits, which is the slower.

    >>> [int(bits_per_second(text)) for text in ("2kbps", "2 kB/s", "2KBPS", "1Kibit")]
    [2000, 16000, 2000, 1024]
    """
    number, unit = split_speed(text)
    match = _SPEED_UNIT.fullmatch(unit)
    if not match:
        raise BadValue("is not a speed such as 100Mbit/s")
    is_bytes = _means_bytes(match) and not unit.endswith("BPS")
    return Fraction(exact_rate(number, allow_zero=True)) * _multiple(match) * (8 if is_bytes else 1)


def size_in_bits(text: str) -> Fraction:
    """Raises `BadValue`."""
    parts = _NUMBER_AND_UNIT.fullmatch(text)
    unit = parts and _SIZE_UNIT.fullmatch(parts[2])
    # People write "1kb" for bits and for bytes alike.
    if not (parts and unit) or unit["word"] == "b":
        raise BadValue("must be a size in B or in bit, such as 1500B, 64KiB or 256bit")
    return Fraction(exact_rate(parts[1])) * _multiple(unit) * (8 if _means_bytes(unit) else 1)


def _means_bytes(unit: re.Match[str]) -> bool:
    word = unit["word"] or ""
    return word == "B" or word.lower().startswith("byte")


def _multiple(unit: re.Match[str]) -> int:
    prefix = unit["prefix"] or unit.groupdict().get("alone")
    return (
        (1024 if unit["binary"] else 1000) ** (_PREFIXES.index(prefix.lower()) + 1) if prefix else 1
    )
