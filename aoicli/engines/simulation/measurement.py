"""Simulate the protocol: warm up, measure in batches, and estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aoicli import feedback
from aoicli.arrays import Bools, Floats
from aoicli.engines.simulation import tally_layout
from aoicli.engines.simulation.batches import BATCHES, FEWEST_BATCHES, Batches, ratio, share, unseen
from aoicli.engines.simulation.process import Process, event_rate
from aoicli.engines.simulation.sawtooth import Sawtooth, record
from aoicli.errors import InputError, LimitError
from aoicli.estimates import Estimate
from aoicli.memory import available_memory
from aoicli.model.network import Network
from aoicli.model.targets import Target
from aoicli.spelling import command, option
from aoicli.wording import rounded_up

MAX_EVENTS = 10**11

# An age depends only on the events within that age, so batches this long are nearly independent.
_MEAN_AGES_A_BATCH = 20
_TARGETS, _OLDEST = slice(-1), -1


@dataclass(frozen=True)
class Simulation:
    """Time averages for each target, measured for `time` after `warmup`.

    `over` is targets × thresholds, and `any_over` the share of time that some target is at or over
    each threshold. An always-fresh source has no versions, so `version` and `fresh` are then None.
    `partial` means that Ctrl-C cut the run short.
    """

    mean: Estimate
    peak: Estimate
    version: Estimate | None
    fresh: Estimate | None
    over: Estimate
    any_over: Estimate
    sawtooth: Sawtooth | None
    events: int
    time: float
    warmup: float
    partial: bool
    notices: tuple[str, ...]


def simulate(
    network: Network,
    targets: Sequence[Target],
    *,
    time: float,
    warmup: float | None = None,
    thresholds: Sequence[float] = (),
    seed: int,
    confidence: float = 0.95,
    trace: bool = False,
) -> Simulation:
    """Run the protocol for `warmup` (by default as long as it needs), then measure it for `time`.

    Each interval holds at `confidence` on its own. With `trace`, a stretch of sawtooth is kept.
    """
    levels = np.array(thresholds, float)
    _check_size(network, len(targets), len(levels), time + (warmup or 0))
    process = Process(network, targets, levels, seed)
    warmup = _warm_up(process, warmup, time, 1 / event_rate(network))
    notices = [] if process.has_forgotten_its_start else [_short_warmup_notice()]
    process.forget_highest_ages()
    batches, partial = _measure(process, time)

    means = batches.sums(_TARGETS, tally_layout.AGE).sum(axis=0) / batches.time
    never_dropped = (batches.sums(_TARGETS, tally_layout.DROPS).sum(axis=0) == 0) & (means > 0)
    if partial and (never_dropped.any() or len(batches.tallies) < FEWEST_BATCHES):
        raise KeyboardInterrupt
    if never_dropped.any():
        raise _too_short(time)
    wanted = _MEAN_AGES_A_BATCH * means.max()
    while batches.duration < wanted and len(batches.tallies) >= 2 * FEWEST_BATCHES:
        batches = batches.paired()
    if batches.duration < wanted:
        notices.append(
            "the run is short beside the ages it measures, so its intervals are likely too narrow; "
            f"use {option('time', rounded_up(2 * FEWEST_BATCHES * wanted))} or more"
        )

    def average(column: int, weights: Floats | float = batches.duration) -> Estimate:
        return ratio(batches.sums(_TARGETS, column), weights, confidence)

    highest, at_source = process.highest_ages, np.array([network.source in t for t in targets])
    over = _over(batches, _TARGETS, highest[_TARGETS, None], levels, confidence)
    if np.any((over.value == 0) & (over.high > 0)):
        notices.append(_never_over_notice())
    version = fresh = None
    if math.isfinite(network.source_law.send_rate):
        version = _known(average(tally_layout.VERSION), at_source, 0)
        fresh = _known(_fresh(batches, network.source_law.send_rate, confidence), at_source, 1)
    return Simulation(
        mean=average(tally_layout.AGE),
        peak=average(tally_layout.PEAKS, batches.sums(_TARGETS, tally_layout.DROPS)),
        version=version,
        fresh=fresh,
        over=over,
        any_over=_over(batches, _OLDEST, highest[_OLDEST], levels, confidence),
        sawtooth=record(process, means, batches.time) if trace else None,
        events=batches.events,
        time=batches.time,
        warmup=warmup,
        partial=partial,
        notices=tuple(notices),
    )


def _short_warmup_notice() -> str:
    return (
        "the warm-up ended before an update had reached every node, so the ages come out too low; "
        f"raise {option('warmup')} or leave it out"
    )


def _never_over_notice() -> str:
    return (
        "where an age never reached a threshold, the share of time is not known to be 0, only to "
        f"be below its upper limit; {command('violate')} computes such small shares"
    )


def _check_size(network: Network, targets: int, thresholds: int, time: float) -> None:
    rate = event_rate(network)
    if rate * time > MAX_EVENTS:
        raise LimitError(
            f"this network has {rate:.3g} events in a unit of time, so the limit of "
            f"{MAX_EVENTS:.0e} events allows {option('time')} and {option('warmup')} of about "
            f"{MAX_EVENTS / rate:.2g} in all; {command('analyze')} needs no events"
        )
    # Twice the batches, half as many again while they are paired, and one copy for the estimates.
    needed = 5 * BATCHES * targets * (tally_layout.OVER + thresholds) * 8
    if needed > available_memory():
        raise LimitError(
            f"following {targets:,} nodes needs about {needed / 2**30:.1f} GiB of memory, "
            f"more than is free; choose some with {option('nodes')}"
        )


def _too_short(time: float) -> InputError:
    return InputError(
        f"{option('time', time)} is too short: some node received no update in that time; "
        f"make it hundreds of times the largest mean age, which {command('analyze')} gives"
    )


def _warm_up(process: Process, warmup: float | None, time: float, first_step: float) -> float:
    """Left to itself, it lasts three times as long as the start takes to be forgotten.

    Stopping at that very moment would favour the states in which the last target was just reached.
    """
    with feedback.task("Warming up"):
        elapsed = 0.0
        if warmup is None:
            while not process.has_forgotten_its_start:
                if elapsed > time:
                    raise _too_short(time)
                step = min(first_step + elapsed / 4, process.longest_stretch)
                process.advance(step)
                elapsed += step
            warmup = 3 * elapsed
        for duration in process.stretches(warmup - elapsed):
            process.advance(duration)
    return warmup


def _measure(process: Process, time: float) -> tuple[Batches, bool]:
    """The batches, and whether Ctrl-C came before the last."""
    doublings = max(0, math.ceil(math.log2(max(time / BATCHES / process.longest_stretch, 1))))
    step = time / (BATCHES * 2**doublings)
    if not step:
        raise _too_short(time)
    batches = Batches((), step)
    try:
        with feedback.task("Simulating", time) as set_completed:
            while batches.time < time:
                tally, events = np.zeros(1), 0
                for done in range(round(batches.duration / step)):
                    set_completed(batches.time + done * step)
                    stretch = process.advance(step)
                    tally, events = tally + stretch.tally, events + len(stretch.times)
                batches = batches.with_another(tally, events)
    except KeyboardInterrupt:
        if not batches.tallies:
            raise
    return batches, batches.time < time


def _over(
    batches: Batches, rows: slice | int, highest: Floats, thresholds: Floats, confidence: float
) -> Estimate:
    over = share(batches.sums(rows, slice(tally_layout.OVER, None)), batches.duration, confidence)
    # Whether an age is d or more rests on the last d of time alone, so looks d apart are
    # independent. That bounds a share that the run hardly saw, or hardly saw the lack of.
    with np.errstate(divide="ignore", over="ignore"):
        missed = unseen(batches.time / np.minimum(thresholds, highest), confidence)
    over = replace(over, low=np.minimum(over.low, 1 - missed), high=np.maximum(over.high, missed))
    return _known(over, thresholds == 0, 1)


def _fresh(batches: Batches, source_rate: float, confidence: float) -> Estimate:
    fresh = share(batches.sums(_TARGETS, tally_layout.FRESH), batches.duration, confidence)
    # Each update is an independent chance to be fresh.
    missed = unseen(source_rate * batches.time, confidence)
    return replace(fresh, high=np.maximum(fresh.high, missed))


def _known(estimate: Estimate, where: Bools, value: float) -> Estimate:
    """Put in what holds by definition, free of rounding."""
    parts = estimate.value, estimate.low, estimate.high
    middle, low, high = (np.where(where, value, part) for part in parts)
    return Estimate(middle, low, high, np.where(where, 0, np.asarray(estimate.standard_error)))
