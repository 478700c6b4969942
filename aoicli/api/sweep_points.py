"""The networks that a sweep visits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from aoicli.api.arguments import Arguments, given_options
from aoicli.api.generate import GOSSIP_RATES, SHAPING, generate
from aoicli.api.keywords import READING
from aoicli.api.preparation import Options, network_from, split_names
from aoicli.errors import InputError
from aoicli.model.families import FAMILIES
from aoicli.model.network import Network
from aoicli.report.sheet import Row
from aoicli.spelling import option

_FOR_EVERY_KIND = ("gossip", *GOSSIP_RATES)


@dataclass(frozen=True)
class Point:
    place: Row  # The columns that tell it from the others.
    name: str
    build: Callable[[int], Network]  # Given the seed.
    random: bool = False


def size_points(options: Options, arguments: Arguments) -> list[Point]:
    topology, file = option("topology"), option("NETWORK")
    if options["topology"] is None or options["size"] is None:
        raise InputError(
            f"give {topology} and {option('size')}; or a {file} with several values of "
            f"{option('source_rate')}, or with {option('link')} and {option('rate')}"
        )
    common = given_options(options, (*_FOR_EVERY_KIND, "source_rate", "rate"))
    shaping = given_options(options, SHAPING)
    for name in given_options(options, (*READING, "link")):
        if name not in common:
            arguments.fault(f"{option(name)} applies to a {file}, not to {topology}")
    given_kinds = arguments.items(options["topology"], "topology")
    kinds = dict.fromkeys(arguments.choice(kind, "topology", FAMILIES) for kind in given_kinds)
    given_sizes = arguments.items(options["size"], "size")
    sizes = dict.fromkeys(arguments.count(size, "size") for size in given_sizes)
    for name in shaping:
        if not any(name in FAMILIES[kind].options for kind in kinds):
            arguments.fault(f"{option(name)} does not apply to {', '.join(kinds)}")

    def build(kind: str, size: int, seed: int) -> Network:
        taken = given_options({**shaping, "seed": seed}, FAMILIES[kind].options)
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


def rate_points(options: Options, arguments: Arguments) -> tuple[Network, list[Point]]:
    topology, file = option("topology"), option("NETWORK")
    if given_options(options, ("topology", "size")):
        arguments.fault(f"give a {file} or else {topology} and {option('size')}, not both")
    for name in given_options(options, (*_FOR_EVERY_KIND, *SHAPING)):
        arguments.fault(f"{option(name)} applies to {topology}, not to a {file}")
    of_link = options["link"] is not None
    varied = "rate" if of_link else "source_rate"
    if options[varied] is None or (options["rate"] is not None and not of_link):
        raise InputError(
            f"say what to vary: {option('source_rate')} with several values, "
            f"or {option('link')} with {option('rate')}"
        )
    rates = dict.fromkeys(
        arguments.rate(text, varied) if of_link else arguments.source_rate(text)
        for text in arguments.items(options[varied], varied)
    )
    with arguments.collecting():
        network = network_from({**options, varied: None}, require_source_rate=of_link)
        if of_link:
            link = network.find_link(split_names(options["link"]), "link")
    scale = arguments.rate(options["rate_scale"] or 1, "rate_scale")
    arguments.settle()

    def build(rate: Fraction | float, seed: int) -> Network:
        if not of_link:
            return network.with_rates(source_rate=float(rate))
        changed = network.rates.copy()
        changed[link] = float(rate * scale)
        return replace(network, rates=changed)

    return network, [
        Point({varied: float(rate)}, f"rate {float(rate):g}", partial(build, rate))
        for rate in rates
    ]
