"""A flood of a full mesh as a plain Python event loop, which is what one would write by hand.

It spares itself what it can: a push timer runs only while its node has something to send, and a
message to a node that already has the update is never queued.
"""

import heapq
import math
import random

from aoicli.model.durations import Exponential
from aoicli.model.protocols import Mode

FIRING, REQUEST, UPDATE = range(3)


def plain_flood(size, protocol, rng: random.Random):
    """Each node's arrival time. Timers are periodic or Poisson, and the delay is fixed."""
    delay, loss = protocol.delay.mean, protocol.loss
    timers = [
        (
            timer.gap.mean,
            isinstance(timer.gap, Exponential),
            timer.fanout,
            Mode.PUSH in timer.mode,
            Mode.PULL in timer.mode,
            timer.limited,
        )
        for timer in protocol.timers
    ]
    arrivals, packets = [math.inf] * size, [protocol.retransmits] * size
    events, unreached = [(0.0, UPDATE, 0, 0, 0)], size
    push, pop, uniform = heapq.heappush, heapq.heappop, rng.random

    def start_timers(node, now, pulling):
        for number, (gap, poisson, _, _, pulls, _) in enumerate(timers):
            if pulls == pulling:
                wait = rng.expovariate(1 / gap) if poisson else gap * uniform()
                push(events, (now + wait, FIRING, node, number, 0))

    for node in range(size):
        start_timers(node, -delay, pulling=True)
    while unreached and events:
        now, kind, node, number, caller = pop(events)
        if kind == UPDATE:
            if arrivals[node] == math.inf:
                arrivals[node], unreached = now, unreached - 1
                if protocol.retransmits and not timers[number][-1]:  # By a full exchange.
                    packets[node] = 0
                else:
                    start_timers(node, now, pulling=False)
            continue
        gap, poisson, fanout, pushes, pulls, limited = timers[number]
        holds = arrivals[node] <= now
        if kind == REQUEST:
            if holds and (not limited or packets[node]):
                if limited:
                    packets[node] -= 1
                if arrivals[caller] == math.inf and (not loss or uniform() >= loss):
                    push(events, (now + delay, UPDATE, caller, number, 0))
            continue
        called = []
        while len(called) < fanout:
            peer = int(uniform() * size)
            if peer != node and peer not in called:
                called.append(peer)
        for peer in called:
            carries = pushes and holds and (not limited or packets[node])
            if carries and limited:
                packets[node] -= 1
            if loss and uniform() < loss:
                continue
            if pulls and (limited or not holds):
                push(events, (now + delay, REQUEST, peer, number, node))
            if carries and arrivals[peer] == math.inf:
                push(events, (now + delay, UPDATE, peer, number, 0))
        if (pulls and (pushes or limited or not holds)) or (pushes and packets[node] != 0):
            later = rng.expovariate(1 / gap) if poisson else gap
            push(events, (now + later, FIRING, node, number, 0))
    return arrivals
