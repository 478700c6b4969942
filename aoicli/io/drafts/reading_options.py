"""What the user says about a network, beside what its file says."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Options:
    """The checked options of `aoicli.load`."""

    source: object = None
    source_rate: Fraction | float | None = None
    rate_attr: str | None = None
    ignore_attr: tuple[str, ...] = ()
    default_rate: Fraction | None = None
    rate_scale: Fraction | None = None
    directed: bool | None = None
    prune: bool = False
    input_format: str | None = None
    encoding: str | None = None
    decimal_mark: str | None = None
    header: bool | None = None
    require_source_rate: bool = True
