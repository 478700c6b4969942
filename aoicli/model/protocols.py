"""A gossip protocol: the timers that each node runs, and what happens to its messages."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntFlag
from typing import Any

from aoicli.model.durations import ZERO, Fixed
from aoicli.model.export import gap_attribute, time_attribute
from aoicli.model.random_times import Duration


class Mode(IntFlag):
    """The ways in which an update may travel when a node calls a peer."""

    PUSH = 1
    PULL = 2
    BOTH = PUSH | PULL


MODES = {"push": Mode.PUSH, "pull": Mode.PULL, "push-pull": Mode.BOTH}


@dataclass(frozen=True)
class Timer:
    """Each time it fires, its node calls `fanout` distinct peers, picked at random."""

    gap: Duration
    fanout: float
    mode: Mode
    limited: bool  # Whether its packets count towards a limit on resending.


@dataclass(frozen=True)
class Protocol:
    """`gap` is that of the main timer. A `fanout` of inf stands for all peers.

    With `retransmits`, a node that learns an update by a full exchange sends it in no packet.
    """

    gap: Duration
    fanout: float = 1
    mode: Mode = Mode.PUSH
    delay: Duration = ZERO
    loss: float = 0
    retransmits: int | None = None
    sync_period: Duration | None = None
    probe_period: Duration | None = None

    @property
    def timers(self) -> list[Timer]:
        limited = self.retransmits is not None
        timers = [Timer(self.gap, self.fanout, self.mode, limited)]
        if self.probe_period:
            timers.append(Timer(self.probe_period, 1, Mode.BOTH, limited))
        if self.sync_period:
            timers.append(Timer(self.sync_period, 1, Mode.BOTH, limited=False))
        return timers

    @property
    def may_never_arrive(self) -> bool:
        return self.retransmits is not None and not self.sync_period

    def keywords(self) -> dict[str, Any]:
        """Those that would give this protocol. A part that it lacks is None."""
        return {
            **gap_attribute(self.gap, "", ""),
            "fanout": "all" if math.isinf(self.fanout) else self.fanout,
            "mode": next(name for name, mode in MODES.items() if mode == self.mode),
            "delay": time_attribute(self.delay, ""),
            "loss": self.loss,
            "retransmits": self.retransmits,
            "sync_period": self.sync_period and time_attribute(self.sync_period, ""),
            "probe_period": self.probe_period and time_attribute(self.probe_period, ""),
        }


def _serf(period: float, fanout: int, sync: float, probe: float) -> Callable[[int], Protocol]:
    """The defaults of memberlist 0.2.2, in seconds. Two of them grow with the cluster."""
    return lambda size: Protocol(
        Fixed(period),
        fanout,
        retransmits=4 * math.ceil(math.log10(size + 1)),
        sync_period=Fixed(sync * (1 + max(0, math.ceil(math.log2(size / 32))))),
        probe_period=Fixed(probe),
    )


# Serf's agent holds an event back until no other has come for a second.
PRESET_NOTICE = (
    "These are the times at which an event reaches Serf's agents. Their handlers fire about a "
    "second later, unless it is sent with `serf event -coalesce=false`."
)
PRESETS = {"serf-lan": _serf(0.2, 3, 30.0, 1.0), "serf-wan": _serf(0.5, 4, 60.0, 5.0)}
