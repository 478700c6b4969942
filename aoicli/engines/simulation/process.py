"""A running network: who holds which update, moved forward a stretch of time at once."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aoicli.arrays import Floats, Ints, group_by
from aoicli.engines.simulation import event_loop
from aoicli.engines.simulation.tally_layout import OVER
from aoicli.model.network import Network
from aoicli.model.targets import Target

# Few enough that Ctrl-C is felt at once and the draws stay in the processor's cache.
_EVENTS_A_STRETCH = 2**16
_NONE_WATCHED = np.empty(0, np.int64)


class Stretch(NamedTuple):
    """Times count from its start. `births` is events × watched targets."""

    tally: Floats
    times: Floats
    births: Floats


class Process:
    """It starts with every node holding an update made at time 0."""

    def __init__(
        self, network: Network, targets: Sequence[Target], thresholds: Floats, seed: int
    ) -> None:
        self._source, self._thresholds = network.source, thresholds
        self._always_fresh = math.isinf(network.source_law.send_rate)
        self._random = np.random.Generator(np.random.SFC64(seed))
        self._events = _events(network)
        self._rate = event_rate(network)
        # Each stretch ends with a pass over all nodes, which must not outweigh its events.
        events = max(_EVENTS_A_STRETCH, 8 * (network.node_count + len(targets)))
        self.longest_stretch = events / self._rate
        self._start = 0.0

        members = np.fromiter((node for target in targets for node in target), np.int64)
        rows = np.repeat(np.arange(len(targets)), [len(target) for target in targets])
        offsets, order = group_by(members, network.node_count)
        held = np.zeros((2, network.node_count))
        self._nodes = event_loop.Nodes(held[0], held[1], offsets, rows[order])
        # A target that is never stale holds an update newer than any other.
        births = np.zeros(len(targets))
        births[rows[members == network.source]] = math.inf if self._always_fresh else 0
        self._teeth = _teeth(births, find_oldest=len(thresholds) > 0)

    @property
    def ages(self) -> Floats:
        return np.maximum(-self._teeth.births[:-1], 0)

    @property
    def highest_ages(self) -> Floats:
        """For each row of a tally, since `forget_highest_ages`."""
        return self._teeth.highest

    def forget_highest_ages(self) -> None:
        self._teeth.highest[:] = 0

    @property
    def has_forgotten_its_start(self) -> bool:
        """Once each target holds an update made since, the start has no effect on any of them."""
        return bool(np.all(self._teeth.births[:-1] > self._start))

    def stretches(self, duration: float) -> Iterator[float]:
        count = math.ceil(duration / self.longest_stretch)
        return (duration / count for _ in range(count))

    def advance(self, duration: float, watched: Ints = _NONE_WATCHED) -> Stretch:
        # Given their number, the times of Poisson events are exponential gaps scaled to fit.
        count = self._random.poisson(self._rate * duration)
        times = np.cumsum(self._random.standard_exponential(count + 1))
        times *= duration / times[-1]
        return self.play(times[:-1], self._random.random(count), duration, watched)

    def play(self, times: Floats, picks: Floats, duration: float, watched: Ints) -> Stretch:
        tally = np.zeros((len(self._teeth.births), OVER + len(self._thresholds)))
        births = np.empty((len(times), len(watched)))
        event_loop.play(
            times,
            picks,
            duration,
            self._events,
            self._source,
            self._always_fresh,
            self._nodes,
            self._teeth,
            self._thresholds,
            tally,
            watched,
            births,
        )
        self._start -= duration
        return Stretch(tally, times, births)


def event_rate(network: Network) -> float:
    updates = 0 if math.isinf(network.source_law.send_rate) else network.source_law.send_rate
    return float(network.link_law.send_rate.sum()) + updates


def _events(network: Network) -> event_loop.Events:
    ends, rates = np.column_stack([network.senders, network.receivers]), network.link_law.send_rate
    if math.isfinite(network.source_law.send_rate):
        ends = np.vstack([ends, [event_loop.UPDATE, network.source]])
        rates = np.append(rates, network.source_law.send_rate)
    chances, aliases = event_loop.alias_table(np.array(rates, float))
    return event_loop.Events(chances, np.stack([ends, ends[aliases]], axis=1).astype(np.int32))


def _teeth(births: Floats, find_oldest: bool) -> event_loop.Teeth:
    count = len(births)
    tournament = np.append(np.full(count, math.inf), births) if find_oldest else np.empty(0)
    for place in range(len(tournament) // 2 - 1, 0, -1):
        tournament[place] = min(tournament[2 * place], tournament[2 * place + 1])
    versions, since, version_area, highest = np.zeros((4, count + 1))
    births = np.append(births, births.min())
    fresh_rows = np.empty(count, np.int64)
    return event_loop.Teeth(births, versions, since, version_area, highest, tournament, fresh_rows)
