"""The networks that a sweep visits. Options that shape them are taken out of `options`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from aoicli.analysis.arguments import Arguments, Numbers
from aoicli.analysis.request import ReadingOptions, load_network, split_names, with_source_rate
from aoicli.analysis.result import Row
from aoicli.errors import InputError
from aoicli.network.families import FAMILIES
from aoicli.network.faults import quote
from aoicli.network.model import Network
from aoicli.network.names import find_node
from aoicli.network.rates import parse_rate
from aoicli.network.topologies import generate

_FOR_EVERY_KIND = ("gossip", "feed_rate", "spread_rate")
_FOR_SOME_KINDS = ("neighbours", "width", "degree", "probability")


@dataclass(frozen=True)
class Point:
    place: Row  # The columns that tell it from the others.
    name: str
    build: Callable[[], Network]
    random: bool = False


def size_points(
    topology: str | Sequence[str] | None,
    size: Numbers | None,
    link: object,
    rate: Numbers | None,
    options: dict[str, Any],
    arguments: Arguments,
) -> list[Point]:
    if topology is None or size is None:
        raise InputError(
            "give --topology and --size; or a FILE with several values of --source-rate, "
            "or with --link and --rate"
        )
    common = _take(options, *_FOR_EVERY_KIND, "source_rate")
    special = _take(options, *_FOR_SOME_KINDS)
    strays = _take(options, *ReadingOptions.__annotations__) | _take({"link": link}, "link")
    for name in strays:
        arguments.fault(f"{_flag(name)} applies to a FILE, not to --topology")
    if rate is not None:
        common["rate"] = rate
    given = arguments.items(topology, "--topology")
    kinds = list(dict.fromkeys(arguments.choice(kind, "--topology", FAMILIES) for kind in given))
    sizes = dict.fromkeys(
        arguments.count(each, "--size") for each in arguments.items(size, "--size")
    )
    for name in special:
        if not any(name in FAMILIES[kind].options for kind in kinds):
            arguments.fault(f"{_flag(name)} does not apply to {', '.join(kinds)}")

    def build(kind: str, size: int) -> Network:
        offered = special | {"seed": options["seed"]}
        taken = {name: value for name, value in offered.items() if name in FAMILIES[kind].options}
        return generate(kind, size, **common, **taken)

    return [
        Point(
            {"topology": kind, "size": size},
            f"{kind} {size}",
            partial(build, kind, size),
            "seed" in FAMILIES[kind].options,
        )
        for kind in kinds
        for size in sizes
    ]


def rate_points(
    origin: Any,
    link: str | Sequence[object] | None,
    rate: Numbers | None,
    options: dict[str, Any],
    arguments: Arguments,
) -> tuple[Network, list[Point]]:
    for name in _take(options, *_FOR_EVERY_KIND, *_FOR_SOME_KINDS):
        arguments.fault(f"{_flag(name)} applies to --topology, not to a FILE")
    reading = _take(options, *ReadingOptions.__annotations__)
    column, values = "rate", rate
    if link is None and rate is None:
        column, values = "source_rate", reading.pop("source_rate", None)
    if values is None or (link is None and column == "rate"):
        raise InputError(
            "say what to vary: --source-rate with several values, or --link FROM,TO with --rate"
        )
    rates = []
    for text in arguments.items(values, _flag(column)):
        with arguments.collecting():
            rates.append(parse_rate(text, _flag(column), allow_inf=link is None))
    with arguments.collecting():
        network = load_network(origin, reading, require_source_rate=link is not None)  # type: ignore[arg-type]
        change: Callable[[Network, Any], Network] = with_source_rate
        if link is not None:
            scale = parse_rate(reading.get("rate_scale", 1), "--rate-scale")
            change = partial(_with_rate, _find_link(network, link), scale)
    arguments.settle()
    return network, [
        Point({column: float(each)}, f"rate {float(each):g}", partial(change, network, each))
        for each in dict.fromkeys(rates)
    ]


def _find_link(network: Network, link: str | Sequence[object]) -> int:
    ends = split_names(link)
    if len(ends) != 2:
        raise InputError("--link must name two nodes, as FROM,TO")
    sender, receiver = (find_node(network, str(end), "--link") for end in ends)
    found = np.flatnonzero((network.senders == sender) & (network.receivers == receiver))
    if not len(found):
        raise InputError(
            f"--link: no link runs from {quote(str(ends[0]))} to {quote(str(ends[1]))}"
        )
    return int(found[0])


def _with_rate(link: int, scale: Any, network: Network, rate: Any) -> Network:
    rates = network.rates.copy()
    rates[link] = float(rate * scale)
    return replace(network, rates=rates, written_rates=None)


def _take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    taken = {name: options.pop(name, None) for name in names}
    return {name: value for name, value in taken.items() if value is not None}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
