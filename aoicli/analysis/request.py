"""The options that analyses share, checked: which network, which nodes, and by which method."""

import csv
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypedDict

import numpy as np

from aoicli.analysis.arguments import Arguments, Number, several
from aoicli.analysis.result import Columns
from aoicli.arrays import Floats
from aoicli.errors import InputError
from aoicli.formats import load
from aoicli.network.attributes import ignore_flags
from aoicli.network.faults import listing, quote
from aoicli.network.model import Network, Target
from aoicli.network.names import find_node
from aoicli.network.rates import parse_rate
from aoicli.sampling.job import Job
from aoicli.solver.planner import DEFAULT_TOLERANCE

METHODS = ("auto", "recursion", "stages", "sampling")
METRICS = ("age", "version")

_MOST_JOBS = 1024
# By default a run draws about this many link lengths, which takes seconds.
_DEFAULT_DRAWS, _FEWEST_SAMPLES, _MOST_SAMPLES = 2e9, 200, 1_000_000


class ReadingOptions(TypedDict, total=False):
    """Passed on to `load`."""

    source: object
    source_rate: Number | None
    rate_attr: str | None
    default_rate: Number | None
    rate_scale: Number | None
    directed: bool | None
    prune: bool
    input_format: str | None
    encoding: str | None
    decimal: str | None
    header: bool | None
    ignore_attr: str | Iterable[str] | None


class Options(ReadingOptions, total=False):
    """Each is the flag of the same name; `nodes` and `groups` are lists of --node and --group."""

    nodes: Any
    groups: Iterable[Any] | None
    method: str | None
    tolerance: Number | None
    max_states: Number | None
    n: Number | None
    seed: Number | None
    confidence: Number | None
    jobs: Number | None
    scheduler: str | None


@dataclass(frozen=True)
class Settings:
    """How to compute. `samples` is None where the user left it open."""

    method: str
    tolerance: float
    max_states: int | None
    samples: int | None
    seed: int
    confidence: float
    jobs: int | None
    scheduler: str | None


@dataclass(frozen=True)
class Request:
    network: Network
    targets: Sequence[Target]
    chosen: bool  # Whether the user named the targets.
    metric: str
    settings: Settings
    allowance: float = math.inf  # The most work that solving may take, in about nanoseconds.

    @property
    def job(self) -> Job:
        how = self.settings
        samples = how.samples or _default_samples(self.network)
        return Job(
            self.network, self.targets, samples, how.seed, how.confidence, how.jobs, how.scheduler
        )

    def with_settings(self, **changes: Any) -> "Request":
        return replace(self, settings=replace(self.settings, **changes))

    def only(self, rows: Iterable[int]) -> "Request":
        """The same request for some of its targets."""
        return replace(self, targets=[self.targets[row] for row in rows])

    def without_source(self) -> "Request":
        """The nodes that a figure for the whole network runs over: no link bears on the source."""
        if self.chosen or self.network.node_count == 1:
            return self
        others = [target for target in self.targets if target != (self.network.source,)]
        return replace(self, targets=others)

    def key_columns(self, **points: Floats) -> Columns:
        """The columns that name each row: its target, and its point if a target has several."""
        names, labels = self.network.names, self.network.labels
        columns = {"node": [",".join([names[node] for node in each]) for each in self.targets]}
        if labels:
            columns["label"] = [
                ",".join([labels.get(node, names[node]) for node in each]) for each in self.targets
            ]
        for name, values in points.items():
            repeated = {key: [x for x in column for _ in values] for key, column in columns.items()}
            return {**repeated, name: np.tile(values, len(self.targets))}
        return columns


def prepare(
    origin: Any,
    options: Options,
    arguments: Arguments,
    metric: str = "age",
    *,
    require_source_rate: bool = True,
    gate: bool = False,
) -> Request:
    """Read the network and check the options, raising any earlier faults with theirs.

    A `gate` also refuses a network that may be fresher than the one its file describes.
    """
    settings = check_settings(options, arguments)
    metric = arguments.choice(metric, "--metric", METRICS)
    with arguments.collecting():
        network = load_network(origin, options, require_source_rate)
        targets = _targets(network, options, arguments)
        if gate:
            _check_fit_for_gate(network, arguments, loaded=isinstance(origin, Network))
        if metric == "version" and math.isinf(network.source_rate):
            arguments.fault("--metric version counts updates, so it needs a finite --source-rate")
    arguments.settle()
    every_node = [] if targets else [(node,) for node in range(network.node_count)]
    return Request(network, targets or every_node, bool(targets), metric, settings)


def _check_fit_for_gate(network: Network, arguments: Arguments, *, loaded: bool) -> None:
    if names := network.unmodelled:
        in_python = f", or give ignore_attr={list(names)} to load()" if loaded else ""
        arguments.fault(
            f"--max-prob: the verdict would leave out {listing(map(quote, names), len(names))}, "
            "since delays, losses and periods are not modelled. "
            f"To accept that, add {ignore_flags(names)}{in_python}"
        )
    for doubt in network.doubts:
        arguments.fault(f"--max-prob: the file may have been misread. {doubt}")


def check_settings(options: Options, arguments: Arguments) -> Settings:
    if unknown := [name for name in options if name not in Options.__annotations__]:
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}

    def count(name: str, *span: int) -> int | None:
        flag = "--" + name.replace("_", "-")
        return arguments.count(given[name], flag, *span) if name in given else None

    seed = count("seed", 0)
    return Settings(
        method=arguments.choice(given.get("method", "auto"), "--method", METHODS),
        tolerance=arguments.share(given.get("tolerance", DEFAULT_TOLERANCE), "--tolerance", "1e-6"),
        max_states=count("max_states"),
        samples=count("n", 2),
        seed=int.from_bytes(os.urandom(4)) if seed is None else seed,
        confidence=arguments.share(given.get("confidence", 0.95), "--confidence", "0.99 or 99%"),
        jobs=count("jobs", 1, _MOST_JOBS),
        scheduler=given.get("scheduler"),
    )


def with_source_rate(network: Network, given: Number) -> Network:
    rate = parse_rate(given, "--source-rate", allow_inf=True)
    written = rate if isinstance(rate, Fraction) else None
    return replace(network, source_rate=float(rate), written_source_rate=written)


def load_network(origin: Any, options: ReadingOptions, require_source_rate: bool) -> Network:
    reading: dict[str, Any] = {
        name: value
        for name, value in options.items()
        if name in ReadingOptions.__annotations__ and value is not None
    }
    if not isinstance(origin, Network):
        return load(origin, require_source_rate=require_source_rate, **reading)
    if late := [name for name in reading if name != "source_rate"]:
        raise InputError(f"the network is already loaded; give {', '.join(late)} to load()")
    network = with_source_rate(origin, reading["source_rate"]) if reading else origin
    if require_source_rate and math.isnan(network.source_rate):
        raise InputError("the network has no source rate; give source_rate")
    return network


def _targets(network: Network, options: Options, arguments: Arguments) -> list[Target]:
    wanted = [("--node", [node]) for node in several(options.get("nodes"))]
    for group in several(options.get("groups")):
        wanted.append(("--group", split_names(group)))
    targets = []
    for flag, names in wanted:
        if not names:
            arguments.fault("--group needs at least one node")
        members = []
        for name in names:
            with arguments.collecting():
                members.append(find_node(network, name, flag))
        targets.append(tuple(dict.fromkeys(members)))
    return list(dict.fromkeys(targets))


def split_names(group: Any) -> list[Any]:
    """Several names, or text with commas between them, where double quotes protect a comma."""
    if not isinstance(group, str):
        return several(group)
    try:
        return next(csv.reader([group], skipinitialspace=True), [])
    except csv.Error:
        return [group]


def _default_samples(network: Network) -> int:
    affordable = float(f"{_DEFAULT_DRAWS / max(network.link_count, 1):.0e}")
    return int(min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES))
