"""A smooth flow that shows where a tilt belongs.

Under the ideal tilt s, link e is slowed by s times its chance of lying on the shortest path. Those
amounts form a flow of value s that stays below every rate, so it nearly fills each tight cut
however unlikely a sample is to meet that cut. Here the flow is modelled by one-way resistors that
saturate: a rise z in potential drives the flow rate·z/(1 + z). Newton's method finds the
potentials. They only guide the sampler, so an unconverged answer costs variance, never bias.
"""

import numpy as np

from aoicli.arrays import Floats, Ints
from aoicli.jit import kernel

NEWTON_STEPS = 40
# The share of its conductance that a link keeps in the Hessian while it carries nothing.
IDLE = 0.02


def potentials(
    senders: Ints, receivers: Ints, rates: Floats, demand: Floats, tolerance: float, start: Floats
) -> Floats:
    """Potentials at which each node's inflow meets its `demand`, within `tolerance` in total."""
    count = len(demand)

    def shortfall(rise: Floats) -> Floats:
        driven = np.maximum(rise, 0)
        flow = rates * driven / (1 + driven)
        return demand - np.bincount(receivers, flow, count) + np.bincount(senders, flow, count)

    level = start.copy()
    rise = level[receivers] - level[senders]
    missing = shortfall(rise)
    for step in range(NEWTON_STEPS):
        if np.abs(missing).sum() < tolerance:
            break
        idle = max(IDLE * 0.5**step, 1e-5)
        conductance = rates * np.where(rise >= 0, 1, idle) / (1 + np.abs(rise)) ** 2
        change = _solve_laplacian(senders, receivers, conductance, missing)
        rise_change = change[receivers] - change[senders]
        slope, length = missing @ change, 1.0
        while (missing := shortfall(rise + length * rise_change)) @ change < -0.5 * slope:
            length /= 2
            if length < 1e-9:
                return level
        level += length * change
        rise += length * rise_change
    return level


@kernel(fastmath=True)
def _solve_laplacian(senders: Ints, receivers: Ints, conductance: Floats, load: Floats) -> Floats:
    """A rough solution by conjugate gradients, preconditioned by the diagonal."""
    count = len(load)
    diagonal = np.zeros(count)
    for link in range(len(senders)):
        diagonal[senders[link]] += conductance[link]
        diagonal[receivers[link]] += conductance[link]
    solution, direction, image = np.zeros(count), np.zeros(count), np.zeros(count)
    # Only a load that sums to 0 over the linked nodes has a solution.
    linked = diagonal > 0
    residual = np.where(linked, load - load.sum() / linked.sum(), 0)
    diagonal[~linked] = 1
    previous = goal = 1.0
    for iteration in range(min(3 * count, 3000)):
        size = 0.0
        for node in range(count):
            size += residual[node] ** 2 / diagonal[node]
        if iteration == 0:
            goal = 1e-2 * size
        if size <= goal:
            break
        for node in range(count):
            direction[node] = residual[node] / diagonal[node] + size / previous * direction[node]
            image[node] = 0
        curvature = 0.0
        for link in range(len(senders)):
            sender, receiver = np.uint32(senders[link]), np.uint32(receivers[link])
            rise = direction[receiver] - direction[sender]
            image[receiver] += conductance[link] * rise
            image[sender] -= conductance[link] * rise
            curvature += conductance[link] * rise * rise
        if curvature <= 0:
            break
        for node in range(count):
            solution[node] += size / curvature * direction[node]
            residual[node] -= size / curvature * image[node]
        previous = size
    return solution
