"""Standard topologies as networks, plain or under the gossip literature's convention."""

import difflib
import itertools
import numbers
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from aoicli.arrays import Ints
from aoicli.errors import InputError, LimitError
from aoicli.network import limits
from aoicli.network.families import FAMILIES, Shape
from aoicli.network.model import Network
from aoicli.network.rates import parse_rate

KINDS = {name: family.meaning for name, family in FAMILIES.items()}

MAX_LINKS = 10_000_000
MAX_NODES = 2_000_000
_ADDED_SOURCE = "source"

Rate = str | float | Fraction


@dataclass(frozen=True)
class _Wiring:
    """Node 0 is the source. Link i joins `ends[i]` at the rate `rates[rate_of[i]]`."""

    names: Sequence[str]
    ends: Ints
    rates: Sequence[Fraction]
    rate_of: Ints
    convention: str


def generate(
    kind: str,
    size: int,
    *,
    gossip: bool = False,
    rate: Rate | None = None,
    source_rate: Rate = 1,
    feed_rate: Rate | None = None,
    spread_rate: Rate | None = None,
    neighbours: int | None = None,
    width: int | None = None,
    degree: int | None = None,
    probability: Rate | None = None,
    seed: int | None = None,
) -> Network:
    """Build a standard topology. `KINDS` says what `size` and the options mean for each kind.

    Every link has `rate` (default 1) and the first node is the source. With `gossip`, an added
    source instead shares `feed_rate` evenly among all nodes, and each node shares `spread_rate`
    evenly among its neighbours (both default to 1).

    >>> generate("ring", 100, gossip=True)
    <Network of 101 nodes and 300 links, source 'source' at rate 1>
    """
    options = {"neighbours": neighbours, "width": width, "degree": degree, "seed": seed}
    shape = _shape(kind, size, {**options, "probability": probability})
    if gossip and rate is not None:
        raise InputError("--rate does not apply with --gossip; use --feed-rate and --spread-rate")
    for flag, total in (("--feed-rate", feed_rate), ("--spread-rate", spread_rate)):
        if total is not None and not gossip:
            raise InputError(f"{flag} applies only with --gossip")
    updates = parse_rate(source_rate, "--source-rate", allow_inf=True)
    _check_size(kind, shape, gossip)
    if gossip:
        feed = _rate_or_one(feed_rate, "--feed-rate")
        wiring = _gossip(shape, feed, _rate_or_one(spread_rate, "--spread-rate", allow_zero=True))
    else:
        wiring = _plain(kind, shape, _rate_or_one(rate, "--rate"))
    return _assemble(wiring, updates, (f"A {shape.description}.", wiring.convention))


def _rate_or_one(value: Rate | None, flag: str, allow_zero: bool = False) -> Fraction:
    return Fraction(1 if value is None else parse_rate(value, flag, allow_zero=allow_zero))


def _whole_number(value: Any, flag: str, smallest: int) -> int:
    is_number = isinstance(value, numbers.Real)
    if not is_number or value % 1 != 0 or value < smallest:
        raise InputError(f"{flag} must be a whole number, {smallest} or more, not {value!r}")
    return int(value)


def _shape(kind: str, size: int, given: dict[str, Any]) -> Shape:
    if kind not in FAMILIES:
        close = difflib.get_close_matches(str(kind).lower(), FAMILIES, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(FAMILIES)}"
        raise InputError(f"unknown topology {kind!r}; {hint}")
    family = FAMILIES[kind]
    given = {name: value for name, value in given.items() if value is not None}
    if strays := [name for name in given if name not in family.options]:
        raise InputError(*(_stray_option(name, kind) for name in strays))
    options: dict[str, Any] = dict(family.options)
    if "seed" in options:
        options["seed"] = secrets.randbelow(2**32)
    for name, value in given.items():
        if name == "probability":
            options[name] = float(parse_rate(value, "--probability", allow_zero=True))
            if options[name] > 1:
                raise InputError(f"--probability must be between 0 and 1, not {value}")
        else:
            options[name] = _whole_number(value, f"--{name}", 0 if name == "seed" else 1)
    size = _whole_number(size, "SIZE", 1)
    if size > MAX_NODES:
        raise _too_large(kind)
    return family.shape(size, **options)


def _stray_option(name: str, kind: str) -> str:
    takers = [other for other, family in FAMILIES.items() if name in family.options]
    return f"--{name} does not apply to {kind}, only to {', '.join(takers)}"


def _too_large(kind: str) -> LimitError:
    return LimitError(
        f"this {kind} is beyond the limit of {MAX_LINKS:,} links or {MAX_NODES:,} nodes; "
        f"choose a smaller SIZE ({KINDS[kind]})"
    )


def _check_size(kind: str, shape: Shape, gossip: bool) -> None:
    if gossip:
        links = 2 * shape.edges + shape.nodes
    else:
        links = shape.edges * (1 if shape.one_way else 2) + shape.entries
    if shape.nodes > MAX_NODES or links > MAX_LINKS:
        raise _too_large(kind)
    if not gossip and not shape.entries and shape.nodes < 2:
        raise InputError(f"SIZE must be at least 2 for {kind}: a network needs a link")


def _build(shape: Shape) -> tuple[list[str], Ints]:
    """The nodes' names, and each edge once as (earlier node, later node)."""
    import networkx as nx

    graph = shape.build(nx)
    nodes = sorted(graph)
    position = {node: index for index, node in enumerate(nodes)}
    ends = np.fromiter(map(position.get, itertools.chain.from_iterable(graph.edges)), np.int32)
    names = [f"r{node[0]}c{node[1]}" if isinstance(node, tuple) else f"n{node}" for node in nodes]
    return names, np.sort(ends.reshape(-1, 2), axis=1)


def _both_ways(edges: Ints) -> Ints:
    return np.concatenate([edges, edges[:, ::-1]])


def _after_added_source(ends: Ints, fed: int) -> Ints:
    feeds = np.column_stack([np.zeros(fed, np.int32), np.arange(1, fed + 1, dtype=np.int32)])
    return np.concatenate([feeds, ends + 1])


def _gossip(shape: Shape, feed: Fraction, spread: Fraction) -> _Wiring:
    names, edges = _build(shape)
    ends = _both_ways(edges) if spread else edges[:0]
    ends = ends[np.lexsort((ends[:, 1], ends[:, 0]))]
    degrees, degree_of = np.unique(np.bincount(ends[:, 0])[ends[:, 0]], return_inverse=True)
    share = feed / len(names)
    return _Wiring(
        [_ADDED_SOURCE, *names],
        _after_added_source(ends, len(names)),
        [share, *(spread / degree for degree in degrees.tolist())],
        np.concatenate([np.zeros(len(names), np.int64), degree_of + 1]),
        f"Gossip convention: an added source feeds each node at rate {share} ({feed} in all), "
        f"and each node spreads a total rate of {spread} evenly over its neighbours.",
    )


def _plain(kind: str, shape: Shape, rate: Fraction) -> _Wiring:
    names, ends = _build(shape)
    if shape.entries:
        names, ends = [_ADDED_SOURCE, *names], _after_added_source(ends, shape.entries)
    if len(np.unique(ends[:, 1])) < len(names) - 1:
        order = _breadth_first(len(names), ends)
        if len(order) < len(names):
            denser = "--probability" if kind == "gnp" else "--degree"
            raise InputError(
                f"the {shape.description}, is not connected: the source reaches {len(order)} of "
                f"its nodes; raise {denser}, try another --seed, or add --gossip"
            )
        names, ends = [names[node] for node in order], np.argsort(order)[ends]
    if not shape.one_way:
        ends = _both_ways(ends)
        ends = ends[ends[:, 1] != 0]
    # Each node follows one of its neighbours, so links in this order mention the nodes in theirs.
    ends = ends[np.lexsort((ends[:, 1], ends[:, 0], ends.max(axis=1)))]
    direction = "lead away from it" if shape.one_way else "run both ways, except into it"
    convention = f"Node {names[0]!r} is the source. Links {direction}, each at rate {rate}."
    return _Wiring(names, ends, [rate], np.zeros(len(ends), np.int64), convention)


def _breadth_first(count: int, edges: Ints) -> list[int]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    matrix = coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))
    return list(breadth_first_order(matrix.tocsr(), 0, directed=False, return_predecessors=False))


def _assemble(wiring: _Wiring, source_rate: Fraction | float, notices: tuple[str, ...]) -> Network:
    rates = np.array([float(rate) for rate in wiring.rates])
    if rates.min() < limits.SMALLEST_RATE:
        raise InputError(
            f"a link's share of the rate is below {limits.SMALLEST_RATE:g}; "
            "use a longer unit of time"
        )
    small = len(wiring.ends) <= limits.LINKS_WITH_FRACTIONS
    return Network(
        names=tuple(wiring.names),
        source=0,
        source_rate=float(source_rate),
        senders=wiring.ends[:, 0].astype(np.int32),
        receivers=wiring.ends[:, 1].astype(np.int32),
        rates=rates[wiring.rate_of],
        notices=notices,
        written_rates=tuple(wiring.rates[i] for i in wiring.rate_of.tolist()) if small else None,
        written_source_rate=source_rate if isinstance(source_rate, Fraction) else None,
    )
